import gc

import pytest

import variokrige


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_app, qgis_processing):
    """The plugin, loaded as qgis_process loads it."""
    loaded = variokrige.classFactory(None)
    loaded.initProcessing()
    yield loaded
    gc.collect()  # Layers and contexts that outlive QGIS crash the interpreter as it exits.
    loaded.unload()


@pytest.fixture
def saved(tmp_path):
    def save(content, name="samples.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(tmp_path / name)

    return save
