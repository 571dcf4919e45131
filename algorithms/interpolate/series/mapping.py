"""Making and validating the maps of a series: under one pooled variogram, or each by the automatic map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.automatic.choice import choose_method
from ....core.automatic.screening import Audition
from ....core.composite.kriging import Kriging
from ....core.data.covariates import Covariate
from ....core.data.samples import Samples, require_samples
from ....core.fitting.fit import fit_model
from ....core.fitting.selection import MIN_POINTS
from ....core.prediction.predictor import Predictor
from ....core.runtime.errors import VarioKrigeError
from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ....core.runtime.threads import serial_blas
from ....core.series.pool import Pool, fit_pool
from ....core.series.series import Series
from ...call import Call
from ...parameters import samples
from ...reading.survey import Survey
from ...writing.excursions import Excursions
from ..covariates import Offer
from .checking import Checker
from .means import Means
from .outcome import Outcome
from .rasters import Rasters
from .scores import transform_note
from .suspects import warn_of_suspects
from .table import Table

# Maps can share a legend if each spans one part in so many of it. They are no one quantity if spans differ so much.
_ALIKE, _UNLIKE = 5, 50


@dataclass(eq=False)
class Mapping:
    """One run's work on a `table` of these `fields`. It fills in the `outcomes`, and any `pool`."""

    call: Call
    table: Table
    fields: Sequence[str]
    offer: Offer
    rasters: Rasters | None
    means: Means | None
    pool: Pool | None = None

    def __post_init__(self) -> None:
        self.outcomes: list[Outcome] = []
        self._bounds = self.call.number("LOWER_BOUND"), self.call.number("UPPER_BOUND")
        self._reader = samples.plain_reader(self.call)

    def run(self, job: Job) -> None:
        """Steps of one quantity are pooled. So are other parts that are alike, if some are too small to stand alone."""
        labels, values = self.table.labels, [each.samples.values for each in self.table.parts() if len(each.samples)]
        lows, highs = np.array([np.quantile(each, [0.05, 0.95]) for each in values]).T
        widths = highs - lows
        is_alike = self.call.given("SPLIT_FIELD") and widths.min() >= (highs.max() - lows.min()) / _ALIKE
        # Numbers may also be the codes of analytes, which the sizes of their values give away.
        is_stepped = labels.steps and widths.max() <= _UNLIKE * widths[widths > 0].min(initial=np.inf)
        is_small = min(map(len, values)) < MIN_POINTS
        if labels.periods or is_stepped or (is_small and (is_alike or labels.steps)):
            self._pooled(job)
        else:
            self._one_by_one(is_alike, job)

    @serial_blas()
    def _pooled(self, job: Job) -> None:
        start = 0.25 if self.offer.drifts else 0.0
        selection = self.offer.select(self.table.whole, job.part(0, start), self._screen)
        made = self._deal(selection.survey, 2)
        series = Series([each.survey.samples for each in made])
        transform = series.transform(job)
        self.pool = pool = fit_pool(series.maps, job.part(start, start + 0.15), transform=transform)
        if transform != "none":
            job.info(transform_note())
        job.info(tr("The maps share this model, each scaled to its own variance: {model}", model=pool.model))
        bounds, reach = series.bounds(self._bounds, job), self.call.number("MAX_SAMPLE_DISTANCE")
        checker, strays, done = Checker(self.call, self.table, self.fields, selection.survey, self.rasters), [], 0
        if self.rasters:
            self.rasters.share_scale(made)
        for numbers in series.groups(transform):
            stage = job.part(start + 0.15, 1).part(done / len(made), (done + len(numbers)) / len(made))
            own, done = [made[number] for number in numbers], done + len(numbers)
            batch = series.batch(numbers, pool, bounds, reach, stage.part(0, 0))
            for (each, member, number), step in stage.part(0, 0.2).stages(list(zip(own, batch.members, numbers))):
                each.selection, each.settings = selection, member.describe()
                checker.check(each, member, series.stations[number], step)
            placed = own[0].survey if len(own) == 1 else replace(own[0].survey, samples=batch.together.samples)
            tallies = self._produce(own, batch.together, batch.together, placed, stage.part(0.2, 1))
            strays += [(each, tally) for each, tally in zip(own, tallies) if tally.is_alarming]
        if strays:
            job.warn(
                tr(
                    "Maps whose estimates run well outside the range of their own samples: {count:,} of {all:,}. The "
                    "first is described next.",
                    count=len(strays),
                    all=len(made),
                )
            )
            strays[0][1].report(strays[0][0].named(job))

    def _one_by_one(self, is_alike: bool, job: Job) -> None:
        waiting = self._deal(self.table.whole, 3)
        if self.rasters and is_alike:
            self.rasters.share_scale(waiting)
        for each, stage in job.stages(waiting):
            stage, start = each.named(stage), 0.2 if self.offer.drifts else 0.0
            try:
                each.selection = self.offer.select(each.survey, stage.part(0, start))
                each.survey = survey = each.selection.survey
                predictor = choose_method(survey.samples, bounds=self._bounds, job=stage.part(start, 0.6)).predictor
                linear = self._linear(survey.samples, stage.part(0.6, 0.6).quiet())
            except VarioKrigeError as error:
                each.problem = str(error)
                continue
            each.settings = {"METHOD": predictor.describe()["METHOD"]}
            checker = Checker(self.call, self.table, self.fields, survey, self.rasters)
            checker.check(each, predictor, survey.rows, stage.part(0.6, 0.7))
            checker.judge(each, stage)
            for tally in self._produce([each], predictor, linear, survey, stage.part(0.7, 1)):
                tally.report(stage)
        self._require_a_map()

    def _linear(self, own: Samples, job: Job) -> Predictor | None:
        """A blend of methods has no mean to krige, so means come from what 'Krige features' would use."""
        if self.means is None:
            return None
        return Kriging(own, fit_model(own, job=job).model, bounds=self._bounds, job=job)

    def _produce(
        self, outcomes: Sequence[Outcome], mapped: Predictor, linear: Predictor | None, placed: Survey, job: Job
    ) -> list[Excursions]:
        split = 1.0 if self.means is None else 0.7 if self.rasters else 0.0
        tallies = self.rasters.write(outcomes, mapped, placed, job.part(0, split)) if self.rasters else []
        if self.means and linear:
            self.means.add([each.band for each in outcomes], linear, placed, job.part(split, 1))
        return tallies

    def _screen(self, whole: Samples, offered: Sequence[Covariate], job: Job) -> list[Audition]:
        stand_in = replace(self.table.whole, samples=whole, positions=whole.points, rows=np.arange(len(whole)))
        maps = [self._reader.merged(each, job.quiet()).samples for each in self.table.parts(stand_in)]
        return Series([each for each in maps if len(each) > 1] or maps).screened(offered, job)

    def _deal(self, whole: Survey, least: int) -> list[Outcome]:
        """Start an outcome for each map, and give those that have the `least` samples, once duplicates are merged."""
        job, labels = self.call.job, self.table.labels
        for band, (label, part) in enumerate(zip(labels.names, self.table.parts(whole))):
            job.check()
            name = part.name if labels.periods or self.call.given("SPLIT_FIELD") else label
            outcome = Outcome(band, label, self._reader.merged(replace(part, name=name), job.quiet()))
            try:
                require_samples(outcome.survey.samples, least, tr("Kriging"))
            except VarioKrigeError as error:
                outcome.problem = self.table.problems.get(band, str(error))
            self.outcomes.append(outcome)
        merged = len(whole.samples) - sum(len(each.survey.samples) for each in self.outcomes)
        if merged:
            message = tr(
                "Rows that repeat a place within one map, merged by the rule '{rule}': {count:,}.",
                rule=self._reader.duplicates,
                count=merged,
            )
            advice = tr("If another column tells them apart, such as a date or an analyte, filter or split by it.")
            job.warn(f"{message} {advice}") if 5 * merged > len(whole.samples) else job.info(message)
        self._require_a_map()
        usable = [each for each in self.outcomes if not each.problem]
        warn_of_suspects(usable, job.part(0, 0))
        return usable

    def _require_a_map(self) -> None:
        if all(each.problem for each in self.outcomes):
            first = self.outcomes[0]
            raise VarioKrigeError(
                tr(
                    "None of the {count:,} maps could be made. For '{name}': {reason}",
                    count=len(self.outcomes),
                    name=first.label,
                    reason=first.problem,
                )
            )
