"""How much of a map lies outside the range of its samples, where, and why."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Callable, NamedTuple

import numpy as np

from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.space.grid import Grid, Window
from ..reading.supports import Shape
from ..reading.survey import Survey

# Estimates that pass the samples' extremes by less than this share of their range are noted, and not warned of.
MARGIN = 0.1


class _Extreme(NamedTuple):
    value: float
    position: np.ndarray
    elevation: float | None


class Excursions:
    """A tally of the estimates of a `survey`, at positions in `crs`. `settings` are what the predictor describes."""

    def __init__(self, survey: Survey, crs: Any, settings: Mapping[str, str]) -> None:
        self._survey, self._crs, self._settings = survey, crs, settings
        values = survey.samples.values
        self._least, self._most = float(values.min()), float(values.max())
        self._noise = 1e-7 * (self._most - self._least) + 1e-9 * float(np.abs(values).max())
        self._count = self._outside = self._negative = 0
        self._low = _Extreme(np.inf, np.zeros(2), None)
        self._high = _Extreme(-np.inf, np.zeros(2), None)

    def add(self, estimates: np.ndarray, locate: Callable[[int], Any], elevation: float | None = None) -> None:
        """`locate` gives the position of an estimate from its flat index."""
        known = int(np.count_nonzero(~np.isnan(estimates)))
        if not known:
            return
        self._count += known
        low, high = float(np.fmin.reduce(estimates, axis=None)), float(np.fmax.reduce(estimates, axis=None))
        if low < self._low.value:
            self._low = _Extreme(low, np.ravel(locate(int((estimates == low).argmax()))), elevation)
        if high > self._high.value:
            self._high = _Extreme(high, np.ravel(locate(int((estimates == high).argmax()))), elevation)
        if self._least <= low and high <= self._most:
            return
        outside = (estimates < self._least - self._noise) | (estimates > self._most + self._noise)
        self._outside += int(np.count_nonzero(outside))
        self._negative += int(np.count_nonzero(estimates < -self._noise)) if self._least >= 0 else 0

    def add_tile(self, estimates: np.ndarray, grid: Grid, window: Window, elevation: float | None) -> None:
        def locate(index: int) -> np.ndarray:
            row, column = divmod(index, window.columns)
            return grid.position(window.row + row + 0.5, window.column + column + 0.5)

        self.add(estimates, locate, elevation)

    @property
    def is_alarming(self) -> bool:
        margin = MARGIN * (self._most - self._least) + self._noise
        return bool(self._negative or max(self._least - self._low.value, self._high.value - self._most) > margin)

    def caveat(self) -> str:
        """A sentence for the verdict."""
        return tr(
            "But {share} of the estimates lie outside the samples' range, where no test can vouch for them.",
            share=self._share(self._outside),
        )

    def report(self, job: Job) -> None:
        if not self._outside:
            return
        is_low = self._least - self._low.value > self._high.value - self._most
        worst = self._low if is_low or (self._negative and self._high.value <= self._most) else self._high
        parts = [
            tr(
                "Estimates run from {low:.5g} to {high:.5g}, while the samples run from {least:.5g} to {most:.5g}.",
                low=self._low.value,
                high=self._high.value,
                least=self._least,
                most=self._most,
            ),
            tr("Outside the samples' range: {share} of them.", share=self._share(self._outside)),
            self._whereabouts(worst),
        ]
        if self._negative:
            parts.insert(0, tr("Some estimates are negative, although no sample is."))
            parts.insert(-1, tr("Negative: {share}.", share=self._share(self._negative)))
            parts += [self._whereabouts(self._low)] if worst is not self._low else []
        if self.is_alarming:
            job.warn(" ".join([*parts, self._cause(worst)]).strip())
        else:
            job.info(" ".join(parts))

    def _share(self, count: int) -> str:
        return f"{count / self._count:.0%}" if count >= 0.01 * self._count else f"{100 * count / self._count:.1g}%"

    def _whereabouts(self, extreme: _Extreme) -> str:
        survey = self._survey
        frame, sites = survey.frame.guided(None), survey.samples.points
        if survey.frame.guide:
            sites = np.column_stack([frame.plane(survey.positions), sites[:, 2 : survey.samples.dimension]])
        point = frame.working_from(self._crs)(extreme.position[None, :2])[0]
        place = [*extreme.position, *([] if extreme.elevation is None else [extreme.elevation])]
        point = np.concatenate([point, place[2:]])
        gap = float(np.linalg.norm(sites[:, : len(point)] - point[: sites.shape[1]], axis=1).min())
        return tr(
            "The estimate of {value:.5g} is at ({place}), {gap} from the nearest sample.",
            value=extreme.value,
            place=", ".join(f"{each:.8g}" for each in place),
            gap=f"{float(f'{gap:.3g}'):.10g}" + ("" if frame.metres_per_unit is None else f" {frame.unit}"),
        )

    def _cause(self, extreme: _Extreme) -> str:
        survey, settings = self._survey, self._settings
        if "SECONDARIES" in settings and survey.drift:
            return tr(
                "The map follows the secondary rasters, whose extremes the samples may have missed. If such values are "
                "impossible, set bounds."
            )
        for number, raster in enumerate(survey.drift):
            there = float(raster.at(extreme.position[None, :2], self._crs)[0])
            known = np.asarray(survey.samples.covariates)[:, number]
            if np.isfinite(there) and not known.min() <= there <= known.max():
                return tr(
                    "There '{name}' is {value:.5g}, while at the samples it runs from {least:.5g} to {most:.5g}, so "
                    "the drift is extrapolated. Mask such places, or set bounds, unless the relation holds there too.",
                    name=raster.name,
                    value=there,
                    least=known.min(),
                    most=known.max(),
                )
        if "DRIFT_DEGREE" in settings or survey.drift:
            return tr(
                "A drift goes on rising or falling beyond the samples. If such values are impossible, use a simpler "
                "drift, set bounds, or blank the distant cells."
            )
        if "TRANSFORM" in settings:
            return tr(
                "Under a transform, an estimate is the mean of a skewed law, which rises with the uncertainty. If such "
                "values are impossible, set bounds, use normal scores, or blank the distant cells."
            )
        if "MODEL" in settings:
            return tr(
                "Kriging can do this, since weights may be negative. If such values are impossible, set bounds or use "
                "a transform."
            )
        return ""


def report_features(
    job: Job, survey: Survey, settings: Mapping[str, str], shapes: Sequence[Shape], estimates: np.ndarray
) -> None:
    def locate(row: int) -> tuple[float, float]:
        centre = shapes[row].geometry.boundingBox().center()
        return centre.x(), centre.y()

    excursions = Excursions(survey, survey.frame.crs, settings)
    excursions.add(estimates, locate)
    excursions.report(job)
