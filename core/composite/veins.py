"""Veins and seams: grade is not additive where thickness varies, but accumulation and thickness are.

The grade is estimated as g* = A* / T*. Its error hangs on how the errors of A* and T* go together, which their own
models do not tell. So the grade is also kriged directly, as g°, with variance σ². Any estimate's mean squared error is
that of the best one plus the square of its distance from it:

    E(g* − g)² = σ² + (g* − g°)²
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..data.sites import matching_sites
from ..kriging.support import Region
from ..kriging.weights import SupportEstimate
from ..prediction.prediction import Prediction, Targets
from ..prediction.predictor import Predictor
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..space.points import diagonal
from .kriging import Kriging

# Fewer samples than this give no model of the grade.
FEWEST_FOR_GRADE = 20


def accumulation(grades: Samples, thickness: np.ndarray) -> Samples:
    if not (thickness > 0).any() or (thickness < 0).any():
        raise VarioKrigeError(
            tr("A vein needs samples with both a value and a thickness of zero or more. Check the thickness field.")
        )
    return grades.with_values(grades.values * thickness)


def grades_of(products: Samples, thicknesses: Samples) -> Samples:
    """The grade at each sample that has a thickness."""
    present = thicknesses.values > 0
    return products.subset(present).with_values(products.values[present] / thicknesses.values[present])


@dataclass(frozen=True, eq=False)
class VeinEstimate(SupportEstimate):
    """The grade, with the weights of the accumulation. `parts` are the accumulation and the thickness."""

    parts: tuple[Prediction, ...] = ()


class Vein(Predictor):
    """The grade, from the krigings of the `product` and the `thickness` on the same samples.

    With no kriging of the `grade`, the variance is (σA² − 2ρ g σA σT + g² σT²) / T², which is of the first order and
    takes the errors to be correlated as the samples are. There is no grade where the thickness is not above zero.
    """

    def __init__(self, product: Kriging, thickness: Kriging, grade: Kriging | None = None) -> None:
        self.product, self.thickness, self.grade = product, thickness, grade
        self.samples = grades_of(product.samples, thickness.samples)
        self._present = np.flatnonzero(thickness.samples.values > 0)

    def among(self, samples: Samples) -> tuple[Samples, Samples]:
        """The accumulation and the thickness at the sites of these grades, and wherever the vein is absent."""
        products, thicknesses = self.product.samples, self.thickness.samples
        kept = (matching_sites(products.points, samples.points) >= 0) | (thicknesses.values == 0)
        return products.subset(kept), thicknesses.subset(kept)

    def with_samples(self, samples: Samples, job: Job | None = None) -> Vein:
        products, thicknesses = self.among(samples)
        grade = self.grade and self.grade.with_samples(samples, job)
        return Vein(self.product.with_samples(products, job), self.thickness.with_samples(thicknesses, job), grade)

    def describe(self) -> dict[str, str]:
        grade = {} if self.grade is None else {"GRADE_MODEL": str(self.grade.model)}
        return {**self.product.describe(), "THICKNESS_MODEL": str(self.thickness.model), **grade}

    def batch_size(self) -> int:
        return self.product.batch_size()

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        members = (self.product, self.thickness, self.grade)
        prediction = self._ratio(*(each.predict_batch(targets, True) for each in members if each))
        return prediction if variance else prediction.without_variance()

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        members = [(self.product, self._present[rows]), (self.thickness, self._present[rows]), (self.grade, rows)]
        return self._ratio(*(each.leave_one_out(own, stage) for (each, own), stage in job.stages(members) if each))

    def over(
        self, region: Region, covariates: Any = None, *, weights: bool = True, job: Job | None = None
    ) -> VeinEstimate:
        """The grade of all the ore in a region, in which thick places count for more."""
        results = [
            each.over(region, covariates, weights=weights and each is self.product, job=job)
            for each in (self.product, self.thickness, self.grade)
            if each
        ]
        product, thickness, *direct = (each.prediction for each in results)
        direct = [replace(each, estimate=each.estimate + self._weighting(region, covariates)) for each in direct]
        summary = {"accurate": all(each.accurate for each in results), "parts": (product, thickness)}
        return VeinEstimate(**{**vars(results[0]), **summary, "prediction": self._ratio(product, thickness, *direct)})

    def _weighting(self, region: Region, covariates: Any) -> float:
        """What weighting by thickness adds to the plain mean of the grade over a region."""
        if self.grade is None or region.is_point:
            return 0.0
        sketch = region.sketch
        inside = self.samples.tree.query_ball_point(sketch.centre, diagonal(sketch.points) / 2, return_length=True)
        cut = sketch if inside < 6 else region.cut(min(16 * int(inside), 8000))
        known = None if covariates is None else np.tile(covariates, (len(cut.points), 1))
        grade, width = (
            each.predict(cut.points, covariates=known, variance=False).estimate for each in (self.grade, self.thickness)
        )
        ore = np.isfinite(grade) & (np.nan_to_num(width) > 0)
        if not ore.any():
            return 0.0
        plain = np.average(grade[np.isfinite(grade)], weights=cut.weights[np.isfinite(grade)])
        return float(np.average(grade[ore], weights=(cut.weights * width)[ore]) - plain)

    def _ratio(self, product: Prediction, thickness: Prediction, direct: Prediction | None = None) -> Prediction:
        width = np.where(thickness.estimate > 0, thickness.estimate, np.nan)
        ratio, unsolved = product.estimate / width, max(product.unsolved, thickness.unsolved)
        if direct is not None:
            variance = direct.std_error**2 + (ratio - direct.estimate) ** 2
            # At a sample the two agree but for rounding, which must not show as an error.
            variance = np.where(variance < 1e-20 * ratio**2, 0.0, variance)
        else:
            products, thicknesses = self.product.samples.values, self.thickness.samples.values
            correlation = np.corrcoef(products, thicknesses)[0, 1] if np.ptp(products) and np.ptp(thicknesses) else 0.0
            own, scaled = product.std_error, ratio * thickness.std_error
            variance = np.maximum(own**2 - 2 * correlation * own * scaled + scaled**2, 0) / width**2
        return Prediction(ratio, variance, unsolved)
