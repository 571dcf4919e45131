"""What the name of a column says about it, in English or French."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_QUALIFIER = (
    r"(?:coordinates?|coordonnees?|coords?|coor|location|loc|position|pos|point|centroid|gps|utm|mtm|wgs|rgf|nad|etrs"
    r"|epsg|lambert|lamb|l(?=[0-9])|cc(?=[0-9])|rd|decimale?s?|decimaux|dec|degrees?|degres?|deg|dd|dms|metres?|meters?"
    r"|feet|ft|km|m|(?:en|in)(?=[mdfk])|[0-9]{2,5}(?![0-9])[ns]?)"
)
_FAMILIES = {
    "degrees": ("longitude|long|lon|lng", "latitude|lat"),
    "letters": ("x|abscisse", "y|ordonnee"),
    "compass": ("eastings?|east|est", "northings?|north|nord"),
    "initials": ("e", "n"),
}
_ENDINGS = {"degrees": "(?:east|est|west|ouest|north|nord|south|sud|[ewonsxy])?"}
_FORMS = {
    (family, axis): re.compile(rf"({_QUALIFIER}{{0,3}})(?:{word})({_QUALIFIER}{{0,4}}){_ENDINGS.get(family, '')}")
    for family, words in _FAMILIES.items()
    for axis, word in enumerate(words)
}
# Y is also yttrium, and N nitrogen.
_CONCENTRATION = re.compile(r"pp[mb]|%|g ?/|pct")
_BRACKETS = re.compile(r"[(\[{].*?[)\]}]")
_IDENTIFIERS = {"id", "code", "no", "num", "numero", "ref", "name", "nom", "sample", "echantillon", "station", "site"}


class Role(NamedTuple):
    """A coordinate's name. Two columns of one pair share their `family` and `qualifiers`, such as utm."""

    family: str
    axis: int
    qualifiers: str


def folded(name: str) -> str:
    """Lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", name.replace("º", "°")).casefold()
    return " ".join("".join(each for each in letters if unicodedata.category(each) not in ("Mn", "Cf")).split())


def bare(name: str) -> str:
    """The letters and digits alone, without any unit in brackets."""
    return re.sub(r"[\W_]", "", _BRACKETS.sub("", folded(name)))


def role(name: str) -> Role | None:
    if not 0 < len(name) <= 80 or _CONCENTRATION.search(name.lower()):
        return None
    plain = bare(name)
    for (family, axis), form in _FORMS.items():
        match = form.fullmatch(plain)
        if match:
            return Role(family, axis, match[1] + match[2])
    return None


def counts_backwards(name: str, axis: int) -> bool:
    """Whether the name says that degrees count to the west or the south, as 'Longitude (°W)' does."""
    words = set(re.findall("[a-z]+", folded(name)))
    backwards, forwards = (
        ({"w", "o", "west", "ouest"}, {"e", "east", "est"}),
        ({"s", "south", "sud"}, {"n", "north", "nord", "m"}),  # After m, s stands for seconds.
    )[axis]
    return bool(words & backwards) and not words & forwards


def is_identifier(name: str) -> bool:
    return bare(name).removesuffix("id") in _IDENTIFIERS or "id" in re.findall("[a-z]+", folded(name))
