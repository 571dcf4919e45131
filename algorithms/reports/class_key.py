"""The key beside a chart of named classes."""

from __future__ import annotations

from typing import Any

from ...core.runtime.libraries import OnDemand
from ..styling.classes import Categories
from .chart import legend, plain

_patches = OnDemand("matplotlib.patches")
_MOST = 20


def class_key(axes: Any, categories: Categories) -> None:
    shown = list(zip(categories.colours, categories.names))[:_MOST]
    shown += [("white", "…")] * (len(categories) > _MOST)
    keys = [_patches.Patch(color=colour, label=plain(name, 30)) for colour, name in shown]
    legend(axes, handles=keys, loc="upper left", bbox_to_anchor=(1.02, 1))
