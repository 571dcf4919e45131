"""Cases beyond Meuse, against gstat's results for a synthetic survey. tests/gstat/references.R makes them."""

import numpy as np
import pytest

from kit import reference
from kit.layers import TEMPORARY, box, columns_of, points, raster, run, shapes

FOLDER = reference.SYNTHETIC
MODEL = "nugget(0.1) + spherical(1, 600)"
TILTED = "nugget(0.1) + spherical(1, 700, minor_range=350, vertical_range=140, azimuth=35, dip=20, roll=50)"
JOINT = "nugget([[0.1, 0.05], [0.05, 0.2]]) + spherical([[1, 0.9], [0.9, 1.5]], 600)"
SOLID = {"MODEL": TILTED, "THREE_D": True, "ELEVATIONS": "50:150:100"}
BLOCKS = {"SUPPORT": "block", "BLOCK_POINTS": 2}
CASES = {
    "3d": SOLID,
    "3d nearest": {**SOLID, "MAX_POINTS": 12, "Z_FIELD": "z"},
    "3d block": {**SOLID, **BLOCKS},
    "local drift": {"METHOD": "universal", "MAX_POINTS": 14},
    "errors": {"ERROR_FIELD": "error"},
    "lognormal": {"TRANSFORM": "log", "METHOD": "simple", "MEAN": 0.3},
    "simple cokriging": {
        "MODEL": JOINT,
        "SECONDARY_FIELDS": ["w"],
        "METHOD": "simple",
        "MEAN": 1.5,
        "SECONDARY_MEANS": "1.2",
    },
    "block cokriging": {"MODEL": JOINT, "SECONDARY_FIELDS": ["w"], "MAX_POINTS": 10, **BLOCKS},
}


def layer(first=0, last=60, axes="xyz"):
    table = {name: column[first:last] for name, column in reference.table(FOLDER / "samples.csv").items()}
    return points(np.column_stack([table[axis] for axis in axes]), **table)


def agree(estimate, variance, case):
    expected = reference.table(FOLDER / "expected.csv", case=case)
    np.testing.assert_allclose([estimate, variance], [expected["estimate"], expected["variance"]], rtol=0, atol=1e-8)


@pytest.mark.parametrize("case", CASES)
def test_rasters_agree(case):
    parameters = {"MODEL": MODEL, "EXTENT": "0,1000,0,1000", "PIXEL_SIZE": 250, "DATA_TYPE": "float64", **CASES[case]}
    if "cokriging" in case:
        results = run(
            "cokriging",
            INPUT=layer(0, 25),
            SECONDARY_INPUT=layer(14, 60),
            OUTPUT_VARIANCE=TEMPORARY,
            **parameters,
        )
    else:
        results = run(
            "kriging",
            INPUT=layer(axes="xy" if "Z_FIELD" in parameters else "xyz"),
            OUTPUT_VARIANCE=TEMPORARY,
            **parameters,
        )
    where = reference.table(FOLDER / "expected.csv", case=case)
    maps = [raster(results[name]) for name in ("OUTPUT", "OUTPUT_VARIANCE")]
    agree(*(each.at(where["x"], where["y"], (where["z"] == 150) * 1) for each in maps), case)


@pytest.mark.parametrize("listing", [None, TEMPORARY], ids=["together", "one by one"])
def test_3d_points_agree(listing):
    where = reference.table(FOLDER / "expected.csv", case="3d nearest")
    targets = points(np.column_stack([where[axis] for axis in "xyz"]))
    results = run(
        "krigefeatures",
        INPUT=layer(),
        FEATURES=targets,
        MODEL=TILTED,
        THREE_D=True,
        MAX_POINTS=12,
        OUTPUT_WEIGHTS=listing,
    )
    table = columns_of(results["OUTPUT"])
    agree(table["estimate"], table["variance"], "3d nearest")


@pytest.mark.parametrize(
    ("case", "wkt", "count"),
    [
        ("rectangle", box(300, 300, 700, 540), 8),
        ("two strips", f"MultiPolygon ({box(300, 300, 400, 540)[8:]}, {box(600, 300, 700, 540)[8:]})", 6),
    ],
)
def test_polygon_means_agree(case, wkt, count):
    features = shapes([wkt], kind="MultiPolygon")
    table = columns_of(
        run("krigefeatures", INPUT=layer(), FEATURES=features, MODEL=MODEL, BLOCK_POINTS=count)["OUTPUT"]
    )
    agree(table["estimate"], table["variance"], case)
