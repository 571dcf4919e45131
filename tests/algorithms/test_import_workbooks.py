"""Import samples, on XLSX, XLS and ODS workbooks."""

import pytest
from osgeo import gdal, ogr

from kit.layers import refusal
from kit.sheets import COLUMNS, POINTS, Imported
from kit.workbooks import ods, xls, xlsx


@pytest.fixture(params=[False, True], ids=["quiet GDAL", "raising GDAL"])
def gdal_exceptions(request):
    before = gdal.GetUseExceptions(), ogr.GetUseExceptions()
    modules = [module for module, state in zip((gdal, ogr), before) if bool(state) != request.param]
    for module in modules:
        (module.UseExceptions if request.param else module.DontUseExceptions)()
    yield
    assert bool(gdal.GetUseExceptions()) == request.param
    for module in reversed(modules):
        (module.DontUseExceptions if request.param else module.UseExceptions)()


@pytest.mark.parametrize("writer", [xlsx, xls, ods])
def test_a_workbook_gives_its_first_sheet_with_coordinates(saved, writer, gdal_exceptions):
    rows = [[], ["Survey"], [], list(COLUMNS), *zip(*COLUMNS.values()), [], ["Signed"]]
    lab = [["x", "y", "cd", "pb"], [1, 2, "<0,1", "2,5"], [3.5, 4, 7.909, 1.234]]
    content = writer(Notes=[["Read me"], ["first"]], Field=rows, Lab=lab)
    for name in (f"book.{writer.__name__}", "renamed.csv"):
        result = Imported(saved(content, name))
        assert (result.points, result.columns) == (POINTS, COLUMNS)
        assert "Other sheets, left out: 2 (Notes, Lab)" in result.log
        assert "line 9: 'Signed'" in result.log
    result = Imported(saved(content), SHEET="lab", DECIMAL_MARK="comma")
    assert (result.columns["cd"], result.columns["pb"]) == (["<0,1", "7.909"], [2.5, 1.234])
    assert "mixes decimal points and commas" in result.log
    assert "Notes, Field, Lab" in refusal("importsamples", INPUT=saved(content), SHEET="Other")
    assert gdal.GetConfigOption(f"OGR_{writer.__name__.upper()}_HEADERS") is None


@pytest.mark.parametrize("writer", [xlsx, ods])
def test_a_damaged_workbook_is_refused(saved, writer, gdal_exceptions):
    content = writer(Field=[["x", "y"], [1, 2], [3, 4], [5, 6], ["&", 8], [9, 10]])
    assert "damaged" in refusal("importsamples", INPUT=saved(content))
    assert "damaged" in refusal("importsamples", INPUT=saved(content[:200]))
