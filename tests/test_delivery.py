"""The zip, the demo and the wheel, each used as someone else would use it."""

import ast
import configparser
import os
import re
import shutil
import subprocess
import sys
import zipfile
from importlib import import_module

import numpy as np
import pytest
import scipy
from osgeo import ogr

import variokrige
from kit import reference
from kit.layers import raster
from kit.reference import ROOT

QGIS_PROCESS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")


def shell(*arguments, check=True, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    with zipfile.ZipFile(shell(sys.executable, ROOT / "scripts" / "package", folder).strip()) as archive:
        archive.extractall(folder / "plugins")
    return folder / "plugins"


def sources(unpacked):
    return [(path.name, path.read_text(encoding="utf-8")) for path in unpacked.rglob("*.py")]


class TestTheZip:
    def qgis_process(self, unpacked, tmp_path, *arguments, algorithm="kriging", **environment):
        shutil.copytree(unpacked, tmp_path / "profiles" / "default" / "python" / "plugins")
        env = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "PATH": "/usr/bin:/bin", **environment}
        shell(QGIS_PROCESS, "plugins", "enable", "variokrige", env=env, cwd=tmp_path)
        survey = unpacked / "variokrige" / "examples" / "survey.geojson"
        command = ["run", f"variokrige:{algorithm}", "--", f"INPUT={survey}", "FIELD=zinc", "PIXEL_SIZE=20", *arguments]
        return shell(QGIS_PROCESS, *command, env=env, cwd=tmp_path, check=False)

    def test_it_kriges_in_a_clean_profile(self, unpacked, tmp_path):
        output = self.qgis_process(unpacked, tmp_path, f"OUTPUT={tmp_path / 'm.tif'}", "TRANSFORM=log")
        assert "Fitted model: nugget(" in output and 100 < raster(tmp_path / "m.tif").values.mean() < 300

    @pytest.mark.parametrize(("package", "algorithm"), [("scipy", "kriging"), ("matplotlib", "describe")])
    def test_it_loads_without_a_package_and_a_run_says_what_to_install(self, unpacked, tmp_path, package, algorithm):
        (tmp_path / "broken").mkdir()
        (tmp_path / "broken" / f"{package}.py").write_text("raise ImportError('absent')")
        outputs = "OUTPUT=TEMPORARY_OUTPUT", f"OUTPUT_REPORT={tmp_path / 'r.html'}"
        output = self.qgis_process(
            unpacked, tmp_path, *outputs, algorithm=algorithm, PYTHONPATH=str(tmp_path / "broken")
        )
        assert f"apt install python3-{package}" in output and "Traceback" not in output

    def test_it_meets_the_plugin_repositorys_rules(self, unpacked):
        metadata, files = configparser.ConfigParser(), [path for path in unpacked.rglob("*") if path.is_file()]
        metadata.read(unpacked / "variokrige" / "metadata.txt", encoding="utf-8")
        assert [path.name for path in unpacked.iterdir()] == ["variokrige"] and not (
            unpacked / "variokrige" / "tests"
        ).exists()
        assert all(
            (unpacked / "variokrige" / name).is_file()
            for name in ("LICENSE", metadata["general"]["icon"], "i18n/fr.po")
        )
        assert sum(path.stat().st_size for path in files) < 25e6
        assert metadata["general"]["version"] == variokrige.__version__

    def test_its_code_is_python_3_9(self, unpacked):
        assert all(ast.parse(text, feature_version=(3, 9)) for _, text in sources(unpacked))

    def test_its_code_is_ready_for_qt_6(self, unpacked):
        """Qt 6 drops unscoped enum members and a few names. This reads the code; it does not run it under Qt 6."""
        modules = [
            import_module(f"qgis.{name}") for name in ("core", "gui", "PyQt.QtCore", "PyQt.QtGui", "PyQt.QtWidgets")
        ]
        classes = {name: value for module in modules for name, value in vars(module).items() if isinstance(value, type)}

        def faults(text):
            yield from re.findall(
                r"\b(?:from PyQt\d|import PyQt\d|exec_\(|QRegExp\b|QDesktopWidget|QTextCodec|QVariant\.[A-Z])", text
            )
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in classes:
                    value = getattr(classes[node.value.id], node.attr, None)
                    if isinstance(value, int) and type(value) is not int:
                        yield f"{node.value.id}.{node.attr}"

        assert list(faults("Qt.AlignLeft; Qt.AlignmentFlag.AlignLeft; box.exec_()")) == ["exec_(", "Qt.AlignLeft"]
        assert [(name, fault) for name, text in sources(unpacked) for fault in faults(text)] == []


@pytest.mark.xdist_group("demo")
class TestTheDemo:
    @pytest.fixture(scope="class")
    def demo(self, tmp_path_factory):
        """Its folder, and the rows of a CSV file: Meuse where that is at hand, and otherwise the synthetic example."""
        folder, table = tmp_path_factory.mktemp("demo"), tmp_path_factory.mktemp("table") / "samples.csv"
        layer = reference.meuse_layer() if reference.DATA.is_dir() else str(ROOT / "examples" / "valley.geojson")
        source = ogr.Open(layer)
        rows = np.array([[*each.GetGeometryRef().GetPoint_2D(), each["zinc"]] for each in source.GetLayer()])
        np.savetxt(table, rows, "%.1f", ",", header="x,y,zinc", comments="")
        crs = source.GetLayer().GetSpatialRef().GetAuthorityCode(None)
        shell(ROOT / "scripts" / "demo", table, "zinc", folder, f"EPSG:{crs}")
        return folder, rows, crs

    def test_it_goes_from_a_table_to_styled_rasters_and_a_pdf(self, demo):
        folder, _, crs = demo
        assert sorted(path.name for path in folder.iterdir() if path.suffix != ".xml") == [
            "estimate.qml",
            "estimate.tif",
            "map.pdf",
            "report.html",
            "samples.gpkg",
            "std_error.qml",
            "std_error.tif",
        ]
        assert raster(folder / "estimate.tif").dataset.GetSpatialRef().GetAuthorityCode(None) == crs

    def test_its_map_follows_the_samples(self, demo):
        (x, y, zinc), result = demo[1].T, raster(demo[0] / "estimate.tif")
        assert np.corrcoef(result.at(x, y), zinc)[0, 1] > 0.9 and np.isnan(result.values).mean() > 0.3


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_installed_core_kriges_arrays_with_no_qgis(route, tmp_path):
    source, pip = tmp_path / "source", [sys.executable, "-m", "pip", "--quiet"]
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "*.egg-info"))
    if route == "wheel":
        shell(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        for command in ("init", "add .", "-c user.name=test -c user.email=test commit -m test"):
            shell("git", *command.split(), cwd=source)
        requirement = f"git+{source.as_uri()}"
    site = tmp_path / "site"
    shell(*pip, "install", "--no-deps", "--target", site, requirement)
    assert [path.name for path in site.glob("*.dist-info")] == [f"variokrige-{variokrige.__version__}.dist-info"]
    for package in (np, scipy):
        (site / package.__name__).symlink_to(package.__path__[0])
    script = """
import importlib.util
from variokrige import core
assert importlib.util.find_spec("qgis") is None
samples = core.Samples([(0, 0), (10, 0), (0, 10)], [2, 5, 7])
print(core.Kriging(samples, "spherical(1, 20)").predict([(5, 5)]).estimate.round(6))
"""
    assert "[4.947297]" in shell(sys.executable, "-S", "-c", script, cwd=site)
    modules = [
        {path.relative_to(root) for path in root.rglob("*.py")}
        for root in (ROOT / "core", site / "variokrige" / "core")
    ]
    assert modules[0] == modules[1]
