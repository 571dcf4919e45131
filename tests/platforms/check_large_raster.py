"""A raster past the 4 GB that a classic TIFF can address, written and then read as a drift. It needs 6 GB of disk."""

import numpy as np
from osgeo import gdal

from kit.layers import mapped, points, run
from platforms.provider import provider  # noqa: F401

SIDE = 35_000
SITES = np.array([(3_000.25, 27_000.75), (26_000.25, 14_000.75), (9_000.25, 2_000.75)])
VALUES = np.array([-40.0, 7.0, 55.0])


def inverse_distance(centres):
    weights = 1 / ((centres[:, None] - SITES) ** 2).sum(axis=2)
    return weights @ VALUES / weights.sum(axis=1)


def test_it_is_written_whole_and_serves_as_a_drift(tmp_path):
    path, extent = tmp_path / "large.tif", f"0,{SIDE},0,{SIDE}"
    try:
        run("idw", INPUT=points(SITES, v=VALUES), EXTENT=extent, PIXEL_SIZE=1, DATA_TYPE="float64", OUTPUT=str(path))
        assert path.stat().st_size > 2**32
        dataset = gdal.Open(str(path))
        for row in (0, SIDE // 2, SIDE - 1):
            centres = np.column_stack([np.arange(SIDE) + 0.5, np.full(SIDE, SIDE - row - 0.5)])
            np.testing.assert_allclose(dataset.ReadAsArray(0, row, SIDE, 1)[0], inverse_distance(centres), atol=1e-9)
        del dataset

        sites = np.random.default_rng(0).integers(0, SIDE, (20, 2)) + 0.5
        samples = points(sites, v=3 + 2 * inverse_distance(sites))
        drift = {"METHOD": "external drift", "DRIFT_RASTERS": [str(path)], "DATA_TYPE": "float64"}
        result = mapped("kriging", INPUT=samples, MODEL="nugget(1)", EXTENT=extent, PIXEL_SIZE=4375, **drift)
        np.testing.assert_allclose(result.values.ravel(), 3 + 2 * inverse_distance(result.centres()), atol=1e-6)
    finally:
        path.unlink(missing_ok=True)
