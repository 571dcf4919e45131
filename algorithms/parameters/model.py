"""The parameters of the model: a typed model, a model file, or else a fit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterFile

from ...core.composite.shore import ROUGH_FORM
from ...core.fitting.fit import fit_model
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile, Setting
from ..call import Call
from ..gis.frame import Frame
from ..reading.survey import Survey
from ..reading.valued_lines import has_steep_shore
from . import define

FILE_FILTER = "JSON (*.json)"


def parameters(help_text: str = "") -> list[Any]:
    help_text = help_text or tr(
        "Such as nugget(0.05) + spherical(0.59, 900): each structure's own sill, then its practical range. With no "
        "model and no model file, one is fitted. To shape one by eye, use the variogram editor in the plugin's menu."
    )
    model_file = QgsProcessingParameterFile("MODEL_FILE", tr("Model file"), optional=True, fileFilter=FILE_FILTER)
    return [
        define.text("MODEL", tr("Variogram model"), help_text),
        define.explained(
            model_file, tr("A saved model, instead of a typed one. Its distances are converted to this layer's unit.")
        ),
    ]


def output() -> Any:
    return QgsProcessingOutputString("MODEL", tr("Variogram model"))


def setting(surveys: Sequence[Survey], drift_degree: int = 0) -> Setting:
    primary = surveys[0]
    frame, covariates = primary.frame, primary.samples.covariates
    return Setting(
        tuple(survey.name for survey in surveys),
        frame.unit,
        frame.metres_per_unit,
        0.0 if frame.space.kind == "centre line" else frame.north,
        primary.samples.chart_dimension,
        primary.transform,
        drift_degree,
        0 if covariates is None else covariates.shape[1],
        "coordinate fields" if primary.from_fields else frame.space.kind,
    )


def given(call: Call) -> Model | ModelFile | None:
    """Read first, so that a typing error shows before the samples are loaded."""
    if call.text("MODEL") and call.given("MODEL_FILE"):
        raise VarioKrigeError(tr("Both a typed model and a model file are given. Clear one of them."))
    if call.given("MODEL_FILE"):
        return ModelFile.read(call.read("File", "MODEL_FILE"))
    return Model.parse(call.text("MODEL")) if call.text("MODEL") else None


def settle(
    source: Model | ModelFile | None, surveys: Sequence[Survey], drift_degree: int, job: Job, cap: float | None = None
) -> Model:
    """The given model made fit for these surveys, or a fitted one."""
    if source is None:
        model = fitted(surveys, drift_degree, job, cap)
    else:
        model = source.model_for(setting(surveys, drift_degree), job) if isinstance(source, ModelFile) else source
    announce(model, surveys[0].frame, source is None, job)
    return model


def default_form(surveys: Sequence[Survey], job: Job) -> dict[str, Any]:
    """The arguments of `fit_model` that the data are not left to choose."""
    return ROUGH_FORM if len(surveys) == 1 and has_steep_shore(surveys[0], job) else {}


def fitted(surveys: Sequence[Survey], drift_degree: int, job: Job, cap: float | None = None) -> Model:
    return fit_model(
        surveys[0].samples,
        secondaries=[survey.samples for survey in surveys[1:]],
        drift_degree=drift_degree,
        transform=surveys[0].transform,
        cap=cap,
        job=job,
        **default_form(surveys, job),
    ).model


def announce(model: Model, frame: Frame, was_fitted: bool, job: Job) -> None:
    if not model.is_isotropic:
        frame.refuse_directions()
    job.info(tr("Fitted model: {model}", model=model) if was_fitted else tr("Model: {model}", model=model))
