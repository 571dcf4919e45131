"""Descriptive statistics of one variable, and the relation between two."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr
from ..runtime.libraries import special
from ..space.grid import round_number

MAX_CLASSES = 1000


@dataclass(frozen=True)
class Summary:
    """NaN stands for a figure that these values do not define. `variance` divides by n − 1."""

    count: int
    mean: float
    median: float
    mode: float
    minimum: float
    maximum: float
    range: float
    variance: float
    population_variance: float
    std_deviation: float
    coefficient_of_variation: float
    skewness: float
    lower_quartile: float
    upper_quartile: float
    std_error_of_mean: float
    mean_low: float
    mean_high: float
    relative_error: float


def skewness(values: np.ndarray, weights: np.ndarray | None = None) -> float:
    """The third central moment over the second to the power 1.5."""
    if not np.ptp(values):
        return math.nan
    deviations = (values - np.average(values, weights=weights)) / np.ptp(values)
    return float(np.average(deviations**3, weights=weights) / np.average(deviations**2, weights=weights) ** 1.5)


def quantiles(values: np.ndarray, levels: Any, weights: np.ndarray | None = None, counts: bool = False) -> np.ndarray:
    """Linear between order statistics, as in R and spreadsheets. `counts` repeat values; other weights space them."""
    order = np.argsort(values, kind="stable")
    ordered, shares = values[order], np.ones(len(values)) if weights is None else weights[order]
    cumulative = np.cumsum(shares)
    if counts:
        place = np.asarray(levels) * (cumulative[-1] - 1)
        below, above = (ordered[np.searchsorted(cumulative, edge(place), side="right")] for edge in (np.floor, np.ceil))
        return below + (above - below) * (place % 1)
    middles = cumulative - shares / 2
    return np.interp(middles[0] + np.asarray(levels) * (middles[-1] - middles[0]), middles, ordered)


def summarise(
    values: np.ndarray,
    weights: np.ndarray | None = None,
    *,
    counts: bool = False,
    confidence: float = 0.95,
    normal: bool = False,
) -> Summary:
    """Weights are frequencies if `counts`; otherwise the sample size is Kish's (Σw)² / Σw².

    The mean's interval follows Student's law, or the `normal` one, and takes the samples to be independent. The
    mode is the most frequent value, and NaN where none recurs or several tie.
    """
    if not 0 < confidence < 1:
        raise VarioKrigeError(tr("The confidence level must be above 0 and below 100%. The usual one is 95%."))
    shares = np.ones(len(values)) if weights is None else weights
    size = float(shares.sum() if counts else shares.sum() ** 2 / (shares**2).sum())
    mean = float(np.average(values, weights=shares))
    population = float(np.average((values - mean) ** 2, weights=shares))
    variance = population * size / (size - 1) if size > 1 else math.nan
    error = math.sqrt(variance / size)
    level = (1 + confidence) / 2
    margin = error * float(special.ndtri(level) if normal else special.stdtrit(size - 1, level))
    lower, median, upper = quantiles(values, [0.25, 0.5, 0.75], shares, counts).tolist()
    distinct, place = np.unique(values, return_inverse=True)
    totals = np.bincount(place, shares)
    # A value that occurs once is not frequent, whatever its weight.
    recurs = counts or len(values) == 1 or (place == totals.argmax()).sum() > 1
    stands_out = recurs and (totals >= totals.max() * (1 - 1e-12)).sum() == 1
    return Summary(
        count=round(size) if counts else len(values),
        mean=mean,
        median=median,
        mode=float(distinct[totals.argmax()]) if stands_out else math.nan,
        minimum=float(distinct[0]),
        maximum=float(distinct[-1]),
        range=float(distinct[-1] - distinct[0]),
        variance=variance,
        population_variance=population,
        std_deviation=math.sqrt(variance),
        coefficient_of_variation=math.sqrt(variance) / abs(mean) if mean else math.nan,
        skewness=skewness(values, shares),
        lower_quartile=lower,
        upper_quartile=upper,
        std_error_of_mean=error,
        mean_low=mean - margin,
        mean_high=mean + margin,
        relative_error=margin / abs(mean) if mean else math.nan,
    )


def class_edges(values: np.ndarray, width: float | None = None) -> np.ndarray:
    """Edges at multiples of `width`, by default a round one near Rice's 2∛n classes. A class holds its lower edge."""
    low, high = float(values.min()), float(values.max())
    if width is None:
        width = round_number((high - low) / min(2 * len(values) ** (1 / 3), 60) or abs(high) / 10 or 1.0)
    if not width > 0 or (high - low) / width > MAX_CLASSES:
        raise VarioKrigeError(tr("The class width must give from 1 to {limit:,} classes. Widen it.", limit=MAX_CLASSES))
    first, last = (math.floor(value / width + 1e-9) for value in (low, high))
    return np.array([float(f"{step * width:.15g}") for step in range(first, last + 2)])


def class_totals(values: np.ndarray, edges: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    places = np.searchsorted(edges, values + 1e-9 * (edges[1] - edges[0]), side="right") - 1
    return np.bincount(places.clip(0, len(edges) - 2), weights, len(edges) - 1).astype(float)


def extreme_values(values: np.ndarray, summary: Summary, fence: float) -> np.ndarray:
    """−1, 0 or 1 for values below, within or above Tukey's fences, `fence` interquartile ranges past the quartiles."""
    reach = fence * (summary.upper_quartile - summary.lower_quartile)
    return (values > summary.upper_quartile + reach).astype(int) - (values < summary.lower_quartile - reach)


@dataclass(frozen=True)
class Relation:
    """Between x and y where both are known. The line is y = intercept + slope × x; `covariance` divides by n − 1."""

    count: int
    covariance: float = math.nan
    pearson: float = math.nan
    spearman: float = math.nan
    slope: float = math.nan
    intercept: float = math.nan


def relate(x: np.ndarray, y: np.ndarray) -> Relation:
    both = np.isfinite(x) & np.isfinite(y)
    x, y = x[both], y[both]
    if len(x) < 3 or not np.ptp(x) or not np.ptp(y):
        return Relation(len(x))
    covariance = np.cov(x, y)
    slope = covariance[0, 1] / covariance[0, 0]
    pearson, spearman = np.corrcoef(x, y)[0, 1], np.corrcoef(_ranks(x), _ranks(y))[0, 1]
    return Relation(len(x), *map(float, (covariance[0, 1], pearson, spearman, slope, y.mean() - slope * x.mean())))


def _ranks(values: np.ndarray) -> np.ndarray:
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[place]
