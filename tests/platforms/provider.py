"""The fixture that loads the provider, for the checks in this folder that run algorithms."""

import gc

import pytest
from qgis.core import QgsProject

import variokrige


@pytest.fixture(scope="module", autouse=True)
def provider(qgis_app, qgis_processing):
    plugin = variokrige.classFactory(None)
    plugin.initProcessing()
    yield
    QgsProject.instance().removeAllMapLayers()
    gc.collect()  # Layers and contexts that outlive QGIS crash the interpreter as it exits.
    plugin.unload()
