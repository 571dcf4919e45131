import os
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from kit.synthetic import scattered
from variokrige.core import (
    Cancelled,
    Grid,
    InverseDistance,
    Job,
    Kriging,
    Nearest,
    Neighbourhood,
    Samples,
    Triangulation,
    VarioKrigeError,
    interpolate,
    tiles,
)
from variokrige.core.runtime.threads import _blas_controls, serial_blas

MODEL = "nugget(0.1) + spherical(1, 25)"
GRID = Grid.covering(0, 0, 100, 100, 1.25)
LATTICE = Samples(np.indices((20, 20)).reshape(2, -1).T * 5 + 0.625, scattered(400).values)
METHODS = {
    "global": lambda samples: Kriging(samples, MODEL),
    "local": lambda samples: Kriging(samples, MODEL, Neighbourhood(10)),
    "sectors": lambda samples: Kriging(samples, MODEL, Neighbourhood(8, 3, 9.0, 4)),
    "idw": InverseDistance,
    "nearest": Nearest,
    "triangle means": lambda samples: Triangulation(samples, "mean"),
    "cubic": lambda samples: Triangulation(samples, "cubic"),
}


@pytest.mark.parametrize("samples", [scattered(400), LATTICE], ids=["scattered", "lattice"])
@pytest.mark.parametrize("method", METHODS)
def test_cells_do_not_depend_on_tiles_threads_window_or_pickling(method, samples):
    predictor = METHODS[method](samples)
    whole = interpolate(predictor, GRID, job=Job(threads=1))
    np.testing.assert_array_equal(interpolate(predictor, GRID, job=Job(threads=5)).estimate, whole.estimate)
    small = interpolate(pickle.loads(pickle.dumps(predictor)), GRID, tile_size=23, job=Job(threads=3))
    window = interpolate(predictor, Grid.covering(12.5, 50, 50, 87.5, 1.25))
    for name in ("estimate", "variance")[: 1 + (whole.variance is not None)]:
        np.testing.assert_allclose(getattr(small, name), getattr(whole, name), rtol=0, atol=1e-12)
        np.testing.assert_allclose(getattr(window, name), getattr(whole, name)[10:40, 10:40], rtol=0, atol=1e-12)


def test_progress_rises_to_one_and_cancelling_stops_the_work():
    seen = []
    interpolate(Nearest(scattered(9)), GRID, tile_size=10, job=Job(seen.append))
    assert seen == sorted(seen) and len(seen) == 64 and seen[-1] == 1
    seen.clear()
    with pytest.raises(Cancelled):
        interpolate(Nearest(scattered(9)), GRID, tile_size=10, job=Job(seen.append, lambda: len(seen) >= 3))
    assert len(seen) == 3


def test_any_executor_serves_and_holds_few_tiles_at_once():
    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *arguments):
            self.submitted += 1
            return super().submit(*arguments)

    with Counting(2) as pool:
        stream = tiles(Nearest(scattered(9)), GRID, tile_size=10, executor=pool, job=Job(threads=2))
        ahead = [pool.submitted - done for done, _ in enumerate(stream)]
    assert len(ahead) == 64 and max(ahead) <= 5


def test_a_dask_cluster_gives_the_same_map_although_a_worker_is_killed(tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    import variokrige

    (tmp_path / "variokrige").symlink_to(variokrige.__path__[0])
    monkeypatch.syspath_prepend(tmp_path)
    predictor = Kriging(scattered(20_000), MODEL, Neighbourhood(10))
    expected = interpolate(predictor, GRID, tile_size=10)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(local_directory=str(tmp_path), **options) as cluster, Client(cluster) as client:
        before, sent, submit = set(client.run(os.getpid).values()), [], client.submit

        def counted(function, *arguments, **keywords):
            sent.append(len(pickle.dumps([each for each in arguments if not hasattr(each, "key")])))
            return submit(function, *arguments, **keywords)

        def kill_midway(fraction):
            if fraction == 0.5:
                holder = next(iter(max(client.who_has().values(), key=len)))
                os.kill(client.run(os.getpid)[holder], signal.SIGKILL)

        client.submit = counted
        actual = interpolate(predictor, GRID, tile_size=10, executor=client, job=Job(kill_midway))
        assert set(client.run(os.getpid, on_error="ignore").values()) != before
    np.testing.assert_array_equal(actual.estimate, expected.estimate)
    np.testing.assert_array_equal(actual.variance, expected.variance)
    assert sum(size > predictor.samples.points.nbytes for size in sent) == 1


def test_the_blas_threads_are_restored_by_the_last_user():
    counts = [getter() for getter, _ in _blas_controls()]
    assert counts, "the tests' set-up installs OpenBLAS"
    with serial_blas():
        with serial_blas():
            pass
        assert [getter() for getter, _ in _blas_controls()] == [1] * len(counts)
    assert [getter() for getter, _ in _blas_controls()] == counts


def test_a_grid_keeps_its_pixel_size_and_grows_east_and_south():
    assert Grid.covering(0, 0, 10.5, 7.3, 1) == Grid((0, 1, 0, 7.3, 0, -1), 8, 11)
    assert Grid.covering(0, 0, 0.3, 0.3, 0.1).columns == 3
    assert Grid.around([(0, 0), (1100, 900)]).geotransform[1] == 2
    with pytest.raises(VarioKrigeError, match="above zero"):
        Grid.covering(0, 0, 1, 1, 0)


def test_the_axes_are_the_centres_of_a_maps_columns_and_rows():
    grid = Grid.covering(100, 20, 130, 40, 10)
    assert (grid.x.tolist(), grid.y.tolist()) == ([105, 115, 125], [35, 25])
    nearest = interpolate(Nearest(Samples([(125, 35), (114, 35), (125, 24)], [1, 0, 0])), grid).estimate
    assert nearest.tolist() == np.outer(grid.y == 35, grid.x == 125).tolist()


@pytest.mark.parametrize("axis", "xy")
@pytest.mark.parametrize("geotransform", [(0, 1, 0.5, 0, 0, -1), (0, 1, 0, 0, 0.5, -1)])
def test_a_rotated_grid_has_no_axes(geotransform, axis):
    with pytest.raises(VarioKrigeError, match="rotated grid"):
        getattr(Grid(geotransform, 2, 3), axis)
