"""What offering rasters does to the automatic map: noise and causes on synthetic fields, or public surveys' own."""

import argparse
import tempfile
from pathlib import Path

import in_qgis
import numpy as np
from fields import KINDS, SIDE, matern_field, survey
from osgeo import gdal

from variokrige.core import Job, Samples, choose_method
from variokrige.core.automatic.screening import kept_columns, screen_covariates
from variokrige.core.data.covariates import Covariate, indicators

QUIET = Job().quiet()
METALS = ("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn")


def noise_rasters(points, count, random):
    """The columns of five covariates: white noise, three fields from rough to a broad swell, and five classes."""
    fields = [
        matern_field(points, random, SIDE * reach, order, waves=200)
        for reach, order in ((0.1, 0.5), (0.4, 1), (1.5, 2.5))
    ]
    codes = np.digitize(matern_field(points, random, SIDE / 3, 1.5, waves=200), [-0.8, -0.25, 0.25, 0.8]).astype(float)
    classes = [each(codes) for each in indicators(codes[:count])]
    offered = [Covariate(str(n), (n,)) for n in range(4)] + [Covariate("classes", tuple(range(4, 4 + len(classes))))]
    return np.column_stack([random.normal(size=len(points)), *fields, *classes]), offered


def cost(kind, count, seed, strength):
    """The test RMSE with the offer over that without, and what was kept. The second raster has this effect."""
    points, values, places, truth = survey(kind, count, seed)
    table, offered = noise_rasters(
        np.vstack([points, places]), count, np.random.default_rng([seed, count, 99, len(kind)])
    )
    effect = strength * values.std() * table[:, 1]
    samples = Samples(points, values + effect[:count], covariates=table[:count])
    columns = kept_columns(screen_covariates(samples, offered, QUIET))
    if not columns:
        return 1.0, columns  # The map is then the very same.

    def error(own):
        predictor = choose_method(samples, columns=own, job=QUIET).predictor
        errors = predictor.predict(places, covariates=table[count:]).estimate - truth - effect[count:]
        return np.sqrt(np.mean(errors**2))

    return error(columns) / error(()), columns


def synthetic(counts, seeds, kinds):
    print(
        "| Offer | Surveys | Noise kept in | Cause kept in | Mean change in RMSE | Worst |\n|---|---|---|---|---|---|"
    )
    for name, strength, own in (("Five rasters of noise", 0.0, seeds), ("Four, and a true cause", 0.5, seeds[:1])):
        ratios, kept = zip(*(cost(kind, count, seed, strength) for kind in kinds for count in counts for seed in own))
        causes = {1} if strength else set()
        false, true = sum(bool(set(each) - causes) for each in kept), sum(bool(set(each) & causes) for each in kept)
        print(
            f"| {name} | {len(kept)} | {false} | {true} | {np.mean(ratios) - 1:+.2%} | {max(ratios) - 1:+.1%} |",
            flush=True,
        )


def class_rasters(path, folder):
    """Jura's 50 m grid of names, as rasters of codes."""
    table = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    west, north = table["x"].min(), table["y"].max()
    rows, columns = np.rint([(north - table["y"]) / 50, (table["x"] - west) / 50]).astype(int)
    for name in ("rock", "land_use"):
        codes = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
        codes[rows, columns] = np.unique(table[name], return_inverse=True)[1] + 1
        dataset = gdal.GetDriverByName("GTiff").Create(f"{folder}/{name}.tif", *codes.shape[::-1], 1, gdal.GDT_Byte)
        dataset.SetGeoTransform((west - 25, 50, 0, north + 25, 0, -50))
        dataset.GetRasterBand(1).SetNoDataValue(0)
        dataset.GetRasterBand(1).WriteArray(codes)
        dataset = None
        yield f"{folder}/{name}.tif"


def public(folder):
    from qgis.core import QgsVectorLayer

    processing = in_qgis.start()

    def scores(rasters, **given):
        """Each map's RMSE and covariates."""
        given |= {"DRIFT_RASTERS": rasters, "OUTPUT_SCORES": "TEMPORARY_OUTPUT"}
        table = processing.run("variokrige:mapseries", given)["OUTPUT_SCORES"]
        return [(each["map"], each["rmse"], each["covariates"]) for each in table.getFeatures()]

    def rows(title, rasters, **given):
        for (name, plain, _), (_, offered, kept) in zip(scores([], **given), scores(rasters, **given)):
            print(f"| {title} {name} | {kept or 'none'} | {plain:.4g} | {offered:.4g} | {offered / plain - 1:+.1%} |")

    print("| Survey | Kept | RMSE without the offer | With it | Change |\n|---|---|---|---|---|")
    train, test = (
        QgsVectorLayer(f"{(folder / 'jura' / name).resolve().as_uri()}?xField=x&yField=y", name, "delimitedtext")
        for name in ("train.csv", "test.csv")
    )
    with tempfile.TemporaryDirectory() as scratch:
        rasters = list(class_rasters(folder / "jura" / "classes_grid.csv", scratch))
        rows("Jura", rasters, INPUT=train, VALIDATION=test, FIELDS=list(METALS))
    meuse = folder / "meuse"
    rows("Meuse", [str(meuse / "drift.tif")], INPUT=str(meuse / "samples.gpkg"), FIELDS=["zinc", "log_zinc"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="the public surveys")
    parser.add_argument("--smoke", action="store_true", help="only one small survey")
    arguments = parser.parse_args()
    if arguments.folder:
        public(arguments.folder)
    elif arguments.smoke:
        synthetic([40], [0], KINDS[:1])
    else:
        synthetic([30, 80, 200], [0, 1, 2], KINDS)
