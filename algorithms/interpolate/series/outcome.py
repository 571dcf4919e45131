"""What became of each map of a series."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ....core.validation.scores import Validation
from ...reading.survey import Survey
from ..covariates import Selection


@dataclass(eq=False)
class Outcome:
    """The map in the `band` counted from 0. Its `survey` has the samples that it used, unless it has a `problem`.

    `settings` describe its method. Its validation scored the survey that is `tested`.
    """

    band: int
    label: str
    survey: Survey
    problem: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    selection: Selection | None = None
    validation: Validation | None = None
    tested: Survey | None = None
    verdict: str = ""

    def named(self, job: Job) -> Job:
        """The job whose messages name this map."""

        def naming(say: Any) -> Any:
            return lambda message: say(tr("{title}: {subject}", title=self.label, subject=message))

        return replace(job, info=naming(job.info), warn=naming(job.warn))
