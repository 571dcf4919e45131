"""Surveys with gstat's results: the synthetic one in tests/gstat, and public ones in ../shared/data."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
MEUSE = DATA / "meuse"
SYNTHETIC = ROOT / "tests" / "gstat"
MEUSE_CASES = (
    "spherical exponential gaussian matern hole power nested_anisotropic zonal nearest_16 radius simple "
    "universal_linear universal_quadratic external_drift block cokriging cokriging_nearest_12 idw idw_nearest_8 "
    "nearest triangulation"
)


def require_data():
    if not DATA.is_dir():
        pytest.skip("the public reference surveys are not in ../shared/data")


def table(path, **matching):
    """Columns of the rows that match, as floats with NaN for an empty cell or R's NA."""
    if DATA in Path(path).parents:
        require_data()
    rows = [row for row in csv.DictReader(Path(path).read_text().splitlines()) if matching.items() <= row.items()]
    assert rows, f"{path} has no row with {matching}"
    return {
        name: np.array([np.nan if row[name] in ("", "NA") else float(row[name]) for row in rows])
        for name in rows[0]
        if name not in matching
    }


def meuse_cases():
    require_data()
    return json.loads((MEUSE / "cases.json").read_text())


def meuse_layer():
    require_data()
    return str(MEUSE / "samples.gpkg")
