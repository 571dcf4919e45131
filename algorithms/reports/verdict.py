"""How far to trust a map, in a few plain sentences."""

from __future__ import annotations

import math

import numpy as np

from ...core.runtime.language import tr
from ...core.validation.calibration import coverage_of_ties, is_biased, mean_observed
from ...core.validation.scores import Validation
from ..parameters.validation import Check
from ..reading.suspects import looks_like_directions
from .page import figure_text

# A map is not called well supported if more of it than this is beyond the reach of any test.
_UNTESTED = 0.1
# Nor if more of the tests than this got no estimate, or if they count as fewer than this.
_UNSCORED, _FEW = 0.2, 30


def verdict(check: Check, calibrated: bool = False) -> str:
    """The error, what it means, and how it was found. If `calibrated`, the variance was scaled to suit the samples."""
    validation = check.validation
    count = len(np.unique(validation.rows[validation.scored.reshape(len(validation.samples), -1).any(axis=1)]))
    if count == 0 and validation.method != "held out":
        return tr("No sample could be estimated once it was left out, so the map is untested.")
    if count == 0:
        return tr(
            "No validation point received an estimate, so the map is untested. Widen the search, or check their CRS."
        )
    facts = {"count": count, "rmse": figure_text(validation.rmse, 3), "name": check.survey.name}
    if validation.observed.ndim > 1:
        first = tr(
            "At {count:,} points that it had not seen, the probabilities missed the outcome by {rmse} (RMSE).", **facts
        )
    elif validation.of_directions:
        first = tr(
            "At {count:,} points that it had not seen, the method missed {name} by an angle of typically {rmse}° "
            "(RMSE).",
            **facts,
        )
    else:
        first = tr(
            "At {count:,} points that it had not seen, the method missed {name} by typically {rmse} (RMSE).", **facts
        )
    if _averages_directions(check):
        return f"{first} " + tr(
            "But the values look like compass directions, and were taken as amounts. If they are directions, neither "
            "this score nor the map can be trusted (VALUES_ARE_DIRECTIONS)."
        )
    # Tests of unequal weight tell as much as fewer of equal weight.
    effective = count / float(np.mean(validation.shares**2))
    circular = calibrated and not check.refitted and validation.method != "held out"
    (unscored, *reach), speaks_for_map = reach_of_tests(check)
    sentences = [
        first,
        _skill_sentence(validation.skill, speaks_for_map, effective),
        unscored,
        _bias_sentence(validation),
        _coverage_sentence(validation, effective, circular),
        *reach,
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def reach_of_tests(check: Check) -> tuple[list[str], bool]:
    """Sentences on the tests that got no estimate, the method and the cells beyond; and if they speak for the map."""
    validation = check.validation
    beyond = validation.beyond(check.gaps)
    sentences = [
        _unscored_sentence(validation),
        _method_sentence(check),
        tr("{share:.0%} of the map lies further from the samples than any test did, and may err more.", share=beyond)
        if beyond >= 0.005
        else tr("Tests reached as far from the samples as the map does."),
    ]
    return sentences, beyond <= _UNTESTED and validation.unscored <= _UNSCORED and not _is_flattered(check)


def is_alarming(check: Check) -> bool:
    validation = check.validation
    is_poor = validation.skill <= 0.02 or validation.unscored > _UNSCORED or is_biased(validation)
    return is_poor or _is_flattered(check) or _averages_directions(check)


def _averages_directions(check: Check) -> bool:
    return looks_like_directions(check.survey.samples, check.survey.name)


def _is_flattered(check: Check) -> bool:
    """Tests like the map are matched by more than their distance, and the share beyond them tells the rest."""
    return check.validation.method != "like the map" and not check.validation.is_as_hard_as(check.gaps)


def _method_sentence(check: Check) -> str:
    validation, unit = check.validation, check.survey.frame.unit
    unit = "" if check.survey.frame.metres_per_unit is None else " " + unit
    gap, reach = (figure_text(float(each.mean()), 3) + unit for each in (check.gaps, validation.reach))
    if _is_flattered(check):
        return tr(
            "These scores flatter the map: the tests ({method}) lay {reach} from a sample on average, and its cells "
            "lie {gap} from one. The cross-validation 'like the map' tests at that distance.",
            method=_method_name(validation.method),
            reach=reach,
            gap=gap,
        )
    if check.eased is not None:
        return tr(
            "The tests ({method}) lay {reach} from a sample on average, and the map's cells only {gap}, so by the "
            "model the map errs less: typically {rmse}.",
            method=_method_name(validation.method),
            reach=reach,
            gap=gap,
            rmse=figure_text(check.eased, 3),
        )
    if not check.chosen:
        return tr("The test was the one asked for: {method}.", method=_method_name(validation.method))
    if validation.method == "like the map":
        return tr(
            "The tests were made in gaps like the map's own, because its cells lie {gap} from a sample on average, "
            "and leaving out one sample at a time would be too easy.",
            gap=gap,
        )
    return tr(
        "The test ({method}) suits this map, whose cells lie {gap} from a sample on average, against {reach} for the "
        "tests.",
        gap=gap,
        reach=reach,
        method=_method_name(validation.method),
    )


def _method_name(method: str) -> str:
    return {
        "leave-one-out": tr("one sample left out at a time"),
        "k-fold": tr("random folds left out"),
        "spatial blocks": tr("regions left out"),
        "like the map": tr("gaps like the map's own"),
        "groups": tr("whole groups left out"),
        "held out": tr("separate validation points"),
    }[method]


def _unscored_sentence(validation: Validation) -> str:
    if validation.unscored <= _UNSCORED:
        return ""
    return tr(
        "{share:.0%} of the tests lay out of the method's reach and got no estimate, so the scores flatter the map.",
        share=validation.unscored,
    )


def _skill_sentence(skill: float, speaks_for_map: bool, count: float) -> str:
    if math.isnan(skill):
        return tr("The values do not vary, so there was nothing to predict.")
    if skill <= 0.02:
        return tr("That is no better than using the mean everywhere, so do not trust the map's pattern.")
    if skill < 0.25:
        return tr(
            "It explains only {skill:.0%} of the variation around the mean, so treat the pattern with caution.",
            skill=skill,
        )
    if not speaks_for_map:
        return tr(
            "It explains {skill:.0%} of the variation there, but that holds only near the samples.",
            skill=min(skill, 0.99),
        )
    if count < _FEW:
        return tr(
            "It explains {skill:.0%} of the variation around the mean, but so few tests can be far out by chance.",
            skill=min(skill, 0.99),
        )
    if skill < 0.6:
        return tr(
            "It explains {skill:.0%} of the variation around the mean: trust the broad pattern, not the detail.",
            skill=skill,
        )
    return tr(
        "It explains {skill:.0%} of the variation around the mean, so the pattern is well supported.",
        skill=min(skill, 0.99),
    )


def _bias_sentence(validation: Validation) -> str:
    if not is_biased(validation):
        return ""
    if validation.of_directions:
        return tr(
            "The map is biased: it is turned {angle}° clockwise on average.", angle=figure_text(validation.bias, 3)
        )
    mean = mean_observed(validation)
    return tr(
        "The map is biased: its estimates average {estimated} where the values average {observed}, so means and "
        "totals taken from it will be wrong.",
        estimated=figure_text(mean + validation.bias, 3),
        observed=figure_text(mean, 3),
    )


def _coverage_sentence(validation: Validation, count: float, circular: bool) -> str:
    coverage = validation.coverage(0.9)
    if math.isnan(coverage) or math.isnan(validation.skill):
        return ""
    slack = max(0.04, 2 * math.sqrt(0.09 / count))
    if coverage > 0.9 + slack and not validation.of_directions and abs(coverage_of_ties(validation) - 0.9) <= slack:
        return tr(
            "{coverage:.0%} of the values fell within their 90% interval, which is about right, since tied values at "
            "the end of an interval count as inside it.",
            coverage=coverage,
        )
    if coverage < 0.9 - slack:
        return tr(
            "Only {coverage:.0%} of the values fell within their 90% interval, so the standard errors are too "
            "optimistic.",
            coverage=coverage,
        )
    if coverage > 0.9 + slack:
        return tr(
            "As many as {coverage:.0%} of the values fell within their 90% interval, so the standard errors are "
            "cautious.",
            coverage=coverage,
        )
    if circular:
        return tr(
            "{coverage:.0%} of the values fell within their 90% interval, but the standard errors were scaled on "
            "these same points, so only new ones can test them.",
            coverage=coverage,
        )
    return tr(
        "{coverage:.0%} of the values fell within their 90% interval, so the standard errors are about right overall.",
        coverage=coverage,
    )
