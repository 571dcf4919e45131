"""The one gate through which all text for users passes, so that it can be translated."""

from __future__ import annotations

from collections.abc import Mapping

_catalogue: dict[str, str] = {}


def use_catalogue(catalogue: Mapping[str, str]) -> None:
    """Translate from now on with this mapping from English. An empty one restores English."""
    _catalogue.clear()
    _catalogue.update(catalogue)


def tr(text: str, /, **values: object) -> str:
    """Translate `text`, then fill its {placeholders}. `text` must be a literal, so that it can be extracted."""
    return _catalogue.get(text, text).format(**values)
