"""The plugin in the real QGIS desktop, which is started once, under Xvfb, in a profile of its own."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from kit.layers import raster
from variokrige.core import Kriging, Model, Samples

pytestmark = pytest.mark.xdist_group("desktop")  # In one worker, so that the desktop starts only once.

TESTS = Path(__file__).resolve().parent.parent
START = f"""
import sys
from qgis.PyQt.QtCore import QTimer
sys.path.insert(0, {str(TESTS)!r})
import editor.desktop
QTimer.singleShot(0, editor.desktop.run)
"""


@pytest.fixture(scope="module")
def plugins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "variokrige").symlink_to(TESTS.parent)
    return folder


@pytest.fixture(scope="module")
def seen(plugins, tmp_path_factory):
    if not shutil.which("xvfb-run"):
        pytest.skip("The desktop crashes on Qt's off-screen platform, so it needs the packages xvfb and xauth.")
    folder = tmp_path_factory.mktemp("desktop")
    (folder / "start.py").write_text(START)
    command = ["qgis", "--nologo", "--noversioncheck", "--lang", "en", "--profiles-path", folder, "--code", "start.py"]
    environment = {name: value for name, value in os.environ.items() if name != "QGIS_CUSTOM_CONFIG_PATH"}
    environment.update(QGIS_PLUGINPATH=str(plugins), TMPDIR=str(folder), QT_QPA_PLATFORM="xcb")
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24"]
    subprocess.run([*screen, *command], cwd=folder, env=environment, check=True, timeout=400)
    found = json.loads((folder / "seen.json").read_text())
    assert not found["errors"], "\n".join(found["errors"])
    return found


def test_mouse_and_keys_lead_from_the_example_to_a_kriged_raster(seen):
    outcome = seen["from_layer_to_raster"]
    model = Model.parse(outcome["notation"])
    assert (model.structures[1].shape, model.structures[1].range) == ("spherical", 700)
    assert model.nugget == pytest.approx(0.05, abs=0.005)
    assert outcome["raster"] in outcome["layers"]
    features = json.loads((TESTS.parent / "examples" / "valley.geojson").read_text())["features"]
    samples = Samples(
        [each["geometry"]["coordinates"] for each in features], [each["properties"]["zinc"] for each in features]
    )
    kriged = raster(outcome["raster"])
    kept = np.flatnonzero(np.isfinite(kriged.values))
    assert 0.3 < len(kept) / kriged.values.size < 0.7  # The dialog clips the map to the valley.
    expected = Kriging(samples, model, transform="log").predict(kriged.centres()[kept[::101]]).estimate
    np.testing.assert_allclose(kriged.values.ravel()[kept[::101]], expected, rtol=1e-5)


def test_unloading_during_a_fit_leaves_nothing_and_reloading_works(seen):
    before, loaded, after = (seen["reloads"][moment] for moment in ("before", "loaded", "after"))
    assert after == [before, before]
    assert (before["actions"], before["windows"], before["threads"], before["provider"]) == (0, 0, 0, False)
    for traces in loaded:
        assert all(traces[name] != before[name] for name in before)
        assert (traces["menu"].count("VarioKrige"), traces["actions"], traces["windows"]) == (1, 6, 1)


def test_the_menu_opens_the_automatic_map_and_unloading_closes_it(seen):
    assert seen["automatic_map"] == {"algorithm": "variokrige:autointerpolate", "windows_after_unload": 0}


def test_new_maps_load_in_order_above_older_ones_and_under_the_samples(seen):
    assert seen["stacked_results"] == [
        ["Example survey (synthetic)", True],
        ["lead, kriged, standard error", False],
        ["P(lead > 30)", True],
        ["lead, kriged", True],
        ["zinc, IDW", True],
        ["zinc, kriged, standard error", False],
        ["zinc, kriged", True],
    ]


def test_a_dialog_has_headings_and_starts_on_a_field_that_does_not_look_optional(seen):
    guided = seen["guided_dialogs"]
    headings = re.findall("<b>(.*?)</b>", " ".join(guided["labels"]))
    assert {"Data", "Method", "Search", "Grid", "Cleaning", "Validation"} <= set(headings)
    assert "Field of values" in guided["labels"] and not any("›" in label for label in guided["labels"])
    assert (guided["field"], guided["given_field"]) == (["zinc"], ["lead"])


def test_the_model_box_leads_to_the_editor_and_takes_its_model_back(seen):
    assert seen["guided_dialogs"]["studied"] == ["zinc", "log"]
    assert seen["guided_dialogs"]["returned"] == ["lead", "log", "nugget(0.1) + spherical(0.3, 567)", 100]


def test_the_results_viewer_names_the_field(seen):
    assert seen["guided_dialogs"]["report"] == "Kriging: lead"


def test_the_secondary_layer_follows_the_samples_until_another_is_picked(seen):
    assert seen["guided_dialogs"]["secondary"] == [
        ["survey", "zinc", "survey"],
        ["other", "clay", "other"],
        ["other", "clay", "survey"],
        ["survey", "zinc", "other"],
    ]


def test_the_manual_opens_and_a_closed_editor_keeps_its_model(seen):
    assert seen["manual_and_reopened_editor"] == {
        "pages": ["The variogram editor", "Tutorial"],
        "notation": "nugget(12) + spherical(34, 567)",
        "pages_after_unload": 0,
    }


def test_without_scipy_and_matplotlib_the_plugin_loads_and_the_editor_says_what_to_install(seen):
    assert not seen["without_libraries"]["opened"]
    assert "python3-scipy" in seen["without_libraries"]["message"]


def test_processing_alone_loads_no_part_of_the_editor(plugins):
    script = """
import os, sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
import variokrige
plugin = variokrige.classFactory(None)
plugin.initProcessing()
print(plugin.provider.id(), [name for name in sys.modules if "algorithms.editor" in name], flush=True)
os._exit(0)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=plugins, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "variokrige []"
