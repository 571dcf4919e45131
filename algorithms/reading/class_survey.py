"""A field of classes as samples, whose values are codes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .class_names import ClassNames, listed
from .features import PointTable
from .survey import Survey, SurveyReader

DUPLICATE_RULES = ("commonest", "first", "last", "error")


@dataclass(frozen=True)
class ClassReader(SurveyReader):
    """`names` learns the classes as it reads. A rule for duplicates that needs numbers stands for `commonest`."""

    names: ClassNames = field(default_factory=ClassNames)

    def screened(self, survey: Survey, job: Job) -> Survey:
        """Codes are neither directions nor spikes."""
        return survey

    def merged(self, survey: Survey, job: Job) -> Survey:
        if not self.duplicates:
            return survey
        rule = self.duplicates if self.duplicates in DUPLICATE_RULES else "commonest"
        merging = replace(self, duplicates="first" if rule == "commonest" else rule)
        kept = SurveyReader.merged(merging, survey, job.quiet())
        if not kept.merged:
            return survey
        values, places = survey.samples.values, kept.samples.tree.query(survey.samples.points)[1]
        pairs, firsts, votes = np.unique(
            np.column_stack([places, values]), axis=0, return_index=True, return_counts=True
        )
        if rule == "commonest":
            ranked = pairs[np.lexsort((firsts, -votes, pairs[:, 0]))]
            winners = ranked[np.unique(ranked[:, 0], return_index=True)[1], 1]
            kept = replace(kept, samples=kept.samples.with_values(winners))
        job.info(
            tr(
                "Coincident points were merged: {before:,} became {after:,}.",
                before=len(values),
                after=len(kept.samples),
            )
        )
        disputed = np.flatnonzero(np.bincount(pairs[:, 0].astype(int)) > 1)
        if len(disputed):
            job.warn(
                tr(
                    "Places whose samples differ in class: {count:,}, such as that of sample {id} ({texts}). Each "
                    "keeps one class, by the rule '{rule}'. If they are depths or dates, filter the layer to one.",
                    count=len(disputed),
                    id=kept.samples.ids[disputed[0]],
                    texts=listed(self.names.of(pairs[pairs[:, 0] == disputed[0], 1])),
                    rule=rule,
                )
            )
        return kept

    def _values(self, table: PointTable, name: str) -> np.ndarray:
        return self.names.read(table.columns[name], name, self.numbers, self.numbers.job)
