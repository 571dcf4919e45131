"""Drift rasters of every kind. A field that is exactly 3 + 2 × drift is kriged to exactly that, cell by cell."""

import gc

import numpy as np
import pytest
from osgeo import gdal
from platforms.open_files import WindowsRule
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from kit.layers import UTM, Log, mapped, points, refusal

RANDOM = np.random.default_rng(4)
CELLS = RANDOM.integers(1, 200, (12, 12)).astype(float)
EMPTY = np.zeros((12, 12), bool)
EMPTY[7:10, 2:6] = True


def created(path, cells=CELLS, kind=gdal.GDT_Float32, bands=1, options=()):
    rows, columns = cells.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, bands, kind, list(options))
    dataset.SetGeoTransform((0, 1, 0, rows, 0, -1))
    dataset.SetProjection(QgsCoordinateReferenceSystem(UTM).toWkt())
    dataset.GetRasterBand(1).WriteArray(cells)
    return dataset


def drift_read(source, cells=CELLS, step=1):
    """The drift at every `step`-th cell, as kriging shows it. The samples are on the top rows of `cells`."""
    size = len(cells)
    rows, columns = np.indices((3, 6)).reshape(2, -1) * (size // 6)
    samples = points(np.column_stack([columns + 0.5, size - rows - 0.5]), v=3 + 2 * cells[rows, columns])
    grid = {"EXTENT": f"0,{size},0,{size}", "PIXEL_SIZE": step, "DATA_TYPE": "float64"}
    result = mapped(
        "kriging", INPUT=samples, MODEL="nugget(1)", METHOD="external drift", DRIFT_RASTERS=[source], **grid
    )
    return (result.values - 3) / 2


def test_a_raster_of_many_chunks(tmp_path):
    cells = RANDOM.integers(0, 1000, (1200, 1200)).astype(float)
    created(tmp_path / "d.tif", cells).FlushCache()
    np.testing.assert_allclose(drift_read(str(tmp_path / "d.tif"), cells, 15), cells[7::15, 7::15], atol=1e-6)


def marked(path, how):
    if how == "alpha band":
        dataset = created(path, kind=gdal.GDT_Byte, bands=2, options=["ALPHA=YES"])
        dataset.GetRasterBand(2).WriteArray(255 * ~EMPTY)
    elif how == "nodata":
        dataset = created(path, np.where(EMPTY, -0.1, CELLS))
        dataset.GetRasterBand(1).SetNoDataValue(-0.1)
    else:
        dataset = created(path, CELLS * ~EMPTY)
        dataset.GetRasterBand(1).CreateMaskBand(gdal.GMF_PER_DATASET if how == "mask" else 0)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(255 * ~EMPTY)
    return dataset


@pytest.mark.parametrize("south_up", [False, True])
@pytest.mark.parametrize("how", ["mask", "band's mask", "alpha band", "nodata"])
def test_every_way_of_marking_a_cell_empty(tmp_path, how, south_up):
    dataset, way = marked(tmp_path / "d.tif", how), -1 if south_up else 1
    if south_up:
        dataset.SetGeoTransform((0, 1, 0, 0, 0, 1))
    del dataset
    expected = np.where(EMPTY, np.nan, CELLS)[::way]
    np.testing.assert_allclose(drift_read(str(tmp_path / "d.tif"), CELLS[::way]), expected, atol=1e-6)


def test_a_source_that_only_qgis_can_open_is_masked_and_closed(tmp_path, monkeypatch):
    marked(tmp_path / "d.tif", "mask").FlushCache()
    layer = QgsRasterLayer(f"{tmp_path / 'd.tif'}|option:NUM_THREADS=1")
    np.testing.assert_allclose(drift_read(layer), np.where(EMPTY, np.nan, CELLS), atol=1e-6)
    del layer
    gc.collect()
    assert WindowsRule(monkeypatch).open_under(tmp_path) == []


def test_the_corners_beyond_a_rotated_raster_are_empty(tmp_path):
    dataset = created(tmp_path / "d.tif")
    dataset.SetGeoTransform((0, 1, 1, 0, 1, -1))  # A diamond, from (0, 0) to (24, 0).
    del dataset
    samples = points([(12, 0), (8, 1), (15, -3), (12, 6), (1, 11)], v=[1, 5, 2, 4, 3])
    log, drift = Log(), {"METHOD": "external drift", "DRIFT_RASTERS": [str(tmp_path / "d.tif")]}
    result = mapped("kriging", INPUT=samples, MODEL="nugget(1)", EXTENT="0,24,-12,12", PIXEL_SIZE=1, log=log, **drift)
    x, y = result.centres().T
    inwards = 12 - np.abs(x - 12) - np.abs(y)
    known = np.isfinite(result.values.ravel())
    assert known[inwards > 2].all() and not known[inwards < -2].any() and "outside the drift raster" in log


@pytest.mark.parametrize("kind", ["Byte", "Int16", "UInt32", "Int64", "UInt64", "Float64"])
def test_every_type_of_number_with_its_scale_and_offset(tmp_path, kind):
    dataset = created(tmp_path / "d.tif", kind=gdal.GetDataTypeByName(kind))
    dataset.GetRasterBand(1).SetScale(0.5)
    dataset.GetRasterBand(1).SetOffset(-20)
    del dataset
    np.testing.assert_allclose(drift_read(str(tmp_path / "d.tif"), CELLS / 2 - 20), CELLS / 2 - 20, atol=1e-6)


def test_nodata_is_a_value_where_the_layer_says_so(tmp_path):
    marked(tmp_path / "d.tif", "nodata").FlushCache()
    layer = QgsRasterLayer(str(tmp_path / "d.tif"))
    layer.dataProvider().setUseSourceNoDataValue(1, False)
    np.testing.assert_allclose(drift_read(layer), np.where(EMPTY, -0.1, CELLS), atol=1e-6)


def test_a_truncated_file_is_refused_and_not_read_as_zeros(tmp_path):
    path = tmp_path / "d.tif"
    gdal.Translate(str(path), created(tmp_path / "whole.tif", np.ones((300, 300))))
    path.write_bytes(path.read_bytes()[:100_000])
    samples = points([(5, 5), (9, 290), (200, 20)], v=[1, 2, 3])
    assert "could not be read" in refusal("kriging", INPUT=samples, METHOD="external drift", DRIFT_RASTERS=[str(path)])
