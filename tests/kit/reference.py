"""The public surveys and gstat's results for them, which live beside the checkout in ../shared/data."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
MEUSE = DATA / "meuse"


def require_data():
    if not DATA.is_dir():
        pytest.skip("the public reference surveys are not in ../shared/data")


def table(path, **matching):
    """Columns of the rows that match, as floats with NaN for an empty cell."""
    if DATA in Path(path).parents:
        require_data()
    rows = [row for row in csv.DictReader(Path(path).read_text().splitlines()) if matching.items() <= row.items()]
    assert rows, f"{path} has no row with {matching}"
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0] if name not in matching}


def meuse_cases():
    require_data()
    return json.loads((MEUSE / "cases.json").read_text())


def meuse_layer():
    require_data()
    return str(MEUSE / "samples.gpkg")
