"""A model in a report: its notation, its structures and its totals."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...core.runtime.language import tr
from ...core.variogram.model import Model
from .page import Page, figure_text


def model_summary(model: Model, unit: str) -> str:
    if not model.has_sill:
        return tr("The nugget is {nugget}, and the variogram rises without a sill.", nugget=figure_text(model.nugget))
    sills = tr(
        "The nugget is {nugget} and the total sill is {sill}. The nugget, which no map can show, is {share:.0%} of it.",
        nugget=figure_text(model.nugget),
        sill=figure_text(model.sill),
        share=model.nugget / model.sill if model.sill else 0,
    )
    return f"{sills} {_range_sentence(model, unit)}".strip()


def _range_sentence(model: Model, unit: str) -> str:
    """That of the structure that reaches furthest. A hole effect's is no practical range, and a zonal one has none."""
    ranged = [
        part
        for part in model.structures
        if part.shape not in ("nugget", "hole") and part.sills.any() and math.isfinite(max(part.ranges[:2]))
    ]
    if not ranged:
        return ""
    part = max(ranged, key=lambda each: max(each.ranges[:2]))
    along, across = (f"{figure_text(float(each))} {unit}".strip() for each in part.ranges[:2])
    if along == across:
        return tr("The range is {range}.", range=along)
    return tr(
        "The range is {along} along the azimuth {azimuth}°, and {across} across it.",
        along=along,
        azimuth=figure_text(float(part.azimuth)),
        across=across,
    )


def likelihood_note() -> str:
    return tr(
        "Maximum likelihood fits the samples, not the variogram's points. It follows the short lags, which kriging "
        "relies on, and may leave the long ones."
    )


def add_model(page: Page, model: Model, unit: str, names: Sequence[str]) -> None:
    page.heading(tr("Model"))
    page.code(str(model))
    page.paragraph(
        model_summary(model, unit)
        + " "
        + tr("A partial sill is one structure's own part of the sill. Ranges are practical ranges.")
    )
    pairs = [(i, j) for i in range(len(names)) for j in range(i, len(names))]
    sills = (
        [tr("Partial sill")]
        if len(names) == 1
        else [names[i] if i == j else f"{names[i]} × {names[j]}" for i, j in pairs]
    )
    geometry = {
        "range": tr("Range ({unit})", unit=unit),
        "minor_range": tr("Minor range ({unit})", unit=unit),
        "vertical_range": tr("Vertical range ({unit})", unit=unit),
        "azimuth": tr("Azimuth (°)"),
        "dip": tr("Dip (°)"),
        "roll": tr("Roll (°)"),
        "smoothness": tr("Smoothness"),
        "exponent": tr("Exponent"),
    }
    used = [name for name in geometry if any(getattr(structure, name) for structure in model.structures)]
    rows = []
    for structure in model.structures:
        for part in (structure, *structure.factors):
            has_lengths = part.has_sill and part.shape != "nugget"
            cells = [getattr(part, name) if has_lengths or "range" not in name else None for name in used]
            own = [float(part.sills[i, j]) if part is structure else math.nan for i, j in pairs]
            shown = [
                cell or (0.0 if name == "azimuth" and part.minor_range else None) for name, cell in zip(used, cells)
            ]
            rows.append([part.shape if part is structure else f"× {part.shape}", *own, *shown])
    page.table([tr("Structure"), *sills, *(geometry[name] for name in used)], rows)
