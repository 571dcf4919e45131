"""Noticing that the rows merged at each place were different dates, substances or depths."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...core.data.duplicates import first_at_same_place
from ...core.data.samples import Samples
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ..gis.values import as_text
from .features import features_with
from .numbers import holds_numbers

# The rows and columns that are looked at.
_ROWS, _COLUMNS = 4000, 100
# Laboratories repeat about one sample in ten as a check, and those are rightly merged.
_REPEATED = 0.2
_DATE = re.compile(
    r"[0-9]{1,4}[-/. ](?:[0-9]{1,2}|[^\W\d]{3,9}\.?)[-/. ][0-9]{1,4}|[0-9]{4}-[0-9]{2}$|[0-9]{1,2}:[0-9]{2}"
)
_KEY_NAME = re.compile(
    r"date|time|year|month|day|hour|week|season|ann[ée]e|mois|jour|heure|campa[gi]|depth|prof|elev|^(?:z|from|top)$",
    re.IGNORECASE,
)


def warn_of_long_table(source: Any, name: str, samples: Samples, places: int, distance: float | None, job: Job) -> None:
    """`samples` are those of the field `name`, before they were merged within `distance` into so many `places`."""
    if len(samples) < (1 + _REPEATED) * places:
        return
    place = first_at_same_place(samples, distance)
    rows = _some_rows(place, np.bincount(place))
    if (samples.values[rows] == samples.values[place[rows]]).all():
        return
    # Along a track that is thinned on purpose, each row has its own time.
    moving = (samples.points[rows] != samples.points[place[rows]]).any(axis=1).mean() > 0.25
    keys = _keys(_columns(source, name, samples.ids[rows], job), place[rows], moving, job)
    if keys:
        job.warn(
            tr(
                "The {rows:,} rows of '{name}' lie at only {places:,} places. Those of one place differ in {columns}, "
                "and were merged all the same. For a map of each date or substance, use variokrige:mapseries "
                "(SPLIT_FIELD), or filter the layer first. For depths, work in 3D (THREE_D).",
                rows=len(samples),
                name=name,
                places=places,
                columns=", ".join(f"'{key}'" for key in keys),
            )
        )


def _some_rows(place: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Whole places if possible, and at least four of them."""
    random = np.random.default_rng(0)
    shared = random.permutation(np.flatnonzero(sizes > 1))
    count = max(4, int(np.searchsorted(np.cumsum(sizes[shared]), _ROWS)))
    return np.sort(random.permutation(np.flatnonzero(np.isin(place, shared[:count])))[:_ROWS])


def _columns(source: Any, name: str, ids: np.ndarray, job: Job) -> dict[str, np.ndarray]:
    names, texts = source.fields().names()[:_COLUMNS], {}
    for feature in features_with(source, ids.tolist()):
        job.check()
        texts[feature.id()] = [as_text(value).strip()[:80] for value in feature.attributes()[:_COLUMNS]]
    table = np.array([texts.get(each, [""] * len(names)) for each in ids.tolist()], dtype=object)
    return {each: table[:, at] for at, each in enumerate(names) if each.lower() != name.lower()}


def _keys(columns: dict[str, np.ndarray], place: np.ndarray, moving: bool, job: Job) -> list[str]:
    """The few columns that tell the rows of a place apart: dates first, then words, then numbers.

    Unlike a sample's id or another measurement, a key has values that recur from place to place.
    """
    places = len(np.unique(place))
    tiers: list[dict[str, np.ndarray]] = [{}, {}, {}]
    for name, column in columns.items():
        job.check()
        labels, codes = np.unique(column.astype(str), return_inverse=True)
        pairs = len(np.unique(_split(place, codes)))
        if pairs == places:
            continue
        recurrence, is_words = pairs / len(labels), not holds_numbers(labels.astype(object))
        if _KEY_NAME.search(name) or 2 * sum(bool(_DATE.match(label)) for label in labels) > len(labels):
            tier = 0 if recurrence >= 1.5 or not moving else None
        else:
            tier = 1 if is_words and recurrence >= 1.5 else 2 if recurrence >= max(2, 0.7 * places) else None
        if tier is not None:
            tiers[tier][name] = codes
    keys, count = [], places
    for candidates in tiers:
        while candidates:
            job.check()
            counts = {name: int(_split(place, codes).max()) + 1 for name, codes in candidates.items()}
            best = max(counts, key=counts.__getitem__)
            if counts[best] < 1.2 * count:
                break
            place, count = _split(place, candidates.pop(best)), counts[best]
            keys.append(best)
    return keys


def _split(groups: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """The groups, parted further by the codes and numbered from 0."""
    return np.unique(groups.astype(np.int64) * (int(codes.max()) + 1) + codes, return_inverse=True)[1]
