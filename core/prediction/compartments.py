"""Closed barriers part the ground into compartments, each of which is predicted from its own samples alone."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..data.samples import Samples
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from .prediction import Prediction, Targets, scatter
from .predictor import Predictor

Build = Callable[[Samples], Predictor]


def in_compartments(samples: Samples, build: Build, job: Job | None = None) -> Predictor:
    return build(samples) if samples.compartments is None else Compartments(samples, build, job or Job())


class Compartments(Predictor):
    """The `members` that `build` makes, by compartment. `main` is that of the most samples.

    One whose samples cannot support the method gets no values.
    """

    def __init__(self, samples: Samples, build: Build, job: Job) -> None:
        self.samples = samples
        self._numbers = np.zeros(len(samples), int) if samples.compartments is None else samples.compartments
        counts = np.bincount(self._numbers)
        self.members: dict[int, Predictor] = {}
        for number in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
            own = samples.subset(self._numbers == number)
            try:
                self.members[number] = build(own)
            except VarioKrigeError as error:
                if len(own) == len(samples):
                    raise
                if not self.members:
                    raise VarioKrigeError(
                        tr(
                            "Each compartment between barriers is mapped alone, and the fullest holds {count:,} of the "
                            "{total:,} samples. {reason}",
                            count=len(own),
                            total=len(samples),
                            reason=error,
                        )
                    ) from error
                job.warn(
                    tr(
                        "The compartment of sample {id} gets no values, because barriers close it off and its own "
                        "samples do not suffice. {reason}",
                        id=own.ids[0],
                        reason=error,
                    )
                )
        self.main = next(iter(self.members.values()))

    def with_samples(self, samples: Samples, job: Job | None = None) -> Compartments:
        def build(own: Samples) -> Predictor:
            number = 0 if own.compartments is None else int(own.compartments[0])
            return self.members.get(number, self.main).with_samples(own, job)

        return Compartments(samples, build, (job or Job()).quiet())

    def describe(self) -> dict[str, str]:
        return self.main.describe()

    def predict_batch(self, targets: Targets, variance: bool) -> Prediction:
        numbers = self.samples.space.compartments(targets.points)
        present = [number for number in np.unique(np.asarray(numbers)).tolist() if number in self.members]
        places = [np.empty(0, int), *(np.flatnonzero(numbers == number) for number in present)]
        members = [self.main, *map(self.members.__getitem__, present)]
        parts = [each.predict_batch(targets.subset(rows), variance) for each, rows in zip(members, places)]
        return scatter(parts, places, (len(targets),))

    def leave_one_out(self, rows: np.ndarray, job: Job) -> Prediction:
        nothing = Targets(self.samples.points, self.samples.covariates).subset(slice(0))
        parts = [self.main.predict_batch(nothing, True)]
        places: list[np.ndarray] = [np.empty(0, int)]
        for (number, member), stage in job.stages(self.members.items()):
            own = np.flatnonzero(self._numbers[rows] == number)
            if len(own) and len(member.samples) > 1:
                inner = np.searchsorted(np.flatnonzero(self._numbers == number), rows[own])
                parts.append(member.leave_one_out(inner, stage))
                places.append(own)
        return scatter(parts, places, (len(rows),))

    def batch_size(self) -> int:
        return min(member.batch_size() for member in self.members.values())
