"""The code of docs/core.md, run as a script in a Python that has not loaded QGIS."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

from kit import plain
from kit.layers import raster
from kit.reference import ROOT
from variokrige.core import Model, Neighbourhood, Samples

pytestmark = pytest.mark.xdist_group("page")

FEATURES = json.loads((ROOT / "examples" / "survey.geojson").read_text())["features"]
ROWS = np.array([[*each["geometry"]["coordinates"], each["properties"]["zinc"]] for each in FEATURES[:80]])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where the page's code has run, on part of the synthetic example with a repeated row and an empty cell."""
    folder = tmp_path_factory.mktemp("page")
    (folder / "variokrige").symlink_to(ROOT)
    lines = ["x,y,zinc", *(",".join(map(str, row)) for row in [*ROWS, ROWS[0]]), "640500,5200500,"]
    (folder / "survey.csv").write_text("\n".join(lines))
    code = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "core.md").read_text(encoding="utf-8"), re.DOTALL)
    script = "\n".join([*code, "import sys", "assert 'result' in globals() and 'qgis' not in sys.modules"])
    environment = {**os.environ, "MPLBACKEND": "agg"}
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_geotiff_is_the_lognormal_map_in_its_place(folder):
    result = raster(folder / "zinc.tif")
    assert result.geotransform == (ROWS[:, 0].min(), 20, 0, ROWS[:, 1].max(), 0, -20)
    assert result.dataset.GetSpatialRef().GetAuthorityCode(None) == "32631"
    model = Model.parse(json.loads((folder / "zinc.json").read_text())["model"])
    logs = Samples(ROWS[:, :2], np.log(ROWS[:, 2]))
    assert 0.2 < model.gamma(500) / logs.values.var() < 5
    for centre, value in zip(result.centres()[::701], result.values.ravel()[::701]):
        mean, variance, _, (multiplier,) = plain.krige([logs], model, centre, Neighbourhood(0))
        assert value == pytest.approx(np.exp(mean + variance / 2 - multiplier), rel=1e-8)


def test_the_plot_is_filled_with_colours(folder):
    pixels = imread(folder / "zinc.png")[..., :3]
    assert (np.ptp(pixels, axis=2) > 0.1).mean() > 0.1
