"""The topics that a long list of parameters is ordered under.

Processing has no groups of parameters, and its custom dialogs and widgets change from version to version. So an
advanced parameter carries its topic in its label, which the modeler and the batch table show as well.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingParameterDefinition

from ...core.runtime.language import tr

# A list no longer than this is read at a glance, and keeps its own order.
_SHORT = 12
_MARK = " › "


def _topics(validates: bool) -> dict[str, str]:
    """Each topic's parameters, in order. None opens with a tick box, which has no label to hold a heading."""
    return {
        tr("Data"): "INPUT FIELDS FIELD SPLIT_FIELD DATE_ORDER UNIT FEATURES VALUE_SOURCE ERROR_FIELD POSITION_ERROR "
        "COORDINATE_FIELDS THREE_D "
        + ("Z_FIELD VALUES_ARE_DIRECTIONS" if validates else "Z_FIELD GROUP_FIELD")
        + " SAMPLE_LINES LINE_VALUE COUNT THRESHOLD",
        tr("Distance"): "BARRIERS CENTRE_LINE",
        tr("Secondary variables"): "SECONDARY_INPUT SECONDARY_FIELDS SECONDARY_RASTERS",
        tr("Method"): "METHOD DRIFT_RASTERS DRIFT_FIELDS "
        "DRIFT_DEGREE MEAN SECONDARY_MEANS TRANSFORM CAP MODEL MODEL_FILE POWER "
        "MINOR_RATIO AZIMUTH MAX_EDGE WEIGHT_FIELD SHAPE ANISOTROPY FIT_METHOD STRUCTURES INITIAL_MODEL FIXED FIT_CAP "
        "BREAK_LINES RIVALS THICKNESS_FIELD THICKNESS_MODEL REALISATIONS SEED",
        tr("Lags"): "LAG_WIDTH MAX_DISTANCE AZIMUTHS ANGLE_TOLERANCE BANDWIDTH DIPS ESTIMATOR MAX_PAIRS",
        tr("Search"): "MAX_POINTS MIN_POINTS RADIUS SECTORS FOLLOW_ANISOTROPY",
        tr("Grid"): "PIXEL_SIZE MASK CLIP EXTENT TEMPLATE TARGET_CRS MAX_SAMPLE_DISTANCE ELEVATIONS DATA_TYPE",
        tr("Blocks"): "SUPPORT BLOCK_POINTS BLOCK_SIZE BLOCK_HEIGHT NUGGET_LENGTH",
        tr("Results"): "THRESHOLDS QUANTILES CONFIDENCE DENSITY LOWER_BOUND UPPER_BOUND",
        tr("Cleaning"): "MISSING_VALUES BELOW_LIMIT DECIMAL_MARK DUPLICATES DUPLICATE_DISTANCE SPIKES",
        tr("Validation"): "VALIDATION_METHOD FOLDS REFIT VALIDATION" + (" GROUP_FIELD" if validates else ""),
    }


def topics_of(parameters: Sequence[Any]) -> dict[str, str]:
    """The topic of each input by name, in order, with a topic's advanced ones last. A short list has none."""
    folded = {each.name(): is_advanced(each) for each in parameters if not each.isDestination()}
    if len(folded) <= _SHORT:
        return {}
    topics = _topics("VALIDATION_METHOD" in folded)
    return {
        name: topic
        for topic, members in topics.items()
        for name in sorted((name for name in members.split() if name in folded), key=folded.__getitem__)
    }


def arranged(parameters: Sequence[Any]) -> list[Any]:
    """Inputs by topic, and then outputs. Advanced ones are labelled with their topic."""
    topics = topics_of(parameters)
    places = {name: place for place, name in enumerate(topics)}
    for each in parameters:
        if each.name() in topics and is_advanced(each):
            each.setDescription(topics[each.name()] + _MARK + each.description())
    return sorted(parameters, key=lambda each: (each.isDestination(), places.get(each.name(), len(places))))


def is_advanced(parameter: Any) -> bool:
    return bool(parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagAdvanced)


def without_topic(label: str) -> str:
    return label.rpartition(_MARK)[2]
