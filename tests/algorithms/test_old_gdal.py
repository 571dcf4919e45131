"""GDAL 3.3, which the macOS builds of QGIS 3.34 and 3.40 carry."""

import re

import pytest
from osgeo import gdal, ogr

from kit.layers import columns_of, run
from kit.reference import ROOT
from kit.workbooks import ods, xlsx

# Each is in the Python bindings of both GDAL 3.3.2 and 3.13. Look a new name up in both before adding it.
IN_EVERY_VERSION = """
    CE_Failure CreateGeometryFromWkb DataTypeIsComplex Feature FieldDefn GDT_Byte GDT_Float32 GDT_Float64 GMF_ALL_VALID
    GMF_NODATA GetConfigOption GetDriverByName IdentifyDriver OFTReal OF_RASTER OF_VECTOR Open OpenEx PopErrorHandler
    PushErrorHandler RasterizeLayer SetConfigOption SpatialReference Translate Unlink VSIFCloseL VSIFOpenL VSIFWriteL
    VSIStatL VersionInfo Warp CE_None ContourGenerateEx
"""
NEWER = ("GetThreadLocalConfigOption", "SetThreadLocalConfigOption")


@pytest.fixture
def gdal_3_3(monkeypatch):
    for name in NEWER:
        monkeypatch.delattr(gdal, name)
    monkeypatch.delattr(ogr.Layer, "GetArrowStreamAsNumPy")


def test_the_product_uses_no_name_that_a_supported_gdal_lacks():
    sources = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "algorithms").rglob("*.py")}
    used = {(file, name) for file, text in sources.items() for name in re.findall(r"\b(?:gdal|ogr|osr)\.(\w+)", text)}
    assert {each for each in used if each[1] not in IN_EVERY_VERSION.split()} == {("gdal_scopes.py", n) for n in NEWER}


@pytest.mark.parametrize(("write", "name"), [(xlsx, "s.xlsx"), (ods, "s.ods")])
def test_a_workbook_imports_and_leaves_gdals_options_as_they_were(gdal_3_3, tmp_path, write, name):
    (tmp_path / name).write_bytes(write(samples=[["id", "x", "y", "v"], ["007", 1, 2, 3.5], ["008", 4, 5, 6.5]]))
    columns = columns_of(run("importsamples", INPUT=str(tmp_path / name))["OUTPUT"])
    assert (columns["id"], columns["v"].tolist()) == (["007", "008"], [3.5, 6.5])
    assert gdal.GetConfigOption(f"OGR_{name[2:].upper()}_HEADERS") is None


def test_a_file_is_read_without_the_bulk_interface(gdal_3_3, tmp_path):
    package = str(tmp_path / "s.gpkg")
    run("native:savefeatures", INPUT=str(ROOT / "examples" / "survey.geojson"), OUTPUT=package)
    weighted = columns_of(run("decluster", INPUT=package, FIELD="zinc")["OUTPUT"])
    assert weighted["zinc"].tolist() == columns_of(ROOT / "examples" / "survey.geojson")["zinc"].tolist()
