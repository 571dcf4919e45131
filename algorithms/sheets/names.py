"""What the name of a column says about it."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_QUALIFIER = (
    r"coordinates?|coordonnees?|coords?|coor|location|loc|position|pos|point|centroid|gps|utm|mtm|wgs|rgf|nad|etrs"
    r"|epsg|lambert|lamb|l(?=[0-9])|cc(?=[0-9])|rd|decimale?s?|decimaux|dec|degrees?|degres?|deg|dd|dms|metres?|meters?"
    r"|feet|ft|km|m|(?:en|in)(?=[mdfk])|[0-9]{2,5}(?![0-9])[ns]?"
)
_FAMILIES = {
    "degrees": ("longitude|long|lon|lng", "latitude|lat"),
    "letters": ("x|abscisse", "y|ordonnee"),
    "compass": ("eastings?|east|est", "northings?|north|nord"),
    "initials": ("e", "n"),
}
# Other languages and trades. Beside a pair with the names above, these give way.
_RARER_QUALIFIER = (
    r"coordenadas?|coordinata|koordinaten?|koord|wert|geo|geographic|grados|graus|gradi|dezimal|collar|hole|bh|well"
    r"|site|station|stn|sample|activity|measure|va|value|map|grid|local|proj|gk|mga|gda|bng|osgb|itm|nztm|lv|sirgas"
)
# Alone, Länge and Breite are as often a length and a width.
_GERMAN = "geo(?:gr|gra(?:f|ph)ische)?{0}|{0}(?:ngrad|(?=wgs|etrs|dez))"
_RARER_FAMILIES = {
    "degrees": (
        f"longitud|longitudine|lengtegraad|{_GERMAN.format('lae?nge')}",
        f"latitud|latitudine|breedtegraad|{_GERMAN.format('breite')}",
    ),
    "letters": ("abscisa", "ordenada"),
    "compass": ("l?este|rechtswert|ostwert|ost|oost", "norte|hochwert|nordwert|noord"),
    "initials": ("rw", "hw"),
}
_ENDINGS = {"degrees": "(?:east|est|west|ouest|north|nord|south|sud|o?este|norte|sur|[ewonsxy])?"}


def _form(family: str, axis: int, rare: bool) -> re.Pattern[str]:
    word = _FAMILIES[family][axis] + rare * f"|{_RARER_FAMILIES[family][axis]}"
    # One letter beside a common word is too often something else, such as the count in 'sample_n'.
    extra = f"(?:{_QUALIFIER}|{_RARER_QUALIFIER})" if rare and family != "initials" else f"(?:{_QUALIFIER})"
    return re.compile(rf"({extra}{{0,3}})(?:{word})({extra}{{0,4}}){_ENDINGS.get(family, '')}")


_FORMS = {
    (family, axis, rare): _form(family, axis, rare) for rare in (False, True) for family in _FAMILIES for axis in (0, 1)
}
# Y is also yttrium, and N nitrogen.
_CONCENTRATION = re.compile(r"pp[mb]|%|g ?/|pct")
_BRACKETS = re.compile(r"[(\[{].*?[)\]}]")
_IDENTIFIERS = {"id", "code", "no", "num", "numero", "ref", "name", "nom", "sample", "echantillon", "station", "site"}


class Role(NamedTuple):
    """A coordinate's name. Two columns of one pair share their `family` and `qualifiers`, such as utm.

    Of several pairs, that with the lowest `rank` is meant.
    """

    family: str
    axis: int
    qualifiers: str
    rank: int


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
    for (family, axis, rare), form in _FORMS.items():
        match = form.fullmatch(plain)
        if match:
            # The USGS gives dec_lat_va beside lat_va, which packs degrees, minutes and seconds.
            return Role(family, axis, match[1] + match[2], rare * (1 if "dec" in plain else 2))
    return None


def is_german(name: str) -> bool:
    """Under such a longitude, O is east."""
    return bool(re.search("lae?nge", bare(name)))


def counts_backwards(name: str, axis: int) -> bool:
    """Whether the name says that degrees count to the west or the south, as 'Longitude (°W)' does."""
    words = set(re.findall("[a-z]+", folded(name)))
    backwards, forwards = (
        ({"w", "west", "ouest", "oeste", *([] if is_german(name) else ["o"])}, {"e", "east", "est"}),
        ({"s", "south", "sud", "sur"}, {"n", "north", "nord", "m"}),  # After m, s stands for seconds.
    )[axis]
    return bool(words & backwards) and not words & forwards


def is_identifier(name: str) -> bool:
    return bare(name).removesuffix("id") in _IDENTIFIERS or "id" in re.findall("[a-z]+", folded(name))
