"""How far to trust a map of classes, in a few plain sentences."""

from __future__ import annotations

import math

import numpy as np

from ...core.classes.confusion import Confusion
from ...core.runtime.language import tr
from ..parameters.validation import Check
from .verdict import reach_of_tests, verdict

_FEW = 30
# Of scattered samples, about a tenth lie nearer to another than the nearest tenth of the cells do.
_BUNCHED = 1 / 3


def class_verdict(check: Check | None, confusion: Confusion | None) -> tuple[str, bool]:
    """The verdict, and whether it is alarming. There is no `confusion` if no test got a class."""
    if check is None:
        return tr("This map has not been validated."), False
    if confusion is None:
        return verdict(check), True
    scored = check.validation.scored.reshape(len(check.validation.samples), -1)[:, 0]
    count, accuracy = len(np.unique(check.validation.rows[scored])), confusion.accuracy
    # Tests of unequal weight tell as much as fewer of equal weight.
    effective = count / float(np.mean(confusion.weights**2))
    chance = math.sqrt(max(accuracy * (1 - accuracy), 1 / effective) / effective)
    caveats, speaks_for_map = reach_of_tests(check)
    is_useless = accuracy - confusion.baseline <= min(chance, (1 - confusion.baseline) / 4)
    sentences = [
        tr(
            "At {count:,} points that it had not seen, the method got {name} right in {accuracy:.0%} of cases. The "
            "commonest class everywhere would be right in {baseline:.0%}.",
            count=count,
            name=check.survey.name,
            accuracy=accuracy,
            baseline=confusion.baseline,
        ),
        tr("So the tests give no reason to trust the map's pattern.")
        if is_useless
        else _support(accuracy, speaks_for_map, effective),
        _confidence(confusion, max(0.05, 2 * chance)),
        *caveats,
        _bunching(check),
        tr("Tests are weighted to be as clear-cut as the map's cells.")
        if check.validation.weights is not None and check.validation.method != "like the map"
        else "",
    ]
    return " ".join(filter(None, sentences)), is_useless or not speaks_for_map


def _bunching(check: Check) -> str:
    """Mean distances can agree while half the tests are of a sample beside its twin."""
    share = float(np.mean(check.validation.reach < np.quantile(check.gaps, 0.1)))
    if check.validation.method not in ("leave-one-out", "k-fold") or share <= _BUNCHED:
        return ""
    return tr(
        "But {share:.0%} of the samples lie in tight clusters, where a class is easy to guess, so the map may be right "
        "less often.",
        share=share,
    )


def _support(accuracy: float, speaks_for_map: bool, count: float) -> str:
    if not speaks_for_map:
        return tr("That holds only near the samples.")
    if count < _FEW:
        return tr("So few tests can be far out by chance.")
    if accuracy < 0.5:
        return tr("The map is more often wrong than right, so treat it with caution.")
    return tr("Trust the broad pattern, not the exact boundaries.")


def _confidence(confusion: Confusion, slack: float) -> str:
    claimed = confusion.claimed
    if claimed is None:
        return ""
    if claimed > confusion.accuracy + slack:
        return tr("The probabilities promised {claimed:.0%}, so they are too confident.", claimed=claimed)
    if claimed < confusion.accuracy - slack:
        return tr("The probabilities promised only {claimed:.0%}, so they are cautious.", claimed=claimed)
    return tr("The probabilities promised {claimed:.0%}, so they are about right overall.", claimed=claimed)
