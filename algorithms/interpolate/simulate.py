"""variokrige:simulate"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...core.composite.cautions import cautions
from ...core.data.transforms import make_transform
from ...core.prediction.gridding import TILE_SIZE
from ...core.prediction.prediction import Prediction, closed_bounds
from ...core.runtime import limits
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ...core.simulation.fitting import model_to_simulate
from ...core.simulation.simulation import Simulation, check_request
from ...core.simulation.totals import quantiles
from ...core.space.grid import Window
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import grid, kriging, model, sample_lines, samples, simulation
from ..reading.survey import Survey
from ..reading.valued_lines import measured
from ..reading.zones import Zones
from ..reports.map_charts import raster_chart
from ..reports.method_words import method_rows
from ..reports.model_report import add_model
from ..reports.publishing import report, where_to_find
from ..reports.simulation_report import Findings
from ..writing.excursions import Excursions
from ..writing.map_grid import MapGrid
from ..writing.maps import Quantity, write_maps
from ..writing.tables import write_table
from ..writing.tally import Tally
from ..writing.totals_table import totals_table
from . import kriged_map

# Threads are limited so that their tiles hold about this many values.
_VALUES_IN_HAND = 80_000_000
# One realisation rightly passes the samples' extremes. The mean of this many does so only where a drift runs away.
_STEADY = 10


class Simulate(Algorithm):
    ID = "simulate"
    KEYWORDS = (
        "simulation, conditional, conditionnelle, gaussian, sgs, realisation, realization, monte carlo, uncertainty, "
        "incertitude, risk, grade, tonnage, teneur, resources, volume, area, threshold, seuil"
    )
    IMPLIED_OUTPUTS = kriged_map.IMPLIED_OUTPUTS

    def displayName(self) -> str:
        return tr("Conditional simulation")

    def summary(self) -> list[str]:
        return [
            tr("Tells how much lies above a limit, and how sure that is, from many equally likely maps."),
            tr(
                "A kriged map is smoother than the ground, so areas and tonnages read from it are biased. Each "
                "realisation honours the samples and varies as the ground does. Their differences give the intervals."
            ),
            tr(
                "Choose the samples, the field and a threshold, and run: a model is fitted for you. Add polygons for "
                "totals by parcel or panel. No single realisation is a best estimate."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [
            *samples.parameters(),
            *simulation.method(),
            *simulation.totals(),
            *grid.parameters(),
            *samples.three_d(),
            *grid.elevations(),
            *simulation.outputs(),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        given, count, (level, density) = model.given(call), call.integer("REALISATIONS"), _read_totals(call)
        survey, degree = _survey(call, given), kriging.drift_degree(call)
        check_request(survey.samples, count, call.integer("SEED"))
        zones, wanted = (
            Zones(call.source("FEATURES"), survey, call.job.part(0.1, 0.11)),
            _quantities(call, survey, count),
        )
        target = cast(MapGrid, grid.read(call, survey, zones.in_crs))
        _check_bands(call, target, count)
        tally, start = Tally(call, survey, target, zones, count), 0.3 if given is None else 0.15
        simulated = _simulation(call, survey, given, degree, start)
        metadata = {
            "SOFTWARE": "VarioKrige",
            "FIELD": survey.name,
            "SAMPLES": str(len(survey.samples)),
            "DISTANCE_UNIT": survey.frame.unit,
            **simulated.describe(),
        }
        has_report = call.outputs.wants("OUTPUT_REPORT")
        threads = min(call.job.threads, max(1, _VALUES_IN_HAND // (4 * count * TILE_SIZE**2)))
        job = replace(call.job.part(start, 0.92 if has_report else 0.99), threads=threads)
        adds_up = has_report or call.outputs.wants("OUTPUT_TOTALS")
        verdict = {"VERDICT": tr("This comes from a simulation, which has not been validated against samples.")}
        excursions = Excursions(survey, target.crs, metadata)

        def observe(number: int, window: Window, prediction: Prediction) -> None:
            if adds_up:
                tally.add(number, window, prediction)
            if (degree or survey.drift) and count >= _STEADY:
                elevation = target.elevations[number] if target.elevations else None
                excursions.add_tile(prediction.estimate.mean(axis=2), target.grid, window, elevation)

        maps = write_maps(call, survey, simulated, target, wanted, {**metadata, **verdict}, job, observe=observe)
        if excursions.is_alarming:
            excursions.report(call.job)
        if adds_up:
            tally.check()
            _warn_of_few(call, count, level)
            findings = Findings(survey, tally, totals_table(tally, zones, level, density), level, density)
            call.info(findings.lead)
            write_table(call, "OUTPUT_TOTALS", tr("{name}, totals", name=survey.name), findings.columns)
        if has_report:
            with report(call, survey.name, findings.lead) as page:
                findings.add_totals(page, where_to_find(call, "OUTPUT_TOTALS"))
                if maps:
                    page.heading(tr("Maps"))
                for first in range(0, len(maps), 2):
                    page.chart(raster_chart(maps[first : first + 2], target))
                    call.job.advance(0.92 + 0.05 * first / len(maps))
                findings.add_checks(page, simulated.model, degree, call.job)
                add_model(page, simulated.model, survey.frame.unit_label, [survey.score_name])
                page.heading(tr("Method"))
                page.table([tr("Setting"), tr("Value")], method_rows(metadata))
        return {"MODEL": str(simulated.model)}


def _survey(call: Call, given: Any) -> Survey:
    """Normal scores would turn contours into terraces, and a shore into dry ground. Only skewed points outweigh that.

    A model that is given describes the transformed values, so its transform stays.
    """
    reader = samples.reader(call)
    if not sample_lines.are_given(call, call.source("INPUT")):
        return samples.read(call, reader)
    survey = samples.read(call, replace(reader, transform="none"))
    values = measured(survey).values
    is_skewed = np.mean((values - values.mean()) ** 3) > values.std() ** 3 > 0
    if reader.transform == "normal score" and given is None and not is_skewed:
        call.info(tr("With lines of known value, normal scores would make terraces, so no transform is used."))
        return survey
    if reader.transform != "none" and make_transform(reader.transform, survey.samples.values).ties is not None:
        call.warn(
            tr(
                "Under a transform, a line's value counts as a tie, and the realisations are flat over wide ground "
                "beside it. Compare with no transform."
            )
        )
    return replace(survey, transform=reader.transform)


def _read_totals(call: Call) -> tuple[float, float | None]:
    level, density = call.number("CONFIDENCE") / 100, call.number("DENSITY")
    if not 0.01 < level < 1:
        raise VarioKrigeError(tr("Give the confidence level as a percentage between 1 and 100, such as 90."))
    if density is not None and density <= 0:
        raise VarioKrigeError(tr("The density must be above zero. Leave it unset for no tonnages."))
    if call.given("BLOCK_HEIGHT") and not call.flag("THREE_D"):
        raise VarioKrigeError(
            tr("A block height is given, but 3D is off. Clear it; for tonnes in 2D, give density × thickness.")
        )
    closed_bounds((call.number("LOWER_BOUND"), call.number("UPPER_BOUND")))
    return level, density


def _check_bands(call: Call, target: MapGrid, count: int) -> None:
    bands = count * max(1, len(target.elevations))
    if call.outputs.wants("OUTPUT") and (
        bands > limits.SIMULATED_BANDS or bands * target.grid.rows * target.grid.columns > limits.CELLS
    ):
        raise VarioKrigeError(
            tr(
                "The raster of realisations is limited to {bands:,} bands and {cells:,} values. Skip that output, "
                "which the totals and the other maps do not need, or use fewer realisations or larger pixels.",
                bands=limits.SIMULATED_BANDS,
                cells=limits.CELLS,
            )
        )


def _simulation(call: Call, survey: Survey, given: Any, degree: int, end: float) -> Simulation:
    if degree:
        survey.frame.refuse_directions()
    middle, means = 0.11 if given else 0.25, kriging.known_means(call, [survey])
    if given is None:
        chosen = model_to_simulate(survey.samples, survey.transform, degree, call.job.part(0.11, middle))
        model.announce(chosen, survey.frame, True, call.job)
    else:
        chosen = model.settle(given, [survey], degree, call.job)
    for caution in cautions(measured(survey), survey.transform, degree):
        call.warn(caution)
    simulated = Simulation(
        survey.samples,
        chosen,
        call.integer("REALISATIONS"),
        seed=call.integer("SEED"),
        transform=survey.transform,
        mean=None if means is None else means[0],
        drift_degree=degree,
        bounds=(call.number("LOWER_BOUND"), call.number("UPPER_BOUND")),
        job=call.job.part(middle, end),
    )
    if simulated.normal_model != chosen:
        call.info(
            tr(
                "Values come back through the declustered histogram. The normal variable behind it has the model "
                "{model}.",
                model=simulated.normal_model,
            )
        )
    return simulated


def _warn_of_few(call: Call, count: int, level: float) -> None:
    needed = int(np.ceil(2 / (1 - level) - 1 - 1e-9))
    if count < needed:
        call.warn(
            tr(
                "A {level:g}% interval takes at least {needed:,} realisations. With {count}, the totals' intervals are "
                "too narrow.",
                level=100 * level,
                needed=needed,
                count=count,
            )
        )


def _quantities(call: Call, survey: Survey, count: int) -> list[Quantity]:
    name, thresholds, levels = survey.name, call.numbers("THRESHOLDS"), call.numbers("QUANTILES") or [0.05, 0.95]
    title = tr("{name}, simulated", name=name)
    *_, probability, quantile = kriged_map.quantities(call, name, title)
    return [
        Quantity("OUTPUT_MEAN", tr("{name}, mean", name=title), lambda each: each.estimate.mean(axis=2)),
        Quantity(
            "OUTPUT_STD_DEVIATION",
            tr("{name}, standard deviation", name=title),
            lambda each: each.estimate.std(axis=2, ddof=min(1, count - 1)),
            ramp="magma",
        ),
        Quantity(
            "OUTPUT",
            title,
            lambda each: each.estimate,
            bands=[tr("{name}, realisation {number}", name=name, number=number + 1) for number in range(count)],
            most_shown=3,
        ),
        replace(probability, read=lambda each: _chances(each.estimate, thresholds)),
        replace(quantile, read=lambda each: quantiles(each.estimate, levels)),
    ]


def _chances(values: np.ndarray, thresholds: list[float]) -> np.ndarray:
    chances = np.dstack([(values > threshold).mean(axis=2) for threshold in thresholds])
    return np.where(np.isnan(values[:, :, :1]), np.nan, chances)
