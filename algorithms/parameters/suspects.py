"""The parameters for values that should not be averaged as they are."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition

from ...core.runtime.language import tr
from ..reading.suspects import SPIKE_RULES
from . import define


def spikes() -> list[Any]:
    help_text = tr(
        "Samples that their 16 nearest neighbours contradict by far, such as a sensor's faults. They are counted "
        "either way, and 'Describe a field' lists them. Look first: a real hot spot can look the same."
    )
    return define.advanced(define.later_choice("SPIKES", tr("Spikes"), help_text, SPIKE_RULES, SPIKE_RULES[0]))


def directions() -> list[Any]:
    flag = define.flag(
        "VALUES_ARE_DIRECTIONS",
        tr("Values are compass directions"),
        tr(
            "For wind, currents, aspect or dip direction, in degrees or as N, NNE and so on. 359 and 1 then average to "
            "0, the legend goes round the compass, and errors are angles."
        ),
    )
    flag.setFlags(flag.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return define.advanced(flag)
