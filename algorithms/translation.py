"""Choosing the language from QGIS's locale. The catalogues are gettext .po files in i18n/, read as text."""

from __future__ import annotations

import json
import re
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from ..core.runtime.language import use_catalogue
from .algorithm import ROOT

FOLDER = ROOT / "i18n"
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_ENTRY = re.compile(rf"^msgid\s+((?:{_STRING}\s*)+)msgstr\s+((?:{_STRING}\s*)+)", re.MULTILINE)


def read_catalogue(path: Path) -> dict[str, str]:
    """The translated entries, from English."""
    entries = (
        ["".join(map(json.loads, re.findall(_STRING, lines))) for lines in entry]
        for entry in _ENTRY.findall(path.read_text(encoding="utf-8"))
    )
    return {english: translated for english, translated in entries if english and translated}


def follow_locale() -> None:
    # The desktop records its language here however it was chosen; QgsApplication.locale() misses --lang.
    locale = str(QgsSettings().value("locale/userLocale") or QgsApplication.locale())
    path = FOLDER / f"{locale[:2].lower()}.po"
    use_catalogue(read_catalogue(path) if path.is_file() else {})
