"""Default maps from the contours of synthetic surfaces, and from soundings with a shore, scored on all cells."""

import argparse
import tempfile
from pathlib import Path

import in_qgis
import numpy as np
from osgeo import gdal, ogr, osr

from variokrige import core

CELLS, PIXEL, INTERVAL = 250, 4.0, 10.0
METHODS = {
    "kriging": {},
    "autointerpolate": {},
    "triangulation": {"METHOD": "natural neighbour"},
    "idw": {},
}


def surface(seed, smoothness):
    """A Matérn field with a standard deviation of 1, by Fourier synthesis on a grid twice as wide."""
    waves = 2 * np.pi * np.fft.fftfreq(2 * CELLS, PIXEL)
    spectrum = (1 + (waves[:, None] ** 2 + waves**2) * 200**2 / (2 * smoothness)) ** (-(smoothness + 1) / 2)
    noise = np.random.default_rng(seed).normal(size=spectrum.shape)
    field = np.fft.ifft2(np.fft.fft2(noise) * spectrum).real[:CELLS, :CELLS]
    return (field - field.mean()) / field.std()


def as_raster(values):
    raster = gdal.GetDriverByName("MEM").Create("", CELLS, CELLS, 1, gdal.GDT_Float64)
    raster.SetGeoTransform((0, PIXEL, 0, CELLS * PIXEL, 0, -PIXEL))
    raster.GetRasterBand(1).WriteArray(values.astype(float))
    return raster


def new_layer(path, kind):
    """A file, which must outlive its layer, and that layer with the field z."""
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32631)
    store = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = store.CreateLayer(path.stem, reference, kind)
    layer.CreateField(ogr.FieldDefn("z", ogr.OFTReal))
    return store, layer


def write_contours(path, truth, levels):
    raster, (store, layer) = as_raster(truth), new_layer(path, ogr.wkbLineString)
    store.StartTransaction()
    gdal.ContourGenerate(raster.GetRasterBand(1), 0, 0, list(levels), 0, 0, layer, -1, 0)
    store.CommitTransaction()
    return str(path)


def hills(folder, seed, smoothness):
    truth = 100 + 20 * surface(seed, smoothness)
    return truth, {"INPUT": write_contours(folder / "contours.gpkg", truth, np.arange(0, 200, INTERVAL))}


def lake(folder, seed, with_shore):
    """A bowl with a rough bed, sounded at about 80 places where it is deeper than 1.5."""
    rows, columns = np.indices((CELLS, CELLS)) + 0.5
    depth = 14 * (1 - ((rows - CELLS / 2) ** 2 + (columns - CELLS / 2) ** 2) / (0.4 * CELLS) ** 2) + 2 * surface(
        seed, 2
    )
    random = np.random.default_rng(seed)
    cells = random.choice(np.flatnonzero(depth > 1.5), 80, replace=False)
    places = np.column_stack([columns.flat[cells], CELLS - rows.flat[cells]]) * PIXEL
    soundings = core.Samples(places, depth.flat[cells] + 0.05 * random.normal(size=len(cells)))
    inputs = {"INPUT": in_qgis.write_points(folder / "soundings.gpkg", soundings)}
    if with_shore:
        inputs["SAMPLE_LINES"] = write_contours(folder / "shore.gpkg", depth, [0.0])
    return np.where(depth > 0, depth, np.nan), {**inputs, "MASK": write_water(folder / "water.gpkg", depth > 0)}


def write_water(path, wet):
    raster, (store, layer) = as_raster(wet), new_layer(path, ogr.wkbPolygon)
    gdal.Polygonize(raster.GetRasterBand(1), raster.GetRasterBand(1), layer, 0)
    store.FlushCache()
    return str(path)


def scores(processing, folder, algorithm, truth, inputs):
    """The true RMSE, the one claimed, the share of cells within their 90% interval, and the share near a level."""
    outputs = {name: str(folder / f"{algorithm}_{name}.tif") for name in ("OUTPUT", "OUTPUT_STD_ERROR")}
    grid = {"EXTENT": f"0,{CELLS * PIXEL},0,{CELLS * PIXEL}", "PIXEL_SIZE": PIXEL}
    parameters = {"FIELD": "z", "OUTPUT_RESIDUALS": "TEMPORARY_OUTPUT", **inputs, **grid, **outputs}
    result = processing.run(f"variokrige:{algorithm}", {**parameters, **METHODS[algorithm]})
    estimate = in_qgis.read_raster(outputs["OUTPUT"])
    known = np.isfinite(estimate - truth)
    errors, coverage = np.abs(estimate - truth)[known], np.nan
    if "OUTPUT_STD_ERROR" in result:
        coverage = np.mean(errors <= 1.645 * in_qgis.read_raster(outputs["OUTPUT_STD_ERROR"])[known])
    terraces = np.mean(np.abs((estimate[known] / INTERVAL + 0.5) % 1 - 0.5) < 0.1)
    return np.sqrt(np.mean(errors**2)), result["RMSE"], coverage, terraces


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="one surface and one lake")
    smoke = parser.parse_args().smoke
    processing = in_qgis.start()
    cases = [
        ("Contours, smooth", hills, 2.5),
        ("Soundings and shore", lake, True),
        ("Contours, rough", hills, 1.0),
        ("Soundings alone", lake, False),
    ]
    print("| Samples | Algorithm | True RMSE | Claimed RMSE | In the 90% interval | Cells near a level |")
    print("|---|---|---|---|---|---|")
    for title, make, option in cases[: 2 if smoke else None]:
        found = {name: [] for name in list(METHODS)[: 1 if smoke else None]}
        for seed in range(100, 101 if smoke else 104):
            with tempfile.TemporaryDirectory() as name:
                truth, inputs = make(Path(name), seed, option)
                for algorithm, rows in found.items():
                    rows.append(scores(processing, Path(name), algorithm, truth, inputs))
        for algorithm, rows in found.items():
            true, claimed, coverage, terraces = np.mean(rows, axis=0)
            shares = "" if np.isnan(coverage) else f"{coverage:.0%}", f"{terraces:.0%}" if make is hills else ""
            print(f"| {title} | {algorithm} | {true:.2f} | {claimed:.2f} | {shares[0]} | {shares[1]} |", flush=True)


if __name__ == "__main__":
    main()
