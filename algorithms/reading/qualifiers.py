"""What laboratories and gauge networks write beside a number, or in its place. All texts are normalised."""

from __future__ import annotations

import re
from typing import NamedTuple

# These may mean "not detected" or "not determined".
UNDECIDED_MARKS = frozenset({"nd", "n.d.", "n.d", "n/d", "n. d.", "n d"})

_LIMIT = (
    r"(?:l\.? ?o\.? ?[dqr]|l\.? ?[dq]|[dqr]\.? ?l|ll[od]?[dq]|ld[mqr]|lq[im]|[mips][dqr]l|nwg|bg)\.?"
    r"|(?:the )?(?:(?:method )?(?:detection|quantification|quantitation|reporting)(?: limit| level)?|limit(?: of \w+)?)"
    r"|(?:la |au |le )?(?:limite|seuil)(?: de \w+)?"
)
_UNDER = r"<+ ?=?|=<|less than|lt|below|under|sous|moins de|inf(?:\.|[ée]rieure?)?(?: ?[àa])?"
_ABSENT = (
    r"b\.? ?d\.?(?: ?l\.?)?|b[mr]?[dqr]l|bl[o]?[dq]|no[nt]?[- ]?d[ée]tect(?:ed|s|able|ion|[ée]e?s?)?"
    r"|undetect(?:ed|able)|no[nt][- ]?quantifi(?:ed|able|[ée]e?)|n\.? ?q\.?|non d[ée]cel(?:[ée]e?|able)|absence"
    r"|t|tr\.?|traces?"
)
_WORDS = rf"(?:{_UNDER}) ?(?:{_LIMIT})|{_ABSENT}|{_LIMIT}"
_NUMBER = r"(?P<number>[-+]?[.,]?[0-9](?:[0-9 .,']*[0-9])?(?:e[-+]?[0-9]+)?\.?)"
_UNIT = r"(?: ?(?:[mμunk]?g ?/ ?[a-z]{1,2}3?|pp[mbt]|mm|%))?"
_END = rf"{_UNIT}[)\]]?(?: ?\(?(?:uj?|\*|{_LIMIT})\)?)?"
_LIMITLESS = re.compile(rf"\(?(?:{_WORDS}|<|n\.?d\.? ?< ?(?:{_LIMIT}))\)?\*?")
_FORMS = (
    ("<", re.compile(rf"(?:(?:{_WORDS}|n[./]?d\.?|u)[ ,:=]*)?[(\[]?(?:{_UNDER}) ?{_NUMBER}{_END}")),
    ("<", re.compile(rf"(?:(?:{_UNDER}) ?(?:{_LIMIT})[ :=]*[(\[]?|(?:{_WORDS}|n[./]?d\.?) ?[(\[@] ?){_NUMBER}{_END}")),
    ("<", re.compile(rf"{_NUMBER}(?: ?uj?| ?\(uj?\)| nd| bdl)")),
    (">", re.compile(rf"(?:>+ ?=?|=>|(?:greater|more) than|sup(?:\.|[ée]rieure?)?(?: ?[àa])?) ?{_NUMBER}{_UNIT}")),
    # J is the usual flag for a value that was detected, but is too low to be measured well.
    ("", re.compile(rf"(?:= ?)?{_NUMBER}(?: j| ?\(j\))?")),
)


class Qualified(NamedTuple):
    """`sign` is <, > or empty. `number` is what remains to be read, and is empty for a word such as BDL."""

    sign: str
    number: str


def qualified(text: str) -> Qualified:
    if text.lstrip("-")[:1].isdigit() and text[-1].isdigit():
        return Qualified("", text)
    if len(text) <= 80:
        plain = " ".join(text.split())
        if _LIMITLESS.fullmatch(plain):
            return Qualified("<", "")
        for sign, form in _FORMS:
            match = form.fullmatch(plain)
            if match:
                return Qualified(sign, match["number"])
    return Qualified("", text)
