"""A validation's part of a report: how it was done, the scores and their charts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...core.data.directions import mean_direction, turn
from ...core.runtime.language import tr
from ...core.validation.scores import Validation
from ..parameters.validation import Check
from .chart import (
    COLOURS,
    FAINT,
    MANY_POINTS,
    Chart,
    colour_bar,
    legend,
    plain,
    sampling_note,
    scatter,
    some_rows,
    style,
    ticker,
)
from .map_charts import style_map
from .page import Figure, Page, error_text, share_text


def procedure(check: Check, was_fitted: bool) -> str:
    """What was left out, and whether the model saw it."""
    folds = int(check.validation.folds.max())
    parts = [
        {
            "leave-one-out": tr("Each sample was predicted from all the others, with the settings that made the map."),
            "k-fold": tr(
                "The samples were dealt into {folds} seeded random folds, each predicted from the others.", folds=folds
            ),
            "spatial blocks": tr(
                "The survey was cut into {folds} regions, each predicted from the others.", folds=folds
            ),
            "like the map": tr(
                "Gaps as wide as those that the map's cells lie in were cut in the survey, in {folds} rounds. Samples "
                "in the gaps were predicted from the rest, and each counts for the share of the map that is as hard "
                "to predict as it was.",
                folds=folds,
            ),
            "groups": tr("The groups were left out in {folds} rounds, each predicted from the others.", folds=folds),
            "held out": tr(
                "The validation points were predicted with the settings that made the map, and played no part in it."
            ),
        }[check.validation.method]
    ]
    if check.validation.of_directions:
        parts.append(tr("Errors are angles in degrees, taken the shorter way round, and positive clockwise."))
    if check.refitted:
        parts.append(tr("The model was refitted in each fold."))
    elif check.validation.method != "held out" and was_fitted:
        parts.append(
            tr(
                "The model was fitted once to all samples and not refitted in each fold, so the scores are slightly "
                "optimistic."
            )
        )
    elif check.validation.method != "held out":
        parts.append(tr("Nothing was refitted in each fold."))
    missed = int((~check.validation.scored).reshape(len(check.validation.samples), -1).all(axis=1).sum())
    if missed:
        parts.append(tr("Points that received no estimate, and are not scored: {count:,}.", count=missed))
    return " ".join(parts)


def add_validation(page: Page, check: Check, was_fitted: bool) -> None:
    validation = check.validation
    page.heading(tr("Validation"))
    page.paragraph(procedure(check, was_fitted))
    if not validation.scored.any():
        return
    rows = [
        (
            "RMSE",
            error_text(validation.rmse),
            tr("The typical error, in the units of the values. Large misses weigh most."),
        ),
        ("MAE", error_text(validation.mae), tr("The mean size of an error.")),
        (
            tr("Bias"),
            error_text(validation.bias),
            tr("Positive where the map is too high on the whole. It should be small beside the RMSE."),
        ),
        (
            tr("Skill"),
            share_text(validation.skill),
            tr("100% is perfect, and 0% is no better than the mean of the samples."),
        ),
    ]
    known = np.isfinite(validation.z_scores)
    scores, shares = validation.z_scores[known], validation.shares[known]
    if len(scores):
        rows += [
            (
                tr("90% coverage"),
                share_text(validation.coverage(0.9)),
                tr("The share of samples within their 90% interval. It should be near 90%."),
            ),
            (
                tr("RMS standardised error"),
                Figure(f"{np.sqrt(np.average(scores**2, weights=shares)):.2f}"),
                tr("Near 1 if the standard errors have the right size."),
            ),
        ]
    page.table([tr("Score"), tr("Value"), tr("Meaning")], rows)
    page.chart(_reliability_chart(validation) if validation.observed.ndim > 1 else _error_chart(check))
    if len(scores):
        page.chart(_interval_chart(validation, scores, shares))


def _error_chart(check: Check) -> Chart:
    validation, name = check.validation, plain(check.survey.name, 24)
    scored = np.flatnonzero(validation.scored)
    rows = scored[some_rows(len(scored))]
    estimate, observed, residuals = (
        validation.prediction.estimate[rows],
        validation.observed[rows],
        validation.residuals[rows],
    )
    if validation.of_directions:
        middle = mean_direction(estimate)
        estimate = middle + turn(estimate - middle)
        observed = estimate + residuals

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        ends = [min(estimate.min(), observed.min()), max(estimate.max(), observed.max())]
        left.plot(ends, ends, color=FAINT, linewidth=1)
        scatter(left, estimate, observed)
        style(
            left, tr("Estimated {name}", name=name), tr("Observed {name}", name=name), tr("Observed against estimated")
        )
        for axis in (left.xaxis, left.yaxis) if validation.of_directions else ():
            axis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 1.5, 3, 4.5, 9]))
            axis.set_major_formatter(ticker.FuncFormatter(lambda degrees, _: f"{degrees % 360:g}°"))
        limit = float(np.quantile(np.abs(residuals), 0.98)) or 1.0
        order = np.argsort(np.abs(residuals))
        edge = {"edgecolors": "#555555", "linewidths": 0.3, "s": 24} if len(rows) <= MANY_POINTS else {}
        x, y = check.survey.positions[validation.rows[rows[order]]].T
        if check.survey.frame.crs.isGeographic() and np.ptp(x % 360) < np.ptp(x) / 2:
            x = x % 360  # The survey lies across the date line.
        dots = scatter(
            right,
            x,
            y,
            c=residuals[order],
            cmap="RdBu_r",
            vmin=-limit,
            vmax=limit,
            alpha=1,
            **edge,
        )
        style_map(right, check.survey.frame.crs, tr("Residuals"))
        colour_bar(figure, right, dots, tr("Observed − estimated"))

    caption = tr(
        "Left: a perfect method would put every point on the line. Right: red points were underestimated and blue "
        "ones overestimated. Patches of one colour show a pattern that the map misses."
    )
    return Chart(draw, caption + sampling_note(len(scored)), (8.0, 3.9))


def _interval_chart(validation: Validation, scores: np.ndarray, shares: np.ndarray) -> Chart:
    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        left.hist(
            scores.clip(-4.99, 4.99),
            np.arange(-5, 5.1, 0.5),
            weights=shares,
            density=True,
            color="#b9d3e6",
            edgecolor="white",
        )
        grid = np.linspace(-5, 5, 200)
        left.plot(
            grid, np.exp(-(grid**2) / 2) / math.sqrt(2 * math.pi), color=COLOURS[1], label=tr("Normal distribution")
        )
        style(left, tr("Residual / standard error"), tr("Density"), tr("Standardised errors"))
        legend(left, loc="upper right")
        levels = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
        right.plot([0, 100], [0, 100], color=FAINT, linewidth=1)
        right.plot(
            100 * levels, [100 * validation.coverage(level) for level in levels], "o-", color=COLOURS[0], markersize=4
        )
        style(right, tr("Interval (%)"), tr("Values within it (%)"), tr("Interval coverage"))

    caption = tr(
        "With honest standard errors, the bars follow the curve and the points follow the line. Points below the "
        "line mean that the intervals are too narrow. The outermost bars include everything beyond them."
    )
    return Chart(draw, caption, (8.0, 3.4))


def _reliability_chart(validation: Validation) -> Chart:
    def draw(figure: Any) -> None:
        axes = figure.add_subplot()
        estimate, observed = validation.prediction.estimate[validation.scored], validation.observed[validation.scored]
        classes = np.minimum(estimate * 10, 9).astype(int)
        shares = validation.shares[validation.scored]
        counts = np.bincount(classes, shares)
        x, y = (
            np.bincount(classes, shares * column)[counts > 0] / counts[counts > 0] for column in (estimate, observed)
        )
        axes.plot([0, 1], [0, 1], color=FAINT, linewidth=1)
        axes.scatter(x, y, 15 + 200 * counts[counts > 0] / counts.max(), color=COLOURS[0])
        style(axes, tr("Estimated probability"), tr("Share that exceeded the threshold"))

    return Chart(draw, tr("Reliable probabilities follow the line. Larger dots stand for more points."), (5.5, 4.0))
