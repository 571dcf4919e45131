"""How many points a side the cells of a block map need: some cells are kriged with ever more, beside a finer rule."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np

from ...core.composite.kriging import Kriging
from ...core.kriging.accuracy import Figures, shortfall
from ...core.prediction.prediction import Prediction, Targets, scatter
from ...core.prediction.predictor import Predictor
from ...core.runtime.language import tr
from ...core.space.grid import Window
from ...core.space.points import evenly
from ..call import Call
from ..reading.survey import Survey
from ..writing.map_grid import Block, MapGrid

# For flat cells and for 3D blocks: each number of points a side, and that of the rule which it is checked against.
_FLAT = {4: 14, 6: 14, 9: 32, 13: 32, 20: 58, 31: 58}
_SOLID = {4: 10, 6: 16, 8: 16, 10: 16}
# The cells that are not tried may be somewhat worse than those that are.
_MARGIN = 0.6
_CROWDED, _OCCUPIED, _OTHERS = 6, 12, 6

Cell = tuple[int, int, int]


def help_text() -> str:
    return tr("How finely a block is discretised. Unset, as finely as a standard error within 2% takes.")


def suited(call: Call, block: Block, predictor: Kriging, survey: Survey, target: MapGrid) -> Block:
    """The block with its points chosen if they are 0, and a warning if they are too few."""
    ladder, cells = _SOLID if block.height else _FLAT, _telling_cells(survey, target)

    @cache
    def figures(own: Predictor, points: int, paired: bool) -> Figures:
        parts = []
        for start in range(0, len(cells), 6):
            call.job.check()
            targets = _targets(survey, target, cells[start : start + 6], Block(points, block.height, paired))
            known = np.isfinite(targets.points if targets.covariates is None else targets.covariates).all(axis=1)
            part = own.predict_batch(targets.subset(known), True)
            parts.append(scatter([part], [np.flatnonzero(known)], known.shape))
        joined = Prediction.joined(parts, np.concatenate)
        return Figures(joined.estimate, joined.variance)

    def gap(points: int) -> float:
        finer = min((fine for rough, fine in ladder.items() if rough >= points), default=max(ladder.values()))
        if not cells:
            return 0.0
        rough, fine = figures(predictor, points, False), figures(predictor, finer, True)
        if survey.transform == "none":
            return shortfall(rough, fine)
        # Under a transform the variance is scaled from the linear one, which is what is integrated.
        linear = predictor.layers[0].inner
        of_scores = shortfall(figures(linear, points, False), figures(linear, finer, True))
        return max(of_scores, shortfall(rough._replace(variance=fine.variance), fine))

    if block.points:
        if gap(block.points) > 1:
            call.warn(
                tr(
                    "The block points per axis (BLOCK_POINTS) are too few for these cells: a standard error is off by "
                    "over 2%, or an estimate by over a tenth of it. Leave them unset."
                )
            )
        return block
    points = next((each for each in ladder if gap(each) <= _MARGIN), max(ladder))
    call.info(tr("Block points per axis: {count}.", count=points))
    if gap(points) > 1:
        call.warn(
            tr(
                "The cells are too large for {count} points per axis, so a standard error may be off by over 2%. Use "
                "smaller cells, or 'Krige features' on a grid of polygons.",
                count=points,
            )
        )
    return replace(block, points=points)


def _telling_cells(survey: Survey, target: MapGrid) -> list[Cell]:
    """Mapped cells, as row, column and level: those with the most samples, some with fewer, and some anywhere."""
    grid, levels = target.grid, np.array(target.elevations or [0.0])
    origin = grid.position(0, 0)
    axes = np.array([grid.position(1, 0), grid.position(0, 1)]) - origin
    places = np.floor((target.sample_positions - origin) @ np.linalg.inv(axes))
    order = np.argsort(levels)
    heights = survey.samples.points[:, 2] if target.elevations else np.zeros(len(places))
    level = order[np.searchsorted((levels[order][1:] + levels[order][:-1]) / 2, heights)]
    inside = ((places >= 0) & (places < (grid.rows, grid.columns))).all(axis=1)
    occupied, counts = np.unique(np.column_stack([places, level])[inside].astype(int), axis=0, return_counts=True)
    crowded = occupied[np.argsort(-counts, kind="stable")[:100]]
    spread = occupied[(evenly(100 if len(occupied) else 0, 1)[:, 0] * len(occupied)).astype(int)]
    anywhere = (evenly(200, 3) * (grid.rows, grid.columns, len(levels))).astype(int)
    cells: list[Cell] = []
    for count, some in ((_CROWDED, crowded), (_OCCUPIED, spread), (_OTHERS, anywhere)):
        fresh = (cell for cell in dict.fromkeys(map(tuple, some.tolist())) if cell not in cells)
        cells += list(islice((cell for cell in fresh if _is_telling(survey, target, cell)), count))
    return cells


def _is_telling(survey: Survey, target: MapGrid, cell: Cell) -> bool:
    """A mapped cell, unless a barrier or a seam cuts it. No rule settles across a step, so all would get the finest."""
    points = _targets(survey, target, [cell], None).points
    if not (len(points) and np.isfinite(points).all()):
        return False
    if survey.frame.guide is None:
        return True
    side = max(_FLAT.values())
    lattice = _targets(survey, target, [cell], Block(side, paired=True)).parts()[0].reshape(side, side, -1)
    steps = np.array([np.linalg.norm(np.diff(lattice, axis=axis), axis=2).ravel() for axis in (0, 1)])
    return bool(steps.max() < 5 * np.median(steps, axis=1).max())


def _targets(survey: Survey, target: MapGrid, cells: Sequence[Cell], block: Block | None) -> Targets:
    levels: Sequence[float | None] = target.elevations or [None]
    parts = [
        target.placement(survey, levels[level], block)(Window(row, column, 1, 1))[1] for row, column, level in cells
    ]
    covariates = [part.covariates for part in parts if part.covariates is not None]
    offsets = [part.offsets for part in parts if part.offsets is not None]
    within = [part.within for part in parts if part.within is not None]
    if all(np.array_equal(each, offsets[0]) for each in offsets):
        offsets = offsets[:1]
    return Targets(
        np.vstack([part.points for part in parts]),
        np.vstack(covariates) if covariates else None,
        np.hstack(offsets) if offsets else None,
        within=np.hstack(within) if within else None,
    )
