"""Small runs of the real algorithms, whose answers are known without them. Each raises if its answer is wrong."""

from __future__ import annotations

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY, QgsProcessingUtils

from ..gis.reprojection import crs_wkt
from .bench import CRS, Bench, require_equal


def kriging(bench: Bench) -> None:
    """With all the samples and with the nearest 16, against the textbook system solved cell by cell."""
    generator = np.random.default_rng(1)
    points, values = generator.uniform(0, 100, (60, 2)), generator.normal(10, 1, 60)
    samples = bench.samples(points, values)
    cells = [(x, y) for y in range(95, 0, -10) for x in range(5, 100, 10)]
    for count in (60, 16):
        expected = np.transpose([_textbook(points, values, np.array(cell), count) for cell in cells])
        require_equal(bench.krige(samples, "nugget(0.1) + spherical(1, 40)", 100, 10, MAX_POINTS=count), expected)


def _textbook(points: np.ndarray, values: np.ndarray, target: np.ndarray, count: int) -> tuple[float, float]:
    """[Γ 1; 1ᵀ 0] [w; μ] = [γ; 1] gives the estimate w·z and its variance w·γ + μ."""

    def gamma(lags: np.ndarray) -> np.ndarray:
        reduced = np.minimum(np.linalg.norm(lags, axis=-1) / 40, 1)
        return 0.1 * (reduced > 0) + 1.5 * reduced - 0.5 * reduced**3

    near = np.argsort(np.linalg.norm(points - target, axis=1))[:count]
    system = np.ones((count + 1, count + 1))
    system[:count, :count], system[count, count] = gamma(points[near, None] - points[near]), 0
    side = np.append(gamma(points[near] - target), 1)
    solution = np.linalg.solve(system, side)
    return float(solution[:count] @ values[near]), float(np.sqrt(solution @ side))


def drift_raster(bench: Bench) -> None:
    """Samples that are exactly 3 + 2 × drift give a map that is exactly that."""
    generator, side, path = np.random.default_rng(2), 1200, str(bench.folder / "drift.tif")
    drift = generator.integers(0, 256, (side, side), np.uint8)
    dataset = gdal.GetDriverByName("GTiff").Create(path, side, side, 1, gdal.GDT_Byte)
    dataset.SetGeoTransform((0, 1, 0, side, 0, -1))
    dataset.SetProjection(crs_wkt(QgsCoordinateReferenceSystem(CRS)))
    dataset.WriteRaster(0, 0, side, side, drift.tobytes())
    del dataset
    rows, columns = generator.integers(0, side, (2, 40))
    samples = bench.samples(np.column_stack([columns + 0.5, side - rows - 0.5]), 3 + 2.0 * drift[rows, columns])
    estimate, _ = bench.krige(samples, "nugget(1)", side, 15, METHOD="external drift", DRIFT_RASTERS=[path])
    require_equal(estimate, 3 + 2.0 * drift[7::15, 7::15].ravel())


def workbook(bench: Bench) -> None:
    rows, path = [(500_000.5, 4_000_000.25, 7.909), (500_100.0, 4_000_200.0, -0.5)], str(bench.folder / "samples.xlsx")
    book = ogr.GetDriverByName("XLSX").CreateDataSource(path)
    sheet = book.CreateLayer("samples")
    for name in "xyv":
        sheet.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    for row in rows:
        feature = ogr.Feature(sheet.GetLayerDefn())
        for place, value in enumerate(row):
            feature.SetField(place, value)
        sheet.CreateFeature(feature)
    del sheet, book
    result = bench.run("importsamples", INPUT=path, CRS=CRS, OUTPUT="memory:")["OUTPUT"]
    features = QgsProcessingUtils.mapLayerFromString(result, bench.context).getFeatures()
    require_equal(
        [(each.geometry().asPoint().x(), each.geometry().asPoint().y(), each["v"]) for each in features], rows
    )


def overwrite(bench: Bench) -> None:
    """Under a pure nugget the map is the samples' mean, which the open layer must show after each run."""
    points, layer = np.array([(1.0, 1.0), (9.0, 2.0), (4.0, 8.0)]), None
    for mean in (20, 50):
        bench.krige(bench.samples(points, mean + np.array([-2.0, 0.5, 1.5])), "nugget(1)", 10, 1)
        if layer is None:
            layer = QgsProcessingUtils.mapLayerFromString(str(bench.folder / "OUTPUT.tif"), bench.context)
        require_equal(layer.dataProvider().sample(QgsPointXY(5.2, 5.2), 1)[0], mean)
