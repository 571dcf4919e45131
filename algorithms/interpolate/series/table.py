"""A layer's rows dealt into the maps of a series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.runtime import limits
from ....core.runtime.errors import VarioKrigeError
from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ....core.series.pool import stacked
from ...call import Call
from ...parameters import samples
from ...reading.features import field_index
from ...reading.survey import Survey, SurveyReader
from ..covariates import subset
from .labels import Labels, by_campaign, field_labels, matching, split_labels


@dataclass(frozen=True, eq=False)
class Table:
    """`whole` has every value of every map, and the groups of its samples are their maps' numbers.

    `problems` say, by number, why a map has no values.
    """

    whole: Survey
    labels: Labels
    problems: dict[int, str]

    def parts(self, survey: Survey | None = None) -> list[Survey]:
        """For each map, its own samples among those of the whole, or of a `survey` that is a part of it."""
        survey = survey or self.whole
        numbers = np.asarray(survey.samples.groups)
        plain = replace(survey, samples=replace(survey.samples, groups=None))
        ends = np.cumsum(np.bincount(numbers, minlength=len(self.labels.names)))
        return [subset(plain, rows) for rows in np.split(np.argsort(numbers, kind="stable"), ends[:-1])]


def chosen_fields(call: Call) -> list[str]:
    names = list(dict.fromkeys(name for name in (call.field("FIELD"), *call.fields("FIELDS")) if name))
    split = call.field("SPLIT_FIELD")
    if not names or (split and len(names) > 1):
        raise VarioKrigeError(
            tr("Choose either several fields (FIELDS), or one field (FIELD) and one to split it by (SPLIT_FIELD).")
        )
    if split in names:
        raise VarioKrigeError(tr("A field cannot be split by itself. Split it by a date, or by another column."))
    return names


def read_table(call: Call, names: Sequence[str], job: Job) -> Table:
    """Rows at one place stay apart, since they may belong to different maps."""
    source, split, order = call.source("INPUT"), call.field("SPLIT_FIELD"), call.choice("DATE_ORDER")
    reader = replace(samples.plain_reader(call), duplicates="")
    for name in names:
        field_index(source, name)
        samples.warn_of_key(call, name)
    if split:
        whole = replace(reader, group_field=split).read(source, names[0], job)
        counts = np.bincount(np.asarray(whole.samples.groups), minlength=len(whole.group_names))
        labels = split_labels(whole.group_names, counts, split, order, job)
        dated = _numbered(whole, labels.numbers)
        labels = by_campaign(labels, np.asarray(dated.samples.groups), dated.positions, job)
        _check_count(labels)
        return Table(_numbered(whole, labels.numbers), labels, {})
    labels = field_labels(names, order, job)
    _check_count(labels)
    places = reader.read(source, "", job.part(0, 0))
    return _from_fields(reader, source, names, labels, places, job)


def read_held_out(call: Call, table: Table, names: Sequence[str], drift: Any, job: Job) -> Table:
    """The validation points, dealt into the same maps."""
    source, split = call.source("VALIDATION"), call.field("SPLIT_FIELD")
    reader = replace(samples.plain_reader(call), duplicates="", drift=drift)
    if not split:
        return _from_fields(reader, source, names, table.labels, table.whole, job)
    whole = replace(reader, group_field=split).read(source, names[0], job, table.whole.frame)
    return Table(_numbered(whole, matching(table.labels, whole.group_names, split)), table.labels, {})


def _from_fields(
    reader: SurveyReader, source: Any, names: Sequence[str], labels: Labels, places: Survey, job: Job
) -> Table:
    """All in the frame of these `places`."""
    surveys, problems = [], {}
    for (name, number), stage in job.stages(list(zip(names, labels.numbers.tolist()))):
        try:
            survey = reader.read(source, name, stage, places.frame)
        except VarioKrigeError as error:
            problems[number] = str(error)
            continue
        surveys.append(replace(survey, samples=replace(survey.samples, groups=np.full(len(survey.samples), number))))
    if not surveys:
        raise VarioKrigeError(next(iter(problems.values())))
    name = ", ".join(names) if len(names) <= 8 else f"{names[0]} … {names[-1]}"
    return Table(joined(surveys, name), labels, problems)


def joined(surveys: Sequence[Survey], name: str) -> Survey:
    """One under the other."""
    return replace(
        surveys[0],
        name=name,
        samples=stacked([each.samples for each in surveys]),
        positions=np.vstack([each.positions for each in surveys]),
        rows=np.concatenate([each.rows for each in surveys]),
    )


def _numbered(survey: Survey, numbers: np.ndarray) -> Survey:
    """With the `numbers` of its groups' maps for groups, and without the rows of no map."""
    own = numbers[survey.samples.groups]
    return subset(replace(survey, samples=replace(survey.samples, groups=own)), own >= 0)


def _check_count(labels: Labels) -> None:
    if len(labels.names) > limits.MAPS:
        raise VarioKrigeError(
            tr(
                "That would make {count:,} maps, and a series has at most {limit:,}. Check the field that splits the "
                "samples, or filter the layer.",
                count=len(labels.names),
                limit=limits.MAPS,
            )
        )
