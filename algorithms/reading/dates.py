"""Dates as people and loggers spell them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr

DATE_ORDERS = ("automatic", "day first", "month first")
# In English, French, German, Spanish, Italian, Portuguese and Dutch. The first three letters or more will do.
_MONTHS = (
    "january janvier januar januari janner enero gennaio janeiro",
    "february fevrier februar februari febrero febbraio fevereiro",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_FILLER = (
    "monday tuesday wednesday thursday friday saturday sunday lundi mardi mercredi jeudi vendredi samedi dimanche "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag st nd rd th er of de del le at a um"
)
_TIME = re.compile(
    r"(?:(?<=[0-9])t|(?<![0-9]))([0-9]{1,2})(?::|h(?=[0-9]))([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:([-+])([0-9]{2}):?([0-9]{2})?)?$"
)
_YEARS = range(1700, 2400)
_NAMES_TIME = re.compile("dat|time|epoch|day|jour|fecha|zeit|tag|giorno", re.IGNORECASE)
# Each kind of period, with its usual length in days.
DAYS = {"year": 365.25, "quarter": 91.3, "month": 30.44, "week": 7.0, "day": 1.0, "moment": 1 / 24}


class Moment(NamedTuple):
    """The `start` of a period of some `kind`, which is one of DAYS."""

    start: datetime
    kind: str = "day"

    @property
    def label(self) -> str:
        start = self.start
        if self.kind == "moment":
            return start.isoformat(" ", "seconds" if start.second else "minutes")
        if self.kind == "week":
            return "{}-W{:02}".format(*start.isocalendar()[:2])
        if self.kind == "quarter":
            return f"{start.year}-Q{start.month // 3 + 1}"
        return start.isoformat()[: {"year": 4, "month": 7, "day": 10}[self.kind]]


def month_number(word: str) -> int | None:
    word = _plain(word).rstrip(".")
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(found) == 1 and len(word) > 2 else None


def read_dates(texts: Sequence[str], name: str, order: str = "automatic") -> list[Moment | None]:
    """Each text of the column of this `name`, or None where it is no date. Times with a zone are moved to UTC.

    Day and month keep one order through the column. Where nothing in it tells which, and it matters, that is refused.
    """
    order = date_order(texts, name) if order == "automatic" else order
    day_first, serial = order != "month first", bool(_NAMES_TIME.search(name))
    moments = [_read(text, day_first, serial) for text in texts]
    # Midnight stands for its own day, in whatever zone.
    if any(each and each.start.time() != datetime.min.time() for each in moments):
        moments = [_read(text, day_first, serial, zoned=True) for text in texts]
        return [each and each._replace(kind="moment") for each in moments]
    return [Moment(each.start) if each and each.kind == "moment" else each for each in moments]


def date_order(texts: Sequence[str], name: str) -> str:
    """The one that the texts show. It stays automatic if it has no bearing on them."""
    both = [(_read(text, True, False), _read(text, False, False)) for text in texts]
    day_first = [text for text, (one, other) in zip(texts, both) if one and not other]
    month_first = [text for text, (one, other) in zip(texts, both) if other and not one]
    doubtful = [text for text, (one, other) in zip(texts, both) if one and other and one != other]
    if day_first and month_first:
        raise VarioKrigeError(
            tr(
                "'{name}' has the day first in '{one}' and the month first in '{other}'. Correct the dates, or set "
                "the order of day and month (DATE_ORDER) to skip those that do not follow it.",
                name=name,
                one=day_first[0][:40],
                other=month_first[0][:40],
            )
        )
    # Those who part a date with full stops put the day first.
    if not day_first and not month_first and not all(re.match(r"[0-9]+\. ?[0-9]+\.", each) for each in doubtful):
        raise VarioKrigeError(
            tr(
                "In '{name}', the date '{text}' is ambiguous: the day or the month may come first. Set the order of "
                "day and month (DATE_ORDER).",
                name=name,
                text=doubtful[0][:40],
            )
        )
    return "month first" if month_first else "day first" if day_first or doubtful else "automatic"


def _plain(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each)).lower()


def _read(text: str, day_first: bool, serial: bool, zoned: bool = False) -> Moment | None:
    text = _plain(text).strip() if len(text) < 80 else ""
    try:
        if re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) and not re.fullmatch(r"[0-9]{1,2}\.[0-9]{4}", text):
            return _from_number(text, serial)
        text = re.sub(r"^([0-9]{8})[t_ ]([0-9]{2})([0-9]{2})([0-9]{2})?z?$", r"\1 \2:\3", text)
        clock = _TIME.search(text)
        day = _day(text[: clock.start()] if clock else text, day_first)
        if day is None or day.start.year not in _YEARS or (clock and day.kind != "day"):
            return None
        return Moment(day.start + _since_midnight(clock, zoned), "moment") if clock else day
    except (ValueError, OverflowError):
        return None


def _since_midnight(clock: re.Match[str], zoned: bool) -> timedelta:
    hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    if hours > 24 or int(minute) > 59:
        raise ValueError(clock.group())
    zone = zoned * timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    return timedelta(hours=hours, minutes=int(minute), seconds=int(second or 0)) + (zone if sign == "-" else -zone)


def _from_number(text: str, serial: bool) -> Moment | None:
    """Digits from the year down. If `serial`, also a spreadsheet's count of days, or Unix seconds or milliseconds."""
    kind = {4: "year", 6: "month", 8: "day", 10: "moment", 12: "moment", 14: "moment"}.get(len(text))
    if kind and text.isdigit() and int(text[:4]) in (range(1900, 2100) if len(text) > 8 else _YEARS):
        month, day, *clock = (int(text[at : at + 2] or at < 8) for at in range(4, 14, 2))
        return Moment(datetime(int(text[:4]), month, day, clock[0], clock[1], clock[2]), kind)
    if serial and re.fullmatch("(19|20)[0-9]{5}", text):
        return _day_of_year(int(text[:4]), int(text[4:]))
    number = float(text)
    if serial and 10_000 <= number < 80_000:
        return Moment(datetime(1899, 12, 30) + timedelta(minutes=round(number * 1440)), "moment")
    if serial and (1e8 <= number < 4e9 or 1e11 <= number < 4e12):
        return Moment(datetime(1970, 1, 1) + timedelta(seconds=number // (1 if number < 1e11 else 1000)), "moment")
    return None


def _day(text: str, day_first: bool) -> Moment | None:
    tokens = re.findall(r"[0-9]+|[^\W0-9_]+", re.sub("[年月日]", " ", text))
    numbers, words = [each for each in tokens if each.isdigit()], [each for each in tokens if not each.isdigit()]
    if words in (["q"], ["t"], ["w"]) and len(numbers) == 2:
        part, year = map(int, sorted(numbers, key=len))
        if words == ["w"]:
            return Moment(datetime.combine(date.fromisocalendar(year, part, 1), datetime.min.time()), "week")
        return Moment(datetime(year, 3 * part - 2, 1), "quarter")
    months = [each for each in map(month_number, words) if each]
    if any(not month_number(each) and not any(full.startswith(each) for full in _FILLER.split()) for each in words):
        return None
    if months and len(numbers) == 1:
        return Moment(datetime(_year(numbers[0]), months[-1], 1), "month")
    if months and len(numbers) == 2:
        day, year_text = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return Moment(datetime(_year(year_text), months[-1], int(day)))
    return None if months else _from_parts(numbers, day_first)


def _from_parts(numbers: Sequence[str], day_first: bool) -> Moment | None:
    if len(numbers) == 1 and len(numbers[0]) in (4, 8):
        return _from_number(numbers[0], False)
    if list(map(len, numbers)) == [4, 3]:
        return _day_of_year(*map(int, numbers))
    if len(numbers) == 2 and max(map(len, numbers)) == 4:
        month, year = map(int, sorted(numbers, key=len))
        return Moment(datetime(year, month, 1), "month")
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        return Moment(datetime(int(numbers[0]), int(numbers[1]), int(numbers[2])))
    day, month = map(int, numbers[:2] if day_first else numbers[1::-1])
    return Moment(datetime(_year(numbers[2]), month, day))


def _day_of_year(year: int, day: int) -> Moment | None:
    start = datetime(year, 1, 1) + timedelta(day - 1)
    return Moment(start) if start.year == year else None


def _year(text: str) -> int:
    """Two digits stand for 1950 to 2049."""
    return int(text) + (1900 if int(text) >= 50 else 2000) if len(text) == 2 else int(text)
