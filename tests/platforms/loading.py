"""Running an algorithm as its dialog does, with QGIS's own code loading the results."""

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop

from kit.layers import Log


def run_and_load(algorithm, outputs, background=False, **parameters):
    """`outputs` maps names to destinations. Gives the log."""
    import processing
    from processing.gui.Postprocessing import handleAlgorithmResults

    project, context, log = QgsProject.instance(), QgsProcessingContext(), Log()
    context.setProject(project)
    parameters = {"FIELD": "v", **parameters}
    parameters |= {name: QgsProcessingOutputLayerDefinition(str(path), project) for name, path in outputs.items()}
    found = QgsApplication.processingRegistry().algorithmById(f"variokrige:{algorithm}")
    if background:
        task, loop, outcome = QgsProcessingAlgRunnerTask(found, parameters, context, log), QEventLoop(), []
        task.executed.connect(lambda succeeded, _: (outcome.append(succeeded), loop.quit()))
        QgsApplication.taskManager().addTask(task)
        loop.exec()
        assert outcome == [True], log.lines
    else:
        processing.run(found, parameters, onFinish=lambda *_: None, context=context, feedback=log)
    assert handleAlgorithmResults(found, context, log), log.lines
    return log


def loaded(path):
    """The project's one layer on this file."""
    (layer,) = [each for each in QgsProject.instance().mapLayers().values() if each.source().startswith(str(path))]
    assert layer.isValid()
    return layer
