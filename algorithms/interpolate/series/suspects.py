"""Directions and spikes, which show within a map and not in the table of all maps."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.data.spikes import find_spikes
from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ...reading.screening import undeclared_code
from ...reading.suspects import directions_warning, looks_like_directions, worst_spike
from .outcome import Outcome


def warn_of_suspects(outcomes: Sequence[Outcome], job: Job) -> None:
    """One warning for all the maps. A code for missing data has its own."""
    spiked = []
    for each, stage in job.stages(outcomes):
        samples, name = each.survey.samples, each.survey.name
        if looks_like_directions(samples, name):
            job.warn(directions_warning(name))
            continue
        spikes = find_spikes(samples, stage)
        if len(spikes.rows) and (samples.values[spikes.rows] != undeclared_code(samples.values)).any():
            spiked.append((abs(samples.values[spikes.rows[0]] - spikes.expected[0]), each, spikes))
    if spiked:
        _, each, spikes = max(spiked, key=lambda found: found[0])
        job.warn(
            tr(
                "Maps with spikes, which are samples that their neighbours contradict: {count:,}, such as '{name}'. "
                "{worst} They were kept, since they may be real. If they are faults, correct them or filter the layer.",
                count=len(spiked),
                name=each.label,
                worst=worst_spike(each.survey.samples, spikes),
            )
        )
