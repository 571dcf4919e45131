"""Writing a map of classes, and the tables of its validation."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from osgeo import gdal

from ...core.classes.confusion import Confusion, mapped_classes
from ...core.runtime import limits
from ...core.runtime.language import tr
from ...core.validation.scores import Validation
from ..call import Call
from ..gis.gdal_scopes import gdal_failures
from ..reading.class_names import ClassNames
from ..reading.survey import Survey
from ..styling.classes import Categories
from ..styling.styles import right_or_wrong_style
from .tables import POINT, point_geometries, write_table


def name_in_gdal(call: Call, categories: Categories) -> None:
    """GDAL's own list of names, beside a GeoTIFF, for programs that do not read ours. It is indexed by the code."""
    path, codes = call.outputs.path("OUTPUT"), categories.codes
    if path.suffix.lower() not in (".tif", ".tiff") or not all(code in range(limits.CLASSES + 1) for code in codes):
        return
    names = dict(zip(codes, categories.names))
    with gdal_failures(), suppress(RuntimeError):
        dataset = gdal.Open(str(path))
        dataset.GetRasterBand(1).SetCategoryNames([names.get(code, "") for code in range(int(codes[-1]) + 1)])
        del dataset  # This writes them.


def write_tests(call: Call, validation: Validation, survey: Survey, codes: np.ndarray, names: ClassNames) -> None:
    if not call.outputs.wants("OUTPUT_RESIDUALS"):
        return
    observed, (mapped, confidence) = validation.samples.values, mapped_classes(validation, codes)
    known = np.isfinite(mapped).tolist()
    columns = {
        "id": validation.samples.ids,
        "observed": np.array(names.of(observed), dtype=object),
        "estimate": np.where(known, np.array(names.of(mapped), dtype=object), np.array(None)),
        "correct": np.where(known, (observed == mapped).astype(int).astype(object), np.array(None)),
        **({} if confidence is None else {"confidence": confidence}),
        "fold": validation.folds,
        "weight": validation.shares.reshape(len(observed), -1)[:, 0],
    }
    points, title = point_geometries(survey.positions[validation.rows]), tr("{name}, residuals", name=survey.name)
    write_table(call, "OUTPUT_RESIDUALS", title, columns, points, POINT, survey.frame.crs, right_or_wrong_style)


def write_confusion(call: Call, confusion: Confusion, codes: np.ndarray, names: ClassNames, subject: str) -> None:
    """A row for each pair of classes, since users' names would not all survive as the names of columns."""
    if not call.outputs.wants("OUTPUT_CONFUSION"):
        return
    labels, table = np.array(names.of(codes), dtype=object), confusion.table(codes)
    columns = {
        "observed": np.repeat(labels, len(codes)),
        "estimate": np.tile(labels, len(codes)),
        "tests": table.ravel(),
        "share": table.ravel() / table.sum(),
    }
    write_table(call, "OUTPUT_CONFUSION", tr("{name}, confusion table", name=subject), columns)
