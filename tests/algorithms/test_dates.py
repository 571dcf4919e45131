"""Dates however they are spelled."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit.synthetic import QUIET
from variokrige.algorithms.interpolate.series.labels import field_labels, split_labels
from variokrige.algorithms.reading.dates import read_dates
from variokrige.core import VarioKrigeError


def labels(*texts, name="when", rows=9):
    return split_labels(texts, np.full(len(texts), rows), name, "automatic", QUIET)


@pytest.mark.parametrize(
    "text",
    [
        "2024-02-13",
        "2024/2/13",
        "20240213",
        "13/02/2024",
        "2/13/2024",
        "13.2.24",
        "13-Feb-24",
        "Feb 13th, 2024",
        "13 février 2024",
        "Tuesday, February 13, 2024",
        "mar. 13 févr. 2024",
        "13. Februar 2024",
        "13 de febrero de 2024",
        "2024年2月13日",
        "13FEB2024",
        "2024-02-13 00:00:00",
        "2024-02-13T00:00:00.000Z",
        "2/13/2024 12:00:00 AM",
        "45335",
        "1707782400",
        "2024-Feb-13",
        "2024_02_13",
        "2024-02-13 00:00:00+01",
        "2024044",
        "2024-044",
    ],
)
def test_a_day_is_read_in_any_spelling(text):
    assert [each.label for each in read_dates([text], "Date")] == ["2024-02-13"]


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("2024", "2024"),
        ("202402", "2024-02"),
        ("02/2024", "2024-02"),
        ("Feb-24", "2024-02"),
        ("Q3 2024", "2024-Q3"),
        ("2024-W07", "2024-W07"),
        ("2024-02-13T15:30:00+01:00", "2024-02-13 14:30"),
        ("2/13/2024 3:30 PM", "2024-02-13 15:30"),
        ("13/02/2024 15h30", "2024-02-13 15:30"),
        ("2024021315", "2024-02-13 15:00"),
        ("2024-02-13 24:00", "2024-02-14"),
    ],
)
def test_longer_and_shorter_periods_are_read(text, label):
    assert read_dates([text], "when")[0].label == label


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.datetimes(datetime(1951, 1, 1), datetime(2048, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%Y%m%d", "%d.%m.%Y", "%m-%d-%Y"]),
)
def test_three_weeks_of_days_settle_their_own_order(first, form):
    days = [first.date() + timedelta(step) for step in range(21)]
    assert [each.start.date() for each in read_dates([day.strftime(form) for day in days], "when")] == days


def test_day_and_month_are_never_guessed():
    with pytest.raises(VarioKrigeError, match=r"'01/02/2024' is ambiguous.*DATE_ORDER"):
        labels("01/01/2024", "01/02/2024")
    with pytest.raises(VarioKrigeError, match="day first in '13/01/2024' and the month first in '01/14/2024'"):
        labels("13/01/2024", "01/14/2024")
    assert read_dates(["01/02/2024"], "when", "month first")[0].label == "2024-01-02"


def test_spellings_of_one_day_make_one_map_which_does_not_hold_across_a_gap():
    found = labels("3 Jan 2024", "2024-01-03", "2024-01-02", "2024-01-01", "2024-01-20", "NA")
    assert found.numbers.tolist() == [2, 2, 1, 0, 3, -1]
    assert [(start.day, end.day) for start, end in found.periods] == [(1, 2), (2, 3), (3, 4), (20, 21)]


def test_times_of_day_make_maps_only_where_samples_share_them():
    times = "2024-01-01 09:10", "2024-01-01 11:45", "2024-04-02 10:00"
    assert labels(*times, rows=1).names == ["2024-01-01", "2024-04-02"]
    assert labels(*times).names == list(times)


@pytest.mark.parametrize(
    ("names", "steps"),
    [
        (["0", "5", "10", "100", "1800", "2000"], True),
        (["45000", "46000"], True),
        (["janvier", "février", "mars"], True),
        (["0-5", "5-15", "15-30"], False),
        (["As", "Cd", "zinc"], False),
    ],
)
def test_other_columns_are_put_in_order_and_not_taken_for_dates(names, steps):
    found = labels(*sorted(names, reverse=True), name="part")
    assert (found.names, found.steps, found.periods) == (names, steps, ())


def test_fields_are_dates_only_if_their_names_are():
    assert field_labels(["rain_2020_02", "rain_2020_01"], "automatic", QUIET).names == ["2020-01", "2020-02"]
    assert not field_labels(["PM10", "PM25"], "automatic", QUIET).steps
    assert not field_labels(["Cd2020", "Zn2021"], "automatic", QUIET).steps
