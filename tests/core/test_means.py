"""Means over lines and polygons, against plain sums on a fine lattice."""

import pickle
from itertools import islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit import integrals
from kit.integrals import assert_accurate, drawn, gamma_table, ring
from kit.synthetic import QUIET
from variokrige.core import (
    Area,
    Cancelled,
    Grid,
    Job,
    Kriging,
    Line,
    Model,
    Neighbourhood,
    Samples,
    Support,
    VarioKrigeError,
    auxiliary_function,
    dispersion_variance,
    interpolate,
    mean_variogram,
)
from variokrige.core.kriging import regions, solvers, surroundings, thinning
from variokrige.core.space.outlines import lattice_parts, signed_area, simplified

SQUARE = (0, 0, 1000, 1000)
MODEL = Model.parse("nugget(0.1) + spherical(1, 150)")
# Boxes, holes, and the step of the lattice.
POLYGONS = {
    "thin": ([(0, 448, 1000, 452)], [], 1.0),
    "holed": ([(100, 100, 500, 500)], [(106, 106, 494, 494)], 2.0),
    "many parts": ([(x, y, x + 10, y + 10) for x in range(46, 500, 100) for y in range(46, 500, 200)], [], 1.0),
}


def regular(side):
    axis = (np.arange(side) + 0.5) * 1000 / side
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def random(count, seed=0, dimension=2):
    return np.random.default_rng(seed).uniform(0, 1000, (count, dimension))


def surveyed(points, model=MODEL):
    return Samples(points, drawn(model, points))


def area(boxes, holes=()):
    return Area(*([ring(*box), *(ring(*hole) for hole in holes)] for box in boxes))


def mean_over(samples, model, region, *arguments, **options):
    result = Kriging(samples, model, *arguments, job=QUIET, **options).over(region)
    assert result.accurate
    return result.prediction.estimate[0], result.prediction.std_error[0]


def star(seed, corners):
    turns = np.random.default_rng(seed)
    angles = (np.arange(corners) + turns.uniform(0, 0.4, corners)) * 2 * np.pi / corners
    return turns.uniform(10, 100, (corners, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize(("side", "expected"), [(9, 0.042), (10, 0.035), (20, 0.012), (30, 0.0067)])
def test_a_grid_of_samples_does_not_fall_in_step_with_the_integral(side, expected):
    samples = Samples(regular(side), regular(side)[:, 0])
    # These are known to two figures.
    assert float(f"{mean_over(samples, 'spherical(1, 300)', area([SQUARE]))[1]:.2g}") == expected


def test_a_square_with_many_random_samples_has_the_integrals_estimate():
    model = Model.parse("nugget(0.1) + spherical(1, 100)")
    samples = surveyed(random(900), model)
    expected = integrals.kriged_mean(model, samples, [SQUARE], step=5.0)
    assert_accurate(*mean_over(samples, model, area([SQUARE])), expected)


@pytest.mark.parametrize("points", [regular(10), random(100)], ids=["regular", "random"])
@pytest.mark.parametrize("name", POLYGONS)
@pytest.mark.parametrize(
    "model",
    [
        "spherical(1, 300)",
        "nugget(0.01) + gaussian(1, 200, minor_range=80, azimuth=30) + power(0.01, exponent=0.7)",
        "nugget(0.1) + hole(1, 40)",
    ],
)
def test_awkward_polygons_reach_the_stated_accuracy(points, name, model):
    model, (boxes, holes, step) = Model.parse(model), POLYGONS[name]
    samples = surveyed(points, model)
    expected = integrals.kriged_mean(model, samples, boxes, holes, step)
    assert_accurate(*mean_over(samples, model, area(boxes, holes)), expected)


@pytest.mark.parametrize(
    "model",
    [
        "matern(1, 60, smoothness=0.3)",
        "circular(1, 50) + cubic(1, 20)",
        "exponential(1, 40, minor_range=inf, azimuth=70)",
        "spherical(1, 90) * exponential(1, 200, minor_range=30)",
    ],
)
def test_every_kind_of_structure_has_the_mean_variograms_of_the_lattice(model):
    model, box, place = Model.parse(model), (0, 0, 80, 50), np.array([[31.0, 17.0]])
    to_point, within = integrals.mean_variograms(model, place, [box], step=0.2)
    region = area([box])
    version = list(islice(region.versions(model), 3))[-1]
    found = version.gamma_from(model, place)[0], version.gamma_within(model)
    np.testing.assert_allclose(found, [to_point[0], within], rtol=3e-4)


def test_the_mean_distance_in_a_disc_and_a_square_have_their_closed_forms():
    angles = np.linspace(0, 2 * np.pi, 5000)
    disc, square = Area([np.column_stack([np.cos(angles), np.sin(angles)]) + 6e6]), area([(0, 0, 1, 1)])
    assert mean_variogram("linear(1)", disc, disc) == pytest.approx(128 / (45 * np.pi), rel=1e-4)
    assert dispersion_variance("nugget(2) + linear(1)", Support.point((0, 0)), square) == pytest.approx(2.5214054)
    side = Line([(0, 0), (0, 1)])
    assert mean_variogram("linear(1)", side, square) == pytest.approx(
        auxiliary_function("chi", "linear(1)", 1, 1), 1e-4
    )


def test_tiny_parts_far_apart_do_not_cancel_to_noise():
    parts, one = area([(0, 0, 1, 1), (2e4, 3e4, 2e4 + 1, 3e4 + 1)]), area([(0, 0, 1, 1)])
    expected = (1 + mean_variogram("spherical(1, 5)", one, one)) / 2
    assert mean_variogram("spherical(1, 5)", parts, parts) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_line_through_a_row_of_samples_reaches_the_stated_accuracy(dimension):
    model, points = Model.parse("spherical(1, 300)"), np.pad(regular(10), [(0, 0), (0, dimension - 2)])
    path = np.array([(0, 450, 0), (1000, 450, 0), (700, 50, 90)])[:, :dimension]
    samples, fine = surveyed(points, model), integrals.along(path, 1500)
    terms = gamma_table(model, points, fine).mean(axis=1), gamma_table(model, fine, fine).mean()
    expected = integrals.ordinary(gamma_table(model, points, points), *terms, samples.values)
    assert_accurate(*mean_over(samples, model, Line(path)), expected)


@given(st.integers(0, 999), st.integers(3, 30), st.integers(1, 3000))
def test_the_parts_of_a_polygon_keep_its_area_and_its_centroid(seed, corners, count):
    outline = star(seed, corners)
    (x, y), (next_x, next_y) = outline.T, np.roll(outline, -1, axis=0).T
    wedges = (x * next_y - y * next_x) / 2
    places, areas = lattice_parts([outline], count)
    assert areas.sum() == pytest.approx(wedges.sum()) and len(areas) < 2 * count + 20
    np.testing.assert_allclose(areas @ places, wedges @ np.column_stack([x + next_x, y + next_y]) / 3, atol=1e-3)


@given(st.integers(0, 999), st.integers(4, 12))
def test_the_mean_of_a_polygon_is_that_of_its_triangles_whichever_way_they_run(seed, corners):
    outline, kriging = star(seed, corners) + 500, Kriging(surveyed(random(40, seed) * 0.3 + 350), MODEL, drift_degree=2)
    triangles = [np.array([(500, 500), b, a]) for a, b in zip(outline, np.roll(outline, -1, axis=0))]
    means = [kriging.over(Area([each])).prediction.estimate[0] for each in triangles]
    whole = kriging.over(Area([outline])).prediction
    expected = np.average(means, weights=[signed_area([each]) for each in triangles])
    assert abs(whole.estimate[0] - expected) < 0.02 * whole.std_error[0]


def test_a_quadratic_drift_is_averaged_exactly():
    points = random(30)
    estimate, _ = mean_over(Samples(points, points[:, 0] ** 2), MODEL, area([(0, 0, 600, 90)]), drift_degree=2)
    assert estimate == pytest.approx(600**2 / 3)


def test_an_outline_is_simplified_no_further_than_its_area_allows():
    spiky = star(0, 3000)
    (kept,) = simplified([spiky], 100, 0.002)
    assert 1000 < len(kept) < 3000 and signed_area([kept]) == pytest.approx(signed_area([spiky]), rel=0.002)


def test_a_mean_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(regions, "MOST_POINTS", 30)
    assert not Kriging(surveyed(regular(10)), "spherical(1, 300)").over(Line([(0, 450), (1000, 450)])).accurate


def test_a_mean_can_be_cancelled():
    with pytest.raises(Cancelled):
        Kriging(surveyed(random(9)), MODEL).over(area([SQUARE]), job=Job(cancelled=lambda: True))


@pytest.mark.parametrize(
    "make",
    [
        lambda: Area(),
        lambda: Area([[(0, 0), (1, 1), (2, 2)]]),
        lambda: Area([[(0, 0), (1, np.nan), (2, 0)]]),
        lambda: Line([(1, 1), (1, 1)]),
        lambda: Line([(0, 0), (1, 1)], [(0, 0, 0), (1, 1, 1)]),
    ],
)
def test_a_region_of_no_size_is_refused(make):
    with pytest.raises(VarioKrigeError, match="above zero"):
        make()


class TestLargeSurveys:
    """The limits are lowered, so that 700 samples stand for many thousands."""

    SAMPLES = surveyed(random(700))

    @pytest.fixture(autouse=True)
    def patches(self, monkeypatch):
        monkeypatch.setattr(solvers, "ALL_UP_TO", 100)

    def limit(self, monkeypatch, rows):
        monkeypatch.setattr(surroundings, "_LEAST_ROWS", 100)
        monkeypatch.setattr(surroundings, "_AMPLE_ROWS", rows // 2)
        for module in (surroundings, thinning):
            monkeypatch.setattr(module, "MOST_ROWS", rows)

    def test_a_large_polygon_draws_on_every_sample(self):
        box = (600, 600, 1400, 1400)
        expected = integrals.kriged_mean(MODEL, self.SAMPLES, [box], step=8.0)
        assert_accurate(*mean_over(self.SAMPLES, MODEL, area([box])), expected)

    @pytest.mark.parametrize("mean", [None, 0.0])
    @pytest.mark.parametrize(("box", "thinned"), [((400, 400, 560, 560), False), ((0, 0, 960, 960), True)])
    def test_past_one_system_the_variance_is_that_of_the_weights(self, monkeypatch, box, thinned, mean):
        self.limit(monkeypatch, 600)
        result = Kriging(self.SAMPLES, MODEL, mean=mean).over(area([box]))
        weights, points = result.weights, self.SAMPLES.points[result.rows]
        to_box, within = integrals.mean_variograms(MODEL, points, [box], step=(box[2] - box[0]) / 120)
        variance = 2 * weights @ to_box - within - weights @ gamma_table(MODEL, points, points) @ weights
        variance += MODEL.sill * (1 - weights.sum()) ** 2
        expected = weights @ self.SAMPLES.values[result.rows], variance**0.5
        assert result.thinned == thinned
        assert_accurate(result.prediction.estimate[0], result.prediction.std_error[0], expected)
        assert (
            expected[1]
            < (1.3 if thinned else 1.02) * mean_over(self.SAMPLES, MODEL, area([box]), Neighbourhood(0), mean=mean)[1]
        )

    @pytest.mark.parametrize("rows", [6000, 690])
    def test_blocks_that_hold_many_samples_are_not_left_to_a_patch(self, monkeypatch, rows):
        self.limit(monkeypatch, rows)
        grid, kriging = Grid.covering(200, 200, 800, 800, 200), Kriging(self.SAMPLES, MODEL)
        found = interpolate(kriging, grid, block_points=12)
        expected = interpolate(Kriging(self.SAMPLES, MODEL, Neighbourhood(0)), grid, block_points=12)
        np.testing.assert_allclose(found.std_error, expected.std_error, rtol=0.02)
        assert np.sqrt(np.mean(((found.estimate - expected.estimate) / expected.std_error) ** 2)) < 0.1
        np.testing.assert_allclose(
            interpolate(pickle.loads(pickle.dumps(kriging)), grid, block_points=12).estimate, found.estimate
        )
