"""Values that should not be averaged as they are: compass directions, and spikes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...core.data.directions import Directions, as_directions, wraps_round
from ...core.data.samples import Samples
from ...core.data.spikes import Spikes, find_spikes
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .compass import names_a_direction
from .screening import undeclared_code

if TYPE_CHECKING:
    from .survey import Survey, SurveyReader

SPIKE_RULES = ("keep", "leave out")


def screened(survey: Survey, reader: SurveyReader, job: Job) -> Survey:
    """The survey as directions if that was asked, or else after the reader's rule for spikes.

    Rows that are not to be merged may be test points or a whole series, and are judged only on request.
    """
    samples, leave_out = survey.samples, reader.spikes == "leave out"
    if reader.numbers.compass or looks_like_directions(samples, survey.name):
        if leave_out:
            job.warn(tr("Spikes are not sought among directions, so none was left out."))
        if not reader.numbers.compass and not reader.averages:
            job.info(tr("'{name}' looks like compass directions, so its errors are angles.", name=survey.name))
        if reader.numbers.compass or not reader.averages:
            return replace(survey, samples=as_directions(samples))
        job.warn(directions_warning(survey.name))
        return survey
    if not (leave_out or reader.duplicates):
        return survey
    spikes = find_spikes(samples, job)
    if not leave_out:
        warn_of_spikes(samples, spikes, survey.name, job)
        return survey
    job.info(tr("Spikes of '{name}' left out: {count:,}.", name=survey.name, count=len(spikes.rows)))
    if not len(spikes.rows):
        return survey
    job.info(worst_spike(samples, spikes))
    kept = np.delete(np.arange(len(samples)), spikes.rows)
    return replace(survey, samples=samples.subset(kept), positions=survey.positions[kept], rows=survey.rows[kept])


def looks_like_directions(samples: Samples, name: str) -> bool:
    """Whether they do, without having been declared so."""
    return not isinstance(samples, Directions) and wraps_round(samples, names_a_direction(name))


def directions_warning(name: str) -> str:
    return tr(
        "'{name}' looks like compass directions. Taken as amounts, 359 and 1 are far apart and average to 180, which "
        "points the wrong way. If they are directions, map them with 'Kriging' or 'IDW', and say so "
        "(VALUES_ARE_DIRECTIONS).",
        name=name,
    )


def warn_of_spikes(samples: Samples, spikes: Spikes, name: str, job: Job) -> None:
    """A code for missing data has a warning of its own."""
    if not len(spikes.rows) or (samples.values[spikes.rows] == undeclared_code(samples.values)).all():
        return
    count = tr(
        "Spikes in '{name}', which are samples that their neighbours contradict: {count:,}.",
        name=name,
        count=len(spikes.rows),
    )
    advice = tr(
        "They were kept, since they may be real. 'Describe a field' lists them (OUTPUT_SPIKES), and maps and "
        "variograms can leave them out (SPIKES)."
    )
    job.warn(f"{count} {worst_spike(samples, spikes)} {advice}")


def worst_spike(samples: Samples, spikes: Spikes) -> str:
    return tr(
        "The worst is sample {id}, with {value:.6g} among neighbours of about {expected:.4g}.",
        id=samples.ids[spikes.rows[0]],
        value=samples.values[spikes.rows[0]],
        expected=spikes.expected[0],
    )
