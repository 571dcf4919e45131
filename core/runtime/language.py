"""The one gate through which all text for users passes, so that it can be translated."""

from __future__ import annotations

from collections.abc import Mapping
from string import Formatter

_catalogue: dict[str, str] = {}


def use_catalogue(catalogue: Mapping[str, str]) -> None:
    """Translate from now on with this mapping from English. An empty one restores English."""
    _catalogue.clear()
    _catalogue.update(catalogue)


class _Formatter(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        text = format(value, format_spec)
        if format_spec.endswith("%"):
            return tr("1%").replace("1", text[:-1])
        # The language's own mark for thousands, since a comma is a decimal mark to many.
        return text.replace(",", tr("1,000")[1:-3]) if "," in format_spec else text


def tr(text: str, /, **values: object) -> str:
    """Translate `text`, then fill its {placeholders}. `text` must be a literal, so that it can be extracted."""
    return _Formatter().vformat(_catalogue.get(text, text), (), values)
