"""Samples that their neighbours contradict."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.layers import TEMPORARY, Log, columns_of, mapped, points, refusal, run, shapes
from kit.reference import DATA, table
from kit.synthetic import gaussian_field, on_lines, scattered
from variokrige.core import Samples
from variokrige.core.data.spikes import find_spikes

TRACK = on_lines(600, noise=1.0)
# Three in a row, one alone, and a drop-out.
FAULTS = {100: 969.0, 101: 940.0, 102: 700.0, 433: 955.0, 250: -400.0}
YIELD = np.array([FAULTS.get(row, 9.2 * value) for row, value in enumerate(TRACK.values)])


def found(samples):
    return sorted(find_spikes(samples).rows.tolist())


def test_spikes_are_counted_and_kept_unless_asked():
    log = Log()
    result = mapped("idw", log=log, INPUT=points(TRACK.points, v=YIELD), PIXEL_SIZE=2)
    assert "neighbours contradict: 5. The worst is sample 101, with 969" in log.warnings[0]
    assert result.values.max() > 200


@pytest.mark.parametrize("algorithm", ["idw", "kriging"])
def test_leaving_them_out_gives_the_map_of_the_other_samples(algorithm):
    log, good = Log(), np.delete(np.arange(600), list(FAULTS))
    settings = {"PIXEL_SIZE": 5, "MODEL": "nugget(80) + spherical(30, 30)", "VALIDATION_METHOD": "none"}
    cleaned = mapped(algorithm, log=log, INPUT=points(TRACK.points, v=YIELD), SPIKES="leave out", **settings)
    expected = mapped(algorithm, INPUT=points(TRACK.points[good], v=YIELD[good]), **settings)
    np.testing.assert_array_equal(cleaned.values, expected.values)
    assert "Spikes of 'v' left out: 5" in log and not log.warnings


def test_validation_points_are_never_left_out():
    layer, held_out = points(TRACK.points, v=YIELD), points(TRACK.points + 0.3, v=YIELD)
    results = run("idw", INPUT=layer, VALIDATION=held_out, SPIKES="leave out", OUTPUT=None, OUTPUT_RESIDUALS=TEMPORARY)
    assert results["OUTPUT_RESIDUALS"].featureCount() == 600


def test_describe_lists_them_with_what_their_neighbours_read():
    layer = points(TRACK.points / 1e5 + [142, -35], "EPSG:4326", v=YIELD, row=np.arange(600))
    listed = columns_of(run("describe", INPUT=layer, OUTPUT_SPIKES=TEMPORARY)["OUTPUT_SPIKES"])
    assert dict(zip(listed["row"], listed["v"])) == FAULTS
    assert listed["neighbours"] == pytest.approx(46, abs=16)
    clean = points(TRACK.points, v=TRACK.values)
    assert run("describe", INPUT=clean, OUTPUT_SPIKES=TEMPORARY)["OUTPUT_SPIKES"].featureCount() == 0
    assert "has none" in refusal("describe", INPUT=shapes([None], kind="None", v=[1]), OUTPUT_SPIKES=TEMPORARY)


@given(st.floats(1e-6, 1e6), st.floats(-1e3, 1e3), st.sampled_from([1, -1]))
def test_the_unit_the_datum_and_the_sign_do_not_matter(scale, shift, sign):
    assert found(TRACK.with_values(sign * scale * (YIELD + shift))) == sorted(FAULTS)


def test_a_spike_within_the_range_of_a_large_survey_is_found():
    samples = scattered(30_000)
    values = samples.values + samples.points[:, 0] / 4
    rows = np.flatnonzero(samples.points[:, 0] < 30)[::400]
    values[rows] += 10
    assert values[rows].max() < values.max() and found(samples.with_values(values)) == rows.tolist()


def test_a_repeated_reading_is_judged_before_it_is_merged():
    samples = scattered(40)
    values = np.r_[samples.values, samples.values]
    values[47] = 90
    assert found(Samples(np.r_[samples.points, samples.points], values)) == [47]


def test_skew_zeros_cliffs_and_lone_samples_are_no_spikes():
    for seed in range(5):
        field = gaussian_field(300, seed, nugget=0.5)
        z, (x, y) = field.values, field.points.T
        for values in (np.exp(z), np.exp(2 * z), 100 - np.exp(z), np.maximum(z - 0.5, 0) ** 2, z + 50 * (x + y > 1400)):
            assert found(field.with_values(values)) == []
        places = np.r_[field.points, [[30_000, 0]]]
        assert found(Samples(places, places[:, 0] / 100 + np.r_[z, 0])) == []


@pytest.mark.parametrize(
    ("name", "columns"),
    [("meuse/samples.csv", "cadmium copper lead zinc elev"), ("jura/train.csv", "Cd Co Cr Cu Ni Pb Zn")],
)
def test_the_public_soil_surveys_have_none(name, columns):
    rows = table(DATA / name)
    for column in columns.split():
        assert found(Samples(np.column_stack([rows["x"], rows["y"]]), rows[column])) == []
