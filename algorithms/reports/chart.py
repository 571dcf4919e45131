"""A matplotlib figure that is safe to draw in a background task."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ...core.runtime.job import heed_cancel
from ...core.runtime.language import tr
from ...core.runtime.libraries import OnDemand

_figure = OnDemand("matplotlib.figure")
_agg = OnDemand("matplotlib.backends.backend_agg")
ticker = OnDemand("matplotlib.ticker")

# Okabe and Ito's palette, which stays distinct for colour-blind readers. Markers differ as well.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
MARKERS = "os^DvPX*"
INK, FAINT, PALE = "#222222", "#8a8a8a", "#b9d3e6"
# Beyond this many, points are drawn as pixels, which keeps vector files small.
MANY_POINTS = 1500
MAX_DRAWN = 20_000

# matplotlib shares its font cache between threads without protection.
_LOCK = threading.RLock()


def shortened(text: object, limit: int = 48) -> str:
    words = " ".join(str(text).split())
    return words if len(words) <= limit else words[: limit - 1] + "…"


def plain(text: object, limit: int = 48) -> str:
    """User text that matplotlib will print as it is, rather than as a formula or a hidden legend entry."""
    short = shortened(text, limit)
    return ("\u200b" if short.startswith("_") else "") + short.replace("$", r"\$")


def style(axes: Any, x_label: str = "", y_label: str = "", title: str = "") -> None:
    axes.set_xlabel(x_label, fontsize=9.5, color=INK)
    axes.set_ylabel(y_label, fontsize=9.5, color=INK)
    axes.set_title(title, fontsize=10, color=INK, loc="left")
    axes.tick_params(labelsize=8.5, color=FAINT, labelcolor=INK)
    axes.grid(True, color="#ebebeb", linewidth=0.7)
    axes.set_axisbelow(True)
    for side, spine in axes.spines.items():
        spine.set_color(FAINT)
        spine.set_visible(side in ("left", "bottom"))


def scatter(axes: Any, x: Any, y: Any, **options: Any) -> Any:
    many = len(x) > MANY_POINTS
    usual = {"s": 4 if many else 18, "linewidths": 0, "alpha": 0.45 if many else 0.8, "rasterized": many}
    return axes.scatter(x, y, **{**usual, **({} if "c" in options else {"color": COLOURS[0]}), **options})


def colour_bar(figure: Any, axes: Any, artist: Any, label: str) -> None:
    bar = figure.colorbar(artist, ax=axes, shrink=0.85, aspect=28)
    bar.set_label(label, fontsize=9.5, color=INK)
    bar.ax.tick_params(labelsize=8.5)
    bar.outline.set_visible(False)


def legend(axes: Any, **options: Any) -> None:
    axes.legend(fontsize=8.5, framealpha=0.85, edgecolor="none", **options)


@dataclass(frozen=True)
class Chart:
    """`draw` fills a figure of `size` inches. `caption` says what it shows and how to read it."""

    draw: Callable[[Any], None]
    caption: str
    size: tuple[float, float] = (8.0, 4.6)

    def save(self, path: Path) -> None:
        """As PNG, SVG or PDF, by the path's extension."""
        with self._drawn() as figure:
            figure.savefig(path, format=path.suffix[1:].lower(), dpi=200, facecolor="white")

    def svg(self) -> bytes:
        stream = io.BytesIO()
        with self._drawn() as figure:
            figure.savefig(stream, format="svg", dpi=150, facecolor="white", metadata={"Date": None})
        return stream.getvalue()

    @contextmanager
    def _drawn(self) -> Iterator[Any]:
        with _LOCK, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            figure = _figure.Figure(figsize=self.size, constrained_layout=True)
            _agg.FigureCanvasAgg(figure)
            heed_cancel()
            self.draw(figure)
            heed_cancel()
            yield figure


def some_rows(count: int) -> np.ndarray:
    """All rows, or as many as a chart can show, picked with a fixed seed."""
    return (
        np.arange(count)
        if count <= MAX_DRAWN
        else np.sort(np.random.default_rng(0).choice(count, MAX_DRAWN, replace=False))
    )


def sampling_note(count: int) -> str:
    return (
        ""
        if count <= MAX_DRAWN
        else " " + tr("A random {shown:,} of the {count:,} points are drawn.", shown=MAX_DRAWN, count=count)
    )
