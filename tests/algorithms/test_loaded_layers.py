"""The names and styles of results that load into a project."""

import numpy as np
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsSingleBandPseudoColorRenderer,
)

from kit.layers import TEMPORARY, Log, points
from kit.synthetic import scattered
from variokrige.algorithms.styling import layer_stack

SAMPLES = scattered(40)
MAP_OUTPUTS = ("OUTPUT", "OUTPUT_STD_ERROR", "OUTPUT_RESIDUALS")


def load(algorithm, outputs, **parameters):
    """The renderer of each loaded layer by its name, and the log."""
    import processing

    context, log, project = QgsProcessingContext(), Log(), QgsProject.instance()
    context.setProject(project)
    parameters |= {"INPUT": points(SAMPLES.points, v=SAMPLES.values), "FIELD": "v"}
    parameters |= {"MODEL": "nugget(0.1) + spherical(1, 40)"}
    parameters |= {name: QgsProcessingOutputLayerDefinition(TEMPORARY, project) for name in outputs}
    processing.run(f"variokrige:{algorithm}", parameters, onFinish=lambda *_: None, context=context, feedback=log)
    loaded = {}
    for source, details in context.layersToLoadOnCompletion().items():
        result = QgsProcessingUtils.mapLayerFromString(source, context)
        details.setOutputLayerName(result)
        details.postProcessor().postProcessLayer(result, context, log)
        loaded[result.name()] = result.renderer().clone()
    return loaded, log


def test_each_is_named_after_the_field_and_styled():
    loaded, _ = load("kriging", MAP_OUTPUTS, PIXEL_SIZE=5)
    assert sorted(loaded) == ["v, kriged", "v, kriged, standard error", "v, residuals"]
    rasters = [loaded["v, kriged"], loaded["v, kriged, standard error"]]
    assert all(isinstance(renderer, QgsSingleBandPseudoColorRenderer) for renderer in rasters)
    estimate, error = (
        [item.value for item in renderer.shader().rasterShaderFunction().colorRampItemList()] for renderer in rasters
    )
    assert 3 < estimate[0] < estimate[-2] < 8 and 0 < error[0] < error[-2] < 1.5
    assert loaded["v, residuals"].classAttribute() == "residual"


def test_kriged_features_are_coloured_by_the_new_estimate_and_not_by_a_namesake():
    # At the samples themselves, the estimates are the values.
    features = points(SAMPLES.points, estimate=np.zeros(len(SAMPLES)))
    (renderer,) = load("krigefeatures", ["OUTPUT"], FEATURES=features)[0].values()
    assert renderer.classAttribute() == "estimate_2"
    edges = np.linspace(SAMPLES.values.min(), SAMPLES.values.max(), 6)
    classes = [(each.lowerValue(), each.upperValue()) for each in renderer.ranges()]
    np.testing.assert_allclose(classes, np.column_stack([edges[:-1], edges[1:]]), atol=1e-8)


def test_a_styling_failure_only_warns(monkeypatch):
    monkeypatch.delattr(layer_stack, "class_renderer")
    loaded, log = load("kriging", MAP_OUTPUTS, PIXEL_SIZE=5)
    assert len(loaded) == 3 and "could not be styled" in log
