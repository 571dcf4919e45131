"""variokrige:evaluatemodel"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.kriging.auxiliary import model_values
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.space.grid import round_number
from ...core.variogram.model import Model
from ...core.variogram.model_file import ModelFile
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import define, model
from ..reports.model_chart import model_chart
from ..reports.model_report import add_model
from ..reports.publishing import report, save_chart, where_to_find
from ..writing.tables import stacked, write_table

MAX_DISTANCES, MAX_AZIMUTHS, MAX_LENGTH = 1000, 8, 1e12


class EvaluateModel(Algorithm):
    ID = "evaluatemodel"
    KEYWORDS = (
        "variogram, variogramme, covariance, correlogram, corrélogramme, auxiliary functions, fonctions auxiliaires, "
        "abaque, chart, table, anisotropy, krige"
    )

    def displayName(self) -> str:
        return tr("Evaluate model")

    def summary(self) -> list[str]:
        return [
            tr("Gives a variogram model's values at chosen distances and azimuths, as a table and a chart."),
            tr(
                "They are the variogram γ, the covariance C and the correlation ρ, and the auxiliary functions of a "
                "rectangle as long as the distance: the mean of γ from one end to the rectangle (χ), between its two "
                "ends (α), within it (F), and from a corner to it (H). With no width the rectangle is a segment."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *model.parameters(tr("Such as nugget(0.05) + spherical(0.59, 900). Give this or a model file."))[:1],
            define.explained(
                model.parameters()[1], tr("A saved model, instead of a typed one. It keeps its own unit.")
            ),
            define.text(
                "DISTANCES",
                tr("Distances"),
                tr("Such as 50, 100, 200, in the model's unit. By default, even steps to beyond its longest range."),
            ),
            define.text(
                "AZIMUTHS",
                tr("Azimuths"),
                tr("Degrees clockwise from north, such as 0, 90. By default, the two axes of the model's anisotropy."),
            ),
            define.number(
                "WIDTH",
                tr("Width of the rectangle"),
                tr("For the auxiliary functions. Unset or 0 for a segment."),
                low=0,
            ),
            *define.advanced(
                define.number("DIP", tr("Dip (°)"), tr("For a 3D model: from −90 (down) to 90 (up). By default 0."))
            ),
            define.layer_output(
                "OUTPUT",
                tr("Values of the model"),
                tr(
                    "A row for each azimuth and distance, with gamma, covariance, rho, chi, alpha, F and H. A model "
                    "with no sill has no covariance and no rho."
                ),
                default=True,
            ),
            define.chart_output(tr("The variogram, the covariance and the auxiliary functions against distance.")),
            define.report_output(tr("The chart, the table and the model.")),
            model.output(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        chosen, unit = _model(call)
        distances = np.array(call.numbers("DISTANCES") or _usual_distances(chosen))
        azimuths = list(dict.fromkeys(call.numbers("AZIMUTHS", angles=True) or _axes(chosen)))
        width, dip = call.number("WIDTH") or 0.0, call.number("DIP") or 0.0
        _check(distances, azimuths, width, dip)
        tables = [
            {
                "azimuth": np.full(len(distances), float(azimuth)),
                "distance": distances,
                **model_values(chosen, distances, azimuth, dip, width, stage),
            }
            for azimuth, stage in call.job.part(0, 0.2).stages(azimuths)
        ]
        columns = stacked(tables)
        write_table(call, "OUTPUT", tr("Values of the model"), columns)
        if call.outputs.wants("OUTPUT_CHART") or call.outputs.wants("OUTPUT_REPORT"):
            chart = model_chart(chosen, tables, dip, width, unit, call.job.part(0.2, 0.4))
            save_chart(call, chart)
            if call.outputs.wants("OUTPUT_REPORT"):
                with report(call, "", tr("Model: {model}", model=chosen)) as page:
                    page.chart(chart)
                    header = [tr("Azimuth (°)"), tr("Distance ({unit})", unit=unit), "γ", "C", "ρ", "χ", "α", "F", "H"]
                    page.table(header, zip(*columns.values()), where_to_find(call))
                    add_model(page, chosen, unit, [""])
        return {"MODEL": str(chosen)}


def _model(call: Call) -> tuple[Model, str]:
    """The model, and the name of its unit of distance."""
    given, unit = model.given(call), tr("coordinate units")
    if given is None:
        raise VarioKrigeError(tr("Type a model, or choose a model file from 'Fit variogram'."))
    if isinstance(given, ModelFile):
        saved, given = given.setting, given.model
        unit = unit if saved.metres_per_unit is None else saved.distance_unit
        call.info(tr("Distances are in {unit}, and azimuths as in the layer that the model was fitted to.", unit=unit))
        if saved.transform != "none" or saved.drift_degree or saved.drift_covariates:
            call.warn(
                tr(
                    "The model was fitted under a transform or a drift, so the variances are those of the transformed "
                    "values or residuals."
                )
            )
    call.info(tr("Model: {model}", model=given))
    if given.variable_count > 1:
        call.info(tr("The model has several variables, and the first is used."))
    return given, unit


def _usual_distances(chosen: Model) -> list[float]:
    """Round steps to half as far again as the longest range, or over two swings of a hole effect."""
    parts = [part for each in chosen.structures for part in (each, *each.factors)]
    lengths = [
        size * (9 if part.shape == "hole" else 1)
        for part in parts
        for size in part.ranges
        if part.has_sill and part.shape != "nugget" and math.isfinite(size)
    ]
    if not lengths:
        raise VarioKrigeError(tr("This model has no range to go by. Give the distances (DISTANCES)."))
    step = round_number(max(lengths) / 12)
    return [float(f"{number * step:.12g}") for number in range(math.ceil(1.5 * max(lengths) / step) + 1)]


def _axes(chosen: Model) -> list[float]:
    parts = [part for each in chosen.structures for part in (each, *each.factors)]
    turned = [part.azimuth for part in parts if part.ranges[0] != part.ranges[1]]
    return [turned[0], (turned[0] + 90) % 180] if turned else [0.0]


def _check(distances: np.ndarray, azimuths: list[float], width: float, dip: float) -> None:
    if len(distances) > MAX_DISTANCES or len(azimuths) > MAX_AZIMUTHS:
        raise VarioKrigeError(
            tr(
                "Give at most {distances:,} distances and {azimuths} azimuths.",
                distances=MAX_DISTANCES,
                azimuths=MAX_AZIMUTHS,
            )
        )
    if distances.min() < 0 or max(distances.max(), width) > MAX_LENGTH or abs(dip) > 90:
        raise VarioKrigeError(
            tr("Distances and the width must be from 0 to {limit:g}, and the dip from −90 to 90.", limit=MAX_LENGTH)
        )
