"""The path on which runs of cells share one factorisation, against a plain solver and against the path without runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit import plain
from kit.synthetic import scattered
from variokrige.core import Grid, Kriging, Model, Neighbourhood, Samples, interpolate
from variokrige.core.kriging import local_solver, runs
from variokrige.core.kriging.runs import solve_by_runs
from variokrige.core.search.sharing import Census

MODEL = "nugget(0.1) + spherical(1, 40)"
JOINT = "nugget([[0.1, 0.03], [0.03, 0.2]]) + spherical([[1, -0.7], [-0.7, 2]], 50)"
TRIPLE = "nugget([[0.1, 0, 0], [0, 0.2, 0], [0, 0, 0.1]]) + linear([[2, 1, 1], [1, 3, -1], [1, -1, 4]])"
SAMPLES = scattered(400)
NOISY = scattered(400, errors=np.linspace(0, 0.3, 400))
OTHER = Samples(np.vstack([SAMPLES.points[:200], scattered(300, 3).points]), scattered(500, 4).values)
GRID = Grid.covering(30, 30, 62, 62, 1)


def centres(grid):
    return grid.position(*(np.indices((grid.rows, grid.columns)) + 0.5)).reshape(-1, 2)


@pytest.fixture
def by_runs(monkeypatch):
    """Counts the cells that the runs solved, so that no test passes by never reaching them."""
    counts = []

    def counting(*arguments):
        for rows, solution in solve_by_runs(*arguments):
            counts.append(int((~solution.singular).sum()))
            yield rows, solution

    monkeypatch.setattr(local_solver, "solve_by_runs", counting)
    return counts


def one_by_one(kriging, points, **options):
    """Shuffled, no targets that follow one another lie together."""
    order = np.random.default_rng(0).permutation(len(points))
    result = kriging.predict(points[order], **{name: column[order] for name, column in options.items()})
    return np.array([result.estimate, result.variance])[:, np.argsort(order)]


@pytest.mark.parametrize(
    ("variables", "model", "rule", "options", "plain_options"),
    [
        ([SAMPLES], MODEL, Neighbourhood(32), {}, {}),
        ([SAMPLES], "power(0.02, exponent=1.5, minor_ratio=0.5, azimuth=20)", Neighbourhood(24), {}, {}),
        ([SAMPLES], MODEL, Neighbourhood(32, sectors=4), {}, {}),
        ([SAMPLES], MODEL, Neighbourhood(26, radius=15.5), {}, {}),
        ([SAMPLES], MODEL, Neighbourhood(100), {}, {}),
        ([NOISY], MODEL, Neighbourhood(32), {"mean": 4.5}, {"means": [4.5]}),
        ([NOISY], MODEL, Neighbourhood(32), {"drift_degree": 2}, {"degree": 2}),
        ([NOISY, OTHER], JOINT, Neighbourhood(14), {}, {}),
        ([SAMPLES, OTHER], JOINT, Neighbourhood(14), {"mean": [5, 4]}, {"means": [5, 4]}),
        ([SAMPLES, OTHER, scattered(100, 7)], TRIPLE, Neighbourhood(10), {"drift_degree": 1}, {"degree": 1}),
    ],
)
def test_runs_equal_a_plain_solver(by_runs, monkeypatch, variables, model, rule, options, plain_options):
    monkeypatch.setattr(runs, "_DISTRICT", 384)
    kriging = Kriging(variables[0], model, rule, secondaries=variables[1:], **options)
    result, cells = interpolate(kriging, GRID), centres(GRID)
    actual = np.array([result.estimate.ravel(), result.variance.ravel()])
    assert sum(by_runs) > 200
    np.testing.assert_allclose(actual, one_by_one(kriging, cells), rtol=1e-10)
    expected = [plain.krige(variables, Model.parse(model), cell, rule, **plain_options)[:2] for cell in cells[::301]]
    np.testing.assert_allclose(actual[:, ::301].T, expected, rtol=1e-9)


def test_runs_of_3d_blocks_with_a_drift_equal_a_plain_solver(by_runs):
    samples, rule = scattered(900, dimension=3), Neighbourhood(32)
    result = interpolate(Kriging(samples, MODEL, rule, drift_degree=1), GRID, block_points=2, elevation=50)
    offsets = np.array([(-1, -1, 0), (-1, 1, 0), (1, -1, 0), (1, 1, 0)]) / 4
    expected = [
        plain.krige([samples], Model.parse(MODEL), np.append(cell, 50), rule, degree=1, offsets=offsets)[:2]
        for cell in centres(GRID)[::301]
    ]
    assert sum(by_runs) > 200
    np.testing.assert_allclose(np.array([result.estimate.ravel(), result.variance.ravel()]).T[::301], expected, 1e-9)


def test_runs_keep_an_external_drift_and_a_back_transform(by_runs):
    samples = scattered(400, covariates=np.sin(SAMPLES.points[:, 0] / 9))
    kriging = Kriging(samples, "nugget(0.01) + spherical(0.05, 40)", Neighbourhood(32), transform="log")
    line = np.column_stack([np.linspace(5, 95, 512), np.full(512, 50)])
    result = kriging.predict(line, covariates=np.sin(line[:, 0] / 9))
    assert sum(by_runs) > 200
    expected = one_by_one(kriging, line, covariates=np.sin(line[:, 0] / 9))
    np.testing.assert_allclose([result.estimate, result.variance], expected, rtol=1e-10)


def test_runs_are_exact_at_the_samples(by_runs):
    rows = np.random.default_rng(0).choice(32 * 32, 60, replace=False)
    outside = SAMPLES.points[np.abs(SAMPLES.points - 46).max(axis=1) > 17]
    points = np.vstack([centres(GRID)[rows], outside])
    samples = Samples(points, np.sin(points[:, 0]))
    result = interpolate(Kriging(samples, MODEL, Neighbourhood(32)), GRID)
    assert sum(by_runs) > 900 and not result.variance.ravel()[rows].any()
    np.testing.assert_allclose(result.estimate.ravel()[rows], samples.values[:60], atol=1e-12)


def test_runs_leave_singular_systems_and_starved_cells_without_a_value(by_runs):
    smooth = interpolate(Kriging(SAMPLES, "gaussian(1, 900)", Neighbourhood(32)), GRID)
    assert by_runs and smooth.unsolved == 32 * 32 and np.isnan(smooth.estimate).all()
    starved = Kriging(SAMPLES, JOINT, Neighbourhood(40, 30, radius=9.0), secondaries=[scattered(5000, 1)])
    assert np.isnan(interpolate(starved, GRID).estimate).all()


@given(st.integers(0, 1000), st.integers(1, 12), st.integers(1, 5))
def test_the_census_gives_each_target_back_its_own_neighbours(seed, width, district):
    generator = np.random.default_rng(seed)
    lists = np.sort([[generator.permutation(width + 2)[:width] + 3 * run for _ in range(4)] for run in range(5)])
    census = Census(lists, np.zeros(lists.max() + 1, int), False, district)
    assert census.shared.tolist() == [len(set.intersection(*map(set, run))) for run in lists]
    unions, own = census.layout(np.arange(5))
    shared, samples = width - len(own), np.concatenate(census.samples)
    for target, further in enumerate(own.T):
        member, run = divmod(target, 5)
        assert sorted(samples[unions[[*range(shared), *(further + shared)], run]]) == lists[run, member].tolist()
