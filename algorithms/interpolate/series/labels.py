"""What the maps of a series are called, their order, and when each holds."""

from __future__ import annotations

import os
import re
from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ...reading.dates import DAYS, Moment, date_order, month_number, read_dates
from ...reading.numbers import MISSING_MARKS, normalised, readings
from ...styling.raster_style import Period
from .campaigns import campaigns

# A column is of dates if this share of its rows are, and a time of day makes a map only if it has so many rows.
_DATED, _AT_ONE_TIME = 0.8, 3


class Labels(NamedTuple):
    """The `names` of the maps in order, and for each text the `numbers` of its map, or −1.

    They are `steps` of one quantity if they are dates, months or numbers. Dates also have `periods`, and the
    `order` of their days and months. Where dates were joined into campaigns, `lasts` has the last of each.
    """

    names: list[str]
    numbers: np.ndarray
    steps: bool = False
    periods: Sequence[Period] = ()
    order: str = "automatic"
    lasts: Sequence[datetime] = ()


def split_labels(texts: Sequence[str], counts: np.ndarray, name: str, order: str, job: Job) -> Labels:
    """For the distinct `texts` of a column, of which there are these `counts`."""
    blank = np.array([normalised(text) in MISSING_MARKS for text in texts])
    if _are_straddling_years([text for text, is_blank in zip(texts, blank) if not is_blank]):
        named = sorted({text for text, is_blank in zip(texts, blank) if not is_blank})
        return Labels(named, np.array([named.index(text) if text in named else -1 for text in texts]), True)
    order = date_order(texts, name) if order == "automatic" else order
    moments = read_dates(texts, name, order)
    dated = np.array([each is not None for each in moments])
    if dated.any() and counts[dated].sum() >= _DATED * counts[~blank].sum() and not _are_plain_numbers(texts, dated):
        if not dated.all():
            job.warn(
                tr(
                    "Rows skipped because '{name}' holds no date, as in '{text}': {count:,}.",
                    name=name,
                    text=texts[int(dated.argmin())][:40],
                    count=int(counts[~dated].sum()),
                )
            )
        labels = _dated(_by_day_if_sparse(moments, counts, name, job))
        job.info(
            tr(
                "'{name}' is read as dates, from {first} to {last}.",
                name=name,
                first=labels.names[0],
                last=labels.names[-1],
            )
        )
        return labels._replace(order=order)
    values = [month_number(text) or next(iter(readings(normalised(text)).values()), None) for text in texts]
    steps = None not in values
    ranked = sorted(range(len(texts)), key=lambda at: (values[at] if steps else 0, _natural(texts[at])))
    return Labels([texts[at] for at in ranked], np.argsort(ranked), steps)


def by_campaign(labels: Labels, dates: np.ndarray, positions: np.ndarray, job: Job) -> Labels:
    """With one map for each round of a network, if rounds took several dates. Each row has the number of its map."""
    starts = [start for start, _ in labels.periods]
    numbers = campaigns(starts, dates, positions) if starts else None
    if numbers is None:
        return labels
    firsts = np.unique(numbers, return_index=True)[1]
    lasts = np.append(firsts[1:], len(numbers)) - 1
    names = [" – ".join(dict.fromkeys([labels.names[one], labels.names[other]])) for one, other in zip(firsts, lasts)]
    job.warn(
        tr(
            "The {dates:,} dates fall into {count:,} campaigns, such as {name}, in which each date saw only some of "
            "the places. Each campaign makes one map. To group the dates otherwise, split by a field that names the "
            "groups.",
            dates=len(starts),
            count=len(names),
            name=names[int(np.argmax(lasts - firsts))],
        )
    )
    return labels._replace(
        names=names,
        numbers=np.where(labels.numbers < 0, -1, numbers[labels.numbers]),
        periods=_dated([Moment(starts[each]) for each in firsts]).periods,
        lasts=[starts[each] for each in lasts],
    )


def field_labels(names: Sequence[str], order: str, job: Job) -> Labels:
    """Fields keep their order, unless their names are dates, perhaps after a common prefix as in rain_2020_01."""
    prefix = re.match(r"[^0-9]*", os.path.commonprefix(list(names)))
    stems = [name[len(prefix.group()) if prefix else 0 :] for name in names]
    for texts in (names, stems) if len(names) > 1 else ():
        moments = read_dates(texts, ", ".join(names[:2]) + "…", order)
        if None not in moments and len(set(moments)) == len(names):
            job.info(tr("The names of the fields are dates, so they are mapped as one quantity."))
            return _dated(moments)
    return Labels(list(names), np.arange(len(names)), len(names) > 2 and all(map(month_number, names)))


def matching(labels: Labels, texts: Sequence[str], name: str) -> np.ndarray:
    """The number of the map for each of another layer's texts, or −1."""
    if not labels.periods:
        numbers = {label: number for number, label in enumerate(labels.names)}
        return np.array([numbers.get(text, -1) for text in texts])
    starts = [start for start, _ in labels.periods]
    by_day, lasts = all(start.time() == time.min for start in starts), labels.lasts or starts

    def number_of(moment: datetime) -> int:
        moment = datetime.combine(moment, time.min) if by_day else moment
        number = bisect_right(starts, moment) - 1
        return number if moment <= lasts[number] else -1

    return np.array([number_of(each.start) if each else -1 for each in read_dates(texts, name, labels.order)])


def _are_plain_numbers(texts: Sequence[str], dated: np.ndarray) -> bool:
    """Such as depths, of which only some happen to look like years."""
    return any(re.fullmatch("[0-9]{1,4}", text) for text, is_date in zip(texts, dated) if not is_date) and all(
        len(text) <= 4 for text in texts
    )


def _are_straddling_years(texts: Sequence[str]) -> bool:
    """Winters or water years, such as 2010/11 and 2011/12, which could pass for November and December."""
    found = [re.fullmatch(r"([0-9]{4}) ?[-/–] ?([0-9]{2}|[0-9]{4})", text.strip()) for text in texts]
    return len(found) > 1 and all(each and str(int(each[1]) + 1).endswith(each[2]) for each in found)


def _natural(text: str) -> list[object]:
    return [each.zfill(20) if each.isdigit() else each for each in re.split("([0-9]+)", text.casefold())]


def _by_day_if_sparse(moments: list[Moment | None], counts: np.ndarray, name: str, job: Job) -> list[Moment | None]:
    """Wells that are visited one after the other each have their own time, and belong to one map."""
    rows: dict[Moment, int] = {}
    for moment, count in zip(moments, counts.tolist()):
        if moment:
            rows[moment] = rows.get(moment, 0) + count
    sparse = sum(count for moment, count in rows.items() if moment.kind == "moment" and count < _AT_ONE_TIME)
    if 2 * sparse <= sum(rows.values()):
        return moments
    job.info(tr("Few samples share a time of day in '{name}', so each day makes one map.", name=name))
    return [each and Moment(each.start.replace(hour=0, minute=0, second=0)) for each in moments]


def _dated(moments: Sequence[Moment | None]) -> Labels:
    """Spellings of one moment make one map. It holds until the next, or for the usual step if that is much later."""
    distinct = sorted({each.start: each for each in moments if each}.values())
    numbers = {each.start: number for number, each in enumerate(distinct)}
    starts = [each.start for each in distinct]
    steps = sorted(later - earlier for earlier, later in zip(starts, starts[1:]))
    usual = steps[(len(steps) - 1) // 2] if steps else timedelta(DAYS[distinct[0].kind])
    ends = [
        later if later and later - start <= 1.5 * usual else start + usual
        for start, later in zip(starts, [*starts[1:], None])
    ]
    return Labels(
        [each.label for each in distinct],
        np.array([numbers[each.start] if each else -1 for each in moments]),
        True,
        list(zip(starts, ends)),
    )
