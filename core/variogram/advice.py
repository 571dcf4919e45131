"""The rules of practice, and plain words for those that a survey breaks."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..data.drift import design_matrix
from ..data.samples import Samples
from ..data.statistics import skewness
from ..runtime.language import tr
from ..space.points import diagonal
from .experimental import pooled
from .model import Model
from .table import ExperimentalVariogram

ENOUGH_PAIRS = 30


def sample_advice(samples: Samples) -> Iterator[str]:
    count = len(samples)
    if count < 30:
        yield tr(
            "There are only {count} samples. A variogram wants 50, and better 100, so treat it as a sketch.",
            count=count,
        )
    if count < 4 or not np.ptp(samples.values):
        return
    squares = (samples.values - samples.values.mean()) ** 2
    worst = int(squares.argmax())
    if squares[worst] > max(0.15, 16 / count if count > 25 else 0.6) * squares.sum():
        yield tr(
            "One outlier dominates: sample {id} (value {value:.5g}) makes {share:.0%} of the variance. Check it, "
            "then cap it, transform the values, or use a robust estimator.",
            id=samples.ids[worst],
            value=samples.values[worst],
            share=squares[worst] / squares.sum(),
        )
    elif skewness(samples.values) > 1.5:
        yield tr(
            "The values are strongly skewed, which makes a variogram erratic. Try the log or normal score transform."
        )
    if count >= 30 and samples.groups is None and samples.dimension == 2:
        # For samples placed at random, this ratio of distances to the third neighbour is about 2.2.
        near, far = np.quantile(samples.tree.query(samples.points[:: -(-count // 5000)], 4)[0][:, 3], [0.1, 0.9])
        if far > 4.5 * near:
            yield tr(
                "The sampling is clustered, so the short lags describe only the dense zones. If those are also the "
                "rich ones, the mean and the variogram are biased: see 'Decluster'."
            )


def variogram_advice(samples: Samples, variogram: ExperimentalVariogram) -> Iterator[str]:
    lags = variogram.lags
    thin = int((variogram.pairs < ENOUGH_PAIRS).sum())
    if thin:
        yield tr(
            "Too few pairs: {thin} of the {count} lags have under 30, and are unreliable. Widen the lags or the "
            "angle tolerance.",
            thin=thin,
            count=len(variogram),
        )
    if lags.extent()[1] > 0.5001 * diagonal(samples.points):
        yield tr("The lags reach beyond half the survey's size. Those pairs all come from its edges, so ignore them.")
    if len(lags.directions) > 1 and len(samples) < 50:
        yield tr("Anisotropy cannot be judged from fewer than 50 samples. Use all directions together.")
    if len(lags.directions) > 1 and lags.tolerance > 22.5:
        yield tr("An angle tolerance above 22.5° blurs the directions, and hides anisotropy.")
    overall = pooled([variogram.select(variogram.pairs > 10)], across_directions=True)
    if len(overall) < 4 or not overall.gamma.all():
        return
    far = slice(len(overall) // 2, None)
    growth = np.polyfit(np.log(overall.distance[far]), np.log(overall.gamma[far]), 1)[0]
    plateau = np.average(overall.gamma[far], weights=overall.pairs[far])
    # The first lags count together, up to 100 pairs, since one thin lag dips by chance alone.
    near = slice(1 + min(int(np.searchsorted(np.cumsum(overall.pairs), 100)), len(overall) // 2 - 1))
    start = np.average(overall.gamma[near], weights=overall.pairs[near])
    if growth > 1.5 or (growth > 0.5 and _explained_by_plane(samples) > 0.5):
        yield tr(
            "The variogram keeps climbing instead of levelling off, which points to a drift. Remove a drift of "
            "degree 1 or 2 here, and use universal kriging."
        )
    elif start > plateau * (0.95 - 1.5 / np.sqrt(min(overall.pairs[near].sum(), len(samples)))):
        yield tr(
            "The variogram is flat, a pure nugget: no spatial structure shows at these lags, and kriging would "
            "return the mean. Try shorter lags, or a transform."
        )
    elif overall.gamma[2] > 0.95 * plateau and overall.gamma[1] > 0.9 * plateau:
        yield tr(
            "Fewer than three lags come before the sill, so the range and nugget are poorly known. Narrow the lags."
        )


def model_advice(samples: Samples, model: Model) -> Iterator[str]:
    size = diagonal(samples.points)
    parts = [structure for structure in model.structures if structure.shape != "nugget" and structure.sills.any()]
    if any(part.has_sill and size < part.range < np.inf for part in parts):
        yield tr(
            "A range is longer than the survey, so its sill is never reached and neither figure means much alone. "
            "The model can still krige well. A drift may be the cause."
        )
    if any(part.shape == "gaussian" for part in parts):
        yield tr(
            "The Gaussian shape suits very smooth variables such as topography, rarely grades, and never indicators."
        )
    ratios = [part.range / part.ranges[1] for part in parts if part.ranges[1] != part.range]
    if ratios and len(samples) < 50:
        yield tr("Anisotropy cannot be judged from fewer than 50 samples. Use all directions together.")
    elif ratios and max(max(ratios), 1 / min(ratios)) < 1.5:
        yield tr(
            "The major range is under 1.5 times the minor one, and so slight an anisotropy is seldom real. An "
            "isotropic model is simpler."
        )


def _explained_by_plane(samples: Samples) -> float:
    design = design_matrix(samples, 1)
    left = samples.values - design @ np.linalg.lstsq(design, samples.values, rcond=None)[0]
    return float(1 - left.var() / samples.values.var())
