"""variokrige:importsamples"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterCrs, QgsProcessingParameterFile

from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..gis.mislabelled import warn_of_degrees
from ..parameters import define
from ..reading.numbers import DECIMAL_MARKS
from ..sheets.archives import TABLE_SUFFIXES
from ..sheets.area_of_use import check_area
from ..sheets.attributes import attributes
from ..sheets.coordinates import positions
from ..sheets.decimals import Decimals
from ..sheets.decoding import ENCODINGS
from ..sheets.header import Wanted
from ..sheets.reading import TableReader
from ..sheets.text_file import SEPARATORS
from ..writing.tables import POINT, point_geometries, write_table

_PATTERNS = " ".join(f"*{suffix}" for suffix in (*TABLE_SUFFIXES, ".zip", ".gz", ".bz2", ".xz"))


class ImportSamples(Algorithm):
    ID = "importsamples"
    KEYWORDS = "import, importer, csv, excel, xlsx, ods, spreadsheet, tableur, text, gslib, geo-eas, dms, échantillons"

    def displayName(self) -> str:
        return tr("Import samples")

    def summary(self) -> list[str]:
        return [
            tr("Turns a spreadsheet or a text file of samples into a point layer."),
            tr(
                "It reads CSV, TSV, aligned text, XLSX, XLS, ODS and GSLIB or Geo-EAS files, zipped or not, and finds "
                "the encoding, the separator, the decimal mark, the header and the coordinate columns. Coordinates may "
                "be in degrees, minutes and seconds. Ids such as 007 stay text, and so do columns with values such as "
                "<0.1, which the other algorithms read. The log says what was found and what was left out."
            ),
        ]

    def definitions(self) -> list[Any]:
        file_filter = tr("Sample files") + f" ({_PATTERNS});;" + tr("All files") + " (*)"
        return [
            define.explained(
                QgsProcessingParameterFile("INPUT", tr("File of samples"), fileFilter=file_filter),
                tr("A table with a row for each sample. Title rows above its header do no harm."),
            ),
            define.text(
                "X_FIELD",
                tr("X or longitude column"),
                tr("Its name, or its number from 1. Unset to find a usual name, such as X, Easting or Longitude."),
            ),
            define.text(
                "Y_FIELD",
                tr("Y or latitude column"),
                tr("Its name, or its number from 1. Unset to find a usual name, such as Y, Northing or Latitude."),
            ),
            define.explained(
                QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), optional=True),
                tr("If unset, columns named longitude and latitude are in EPSG:4326, and any others have no CRS."),
            ),
            *define.advanced(
                define.text(
                    "SHEET",
                    tr("Sheet"),
                    tr("A workbook's sheet, or a file in a ZIP archive. Unset for the first sheet with coordinates."),
                ),
                define.choice(
                    "ENCODING",
                    tr("Encoding"),
                    tr("For a text file whose accents come out wrong. A byte-order mark in the file outranks it."),
                    ENCODINGS,
                ),
                define.choice("SEPARATOR", tr("Separator"), tr("What parts the cells of a text file."), SEPARATORS),
                define.choice(
                    "DECIMAL_MARK",
                    tr("Decimal mark"),
                    tr("Settles values such as 1,234, when nothing else in the file does."),
                    DECIMAL_MARKS,
                ),
            ),
            define.layer_output(
                "OUTPUT", tr("Samples"), tr("A point for each row, with all the columns."), define.POINTS, default=True
            ),
        ]

    def execute(self, call: Call) -> dict[str, Any]:
        path, crs, job = Path(call.read("File", "INPUT")), call.crs("CRS") or QgsCoordinateReferenceSystem(), call.job
        degrees = crs.isGeographic() if crs.isValid() else None
        table = TableReader(
            Wanted(call.text("X_FIELD"), call.text("Y_FIELD")),
            degrees,
            call.text("SHEET"),
            call.choice("ENCODING"),
            call.choice("SEPARATOR"),
            job.part(0, 0.3),
        ).read(path)
        x, y = map(table.name, table.pair)
        call.info(tr("Coordinates: '{x}' and '{y}'.", x=x, y=y))
        if degrees is None and table.named_in_degrees:
            crs, degrees = QgsCoordinateReferenceSystem("EPSG:4326"), True
            call.info(tr("No CRS was given, so longitude and latitude are taken as WGS 84 (EPSG:4326)."))
        elif degrees is None:
            call.info(tr("No CRS was given, so the layer has none. Set one (CRS) to lay it over other maps."))

        decimals = Decimals(table, call.choice("DECIMAL_MARK"), job)
        points = positions(table, decimals, degrees, job)
        if crs.isValid() and not warn_of_degrees(points, crs, job):
            check_area(points, crs, call.context.transformContext(), job)
        columns = attributes(table, decimals, bool(degrees), job.part(0.3, 0.65))
        write_table(call, "OUTPUT", path.stem, columns, point_geometries(points), POINT, crs, job=job.part(0.65, 1))
        call.info(tr("Samples imported: {count:,}.", count=len(points)))
        return {}
