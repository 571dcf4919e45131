"""A self-contained HTML page. Everything passed in is text, and is escaped."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from pathlib import Path

from ...core.runtime.language import tr
from .chart import Chart

MAX_ROWS = 300
_STYLE = """
body { font: 15px/1.55 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #222; background: #fff;
       max-width: 58rem; margin: 2rem auto; padding: 0 1.2rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem; margin-bottom: .6rem }
h2 { font-size: 1.15rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd }
.lead, .warning { padding: .6rem 1rem; border-left: 4px solid #0072b2; background: #eef5fa; margin: .6rem 0 }
.lead { font-size: 1.06rem }
.warning { border-color: #d55e00; background: #fdf3ec }
code { display: block; padding: .6rem 1rem; background: #f4f4f4; white-space: pre-wrap; font-size: .92rem }
figure { margin: 1.4rem 0; break-inside: avoid }
img { max-width: 100%; display: block }
summary { cursor: pointer; color: #0072b2 }
.byline { margin-top: 0 }
figcaption, footer, .byline { color: #555; font-size: .9rem }
footer { margin: 2.5rem 0 1rem }
.table { overflow-x: auto }
table { border-collapse: collapse; margin: .8rem 0; font-size: .92rem }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #e4e4e4; text-align: left; vertical-align: top }
th { border-bottom-color: #888 }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap }
th.number { white-space: normal }
"""


def figure_text(value: object, digits: int = 4) -> str:
    """A number as people read it; a dash for none."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e12 else f"{value + 0.0:.{digits}g}"
    return str(value)


class Figure(str):
    """A number that is already written out, and still aligns as one in a table."""


def error_text(error: float) -> Figure:
    """A validation's error, to the three digits of the verdict."""
    return Figure(figure_text(float(error), 3))


def share_text(share: float) -> Figure:
    return Figure("–" if math.isnan(share) else tr("{share:.0%}", share=share))


def count_text(count: int) -> Figure:
    return Figure(tr("{count:,}", count=count))


def _cell_text(cell: object) -> str:
    return count_text(cell) if isinstance(cell, int) else figure_text(cell)


class Page:
    def __init__(self, title: str) -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def byline(self, text: str) -> None:
        self._parts.append(f'<p class="byline">{escape(text)}</p>')

    @contextmanager
    def folded(self, summary: str) -> Iterator[None]:
        """What is added meanwhile shows once the reader clicks on `summary`."""
        self._parts.append(f"<details><summary>{escape(summary)}</summary>")
        yield
        self._parts.append("</details>")

    def lead(self, text: str) -> None:
        self._parts.append(f'<p class="lead">{escape(text)}</p>')

    def paragraph(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def code(self, text: str) -> None:
        self._parts.append(f"<code>{escape(text)}</code>")

    def warnings(self, messages: Iterable[tuple[bool, str]]) -> None:
        self._parts += [f'<p class="warning">{escape(text)}</p>' for is_warning, text in messages if is_warning]

    def log(self, messages: Iterable[tuple[bool, str]]) -> None:
        self.heading(tr("What was done"))
        self._parts += [
            "<ul>",
            *(f"<li>{escape(text)}</li>" for is_warning, text in messages if not is_warning),
            "</ul>",
        ]

    def chart(self, chart: Chart) -> None:
        picture, caption = base64.b64encode(chart.svg()).decode("ascii"), escape(chart.caption)
        image = (
            f'<img alt="{caption}" style="width:{chart.size[0] * 108:.0f}px" src="data:image/svg+xml;base64,{picture}">'
        )
        self._parts.append(f"<figure>{image}<figcaption>{caption}</figcaption></figure>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]], whole: str = "") -> None:
        """Columns of numbers align right, and integers are counts. `whole` says where to find rows that are cut."""
        rows = [[cell.item() if hasattr(cell, "item") else cell for cell in row] for row in rows]
        numeric = [
            all(isinstance(row[place], Figure) or not isinstance(row[place], str) for row in rows)
            for place in range(len(header))
        ]

        def line(tag: str, cells: Sequence[object]) -> str:
            openings = [f'<{tag} class="number">' if is_number else f"<{tag}>" for is_number in numeric]
            return (
                "<tr>"
                + "".join(f"{start}{escape(_cell_text(cell))}</{tag}>" for start, cell in zip(openings, cells))
                + "</tr>"
            )

        self._parts += [
            '<div class="table"><table>',
            line("th", header),
            *(line("td", row) for row in rows[:MAX_ROWS]),
            "</table></div>",
        ]
        if len(rows) > MAX_ROWS:
            cut = tr("The first {shown} of {count:,} rows are shown.", shown=MAX_ROWS, count=len(rows))
            self.paragraph(f"{cut} {whole}".strip())

    def write(self, path: Path) -> None:
        language = tr("en")
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        path.write_text(
            f'<!DOCTYPE html>\n<html lang="{language}"><head>{head}<title>{escape(self._title)}</title>'
            f"<style>{_STYLE}</style></head><body>\n"
            + "\n".join(self._parts)
            + "\n<footer>VarioKrige</footer></body></html>\n",
            encoding="utf-8",
            errors="replace",
        )
