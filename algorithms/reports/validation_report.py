"""A validation's part of a report: how it was done, the scores and their charts."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.directions import mean_direction, turn
from ...core.runtime.language import tr
from ...core.validation.scores import Validation
from ..parameters.validation import Check
from ..styling.classes import blended
from .chart import COLOURS, FAINT, PALE, Chart, sampling_note, shortened, some_rows
from .drawing.axis import Axis, span
from .drawing.canvas import Box, Canvas
from .drawing.drawing import Drawing
from .drawing.keys import Entry, colour_bar, legend
from .drawing.panel import Panel
from .map_charts import map_panels
from .page import Figure, Page, error_text, share_text

# ColorBrewer's RdBu (Cynthia Brewer), from blue to red. An odd count of steps leaves one for no error.
_BLUE_TO_RED, _STEPS = "053061 2166ac 4393c3 92c5de d1e5f0 f7f7f7 fddbc7 f4a582 d6604d b2182b 67001f", 65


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
    validation, name = check.validation, shortened(check.survey.name, 24)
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

    def draw(canvas: Canvas) -> None:
        left = canvas.box._replace(width=0.44 * canvas.box.width)
        right = canvas.box.inset(left.width, 0, 0, 0)
        x = Axis(*span(estimate, observed), tr("Estimated {name}", name=name))
        x = replace(x, kind="direction") if validation.of_directions else x
        y = replace(x, label=tr("Observed {name}", name=name))
        panel = Panel.filling(canvas, left, x, y, tr("Observed against estimated"))
        panel.scatter(estimate, observed)
        panel.line([x.low, x.high], [x.low, x.high], FAINT, 1)
        _draw_residuals(canvas, right, check.survey.positions[validation.rows[rows]], residuals, check.survey.frame.crs)

    caption = tr(
        "Left: a perfect method would put every point on the line. Right: red points were underestimated and blue "
        "ones overestimated. Patches of one colour show a pattern that the map misses."
    )
    return Drawing(draw, caption + sampling_note(len(scored)), (8.0, 3.9))


def _draw_residuals(canvas: Canvas, cell: Box, positions: np.ndarray, residuals: np.ndarray, crs: Any) -> None:
    """The largest lie on top."""
    limit = float(np.quantile(np.abs(residuals), 0.98)) or 1.0
    order = np.argsort(np.abs(residuals))
    x, y = positions[order].T
    if crs.isGeographic() and np.ptp(x % 360) < np.ptp(x) / 2:
        x = x % 360  # The survey lies across the date line.
    scale, colours = Axis(-limit, limit, tr("Observed − estimated")), blended(_BLUE_TO_RED, np.linspace(0, 1, _STEPS))
    ticks = scale.ticks(170, upward=True)
    key = colour_bar(colours, ticks._replace(values=scale.share(ticks.values).tolist()))
    margin = 0.04 * max(np.ptp(x), np.ptp(y))
    corners = np.array([(x.min() - margin, y.min() - margin), (x.max() + margin, y.max() + margin)])
    [panel] = map_panels(canvas, cell, corners, crs, [tr("Residuals")], [key])
    panel.coloured_scatter(x, y, (_STEPS * scale.share(residuals[order])).clip(0, _STEPS - 1).astype(int), colours)


def _interval_chart(validation: Validation, scores: np.ndarray, shares: np.ndarray) -> Chart:
    def draw(canvas: Canvas) -> None:
        left, right = canvas.box.cells(2)
        density, edges = np.histogram(scores.clip(-4.99, 4.99), 20, (-5, 5), weights=shares, density=True)
        x, y = Axis(-5.5, 5.5, tr("Residual / standard error")), Axis(0, 1.2 * max(density.max(), 0.4), tr("Density"))
        panel = Panel.filling(canvas, left, x, y, tr("Standardised errors"))
        panel.bars(edges[:-1] + 0.25, density, 0.46, PALE)
        grid = np.linspace(-5, 5, 200)
        panel.line(grid, np.exp(-(grid**2) / 2) / math.sqrt(2 * math.pi), COLOURS[1])
        legend(panel, [Entry(tr("Normal distribution"), COLOURS[1], 1.5)])
        levels = np.array([10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 99])
        within = [100 * validation.coverage(level / 100) for level in levels]
        x, y = Axis(-5, 105, tr("Interval (%)")), Axis(-5, 105, tr("Values within it (%)"))
        panel = Panel.filling(canvas, right, x, y, tr("Interval coverage"))
        panel.line([0, 100], [0, 100], FAINT, 1)
        panel.line(levels, within, COLOURS[0])
        panel.dots(levels, within, 2.5)

    caption = tr(
        "With honest standard errors, the bars follow the curve and the points follow the line. Points below the "
        "line mean that the intervals are too narrow. The outermost bars include everything beyond them."
    )
    return Drawing(draw, caption, (8.0, 3.4))


def _reliability_chart(validation: Validation) -> Chart:
    def draw(canvas: Canvas) -> None:
        estimate, observed = validation.prediction.estimate[validation.scored], validation.observed[validation.scored]
        classes = np.minimum(estimate * 10, 9).astype(int)
        shares = validation.shares[validation.scored]
        counts = np.bincount(classes, shares)
        x, y = (
            np.bincount(classes, shares * column)[counts > 0] / counts[counts > 0] for column in (estimate, observed)
        )
        across = Axis(-0.05, 1.05, tr("Estimated probability"))
        panel = Panel.filling(
            canvas, canvas.box, across, replace(across, label=tr("Share that exceeded the threshold"))
        )
        panel.line([0, 1], [0, 1], FAINT, 1)
        panel.dots(x, y, np.sqrt(6 + 56 * counts[counts > 0] / counts.max()))

    return Drawing(draw, tr("Reliable probabilities follow the line. Larger dots stand for more points."), (5.5, 4.0))
