"""The installation check as lines of text: the versions, and each case's outcome."""

from __future__ import annotations

import platform
import traceback
from importlib import import_module
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import Qgis, QgsProcessingException
from qgis.PyQt.QtCore import PYQT_VERSION_STR, qVersion

from ...core.runtime.errors import Cancelled, VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from ...core.runtime.threads import available_cores
from ..reports.trace import software
from . import cases, speed
from .bench import Bench, bench


class Case(NamedTuple):
    title: str
    run: Callable[[Bench], None]


class Outcome(NamedTuple):
    failed: bool
    text: str


def known_cases() -> list[Case]:
    return [
        Case(tr("Kriging, against the textbook equations"), cases.kriging),
        Case(tr("A large drift raster"), cases.drift_raster),
        Case(tr("Importing a workbook"), cases.workbook),
        Case(tr("Replacing a map that is open"), cases.overwrite),
        Case(tr("BLAS speed"), speed.blas_speed),
    ]


def outcome(case: Case, job: Job) -> Outcome:
    remarks: list[str] = []
    warnings: list[str] = []
    failure = []
    try:
        with bench(Job(cancelled=job.cancelled, info=remarks.append, warn=warnings.append)) as place:
            case.run(place)
    except Cancelled:
        raise
    except (VarioKrigeError, QgsProcessingException) as error:
        failure = str(error).splitlines() or [repr(error)]
    except Exception as error:  # Whatever this system does differently is just what the report is for.
        last = traceback.extract_tb(error.__traceback__)[-1]
        failure = [f"{error!r} ({Path(last.filename).name}:{last.lineno})"]
    verdict = tr("FAILED") if failure else tr("Warning") if warnings else tr("Passed")
    return Outcome(bool(failure), "\n    ".join([f"[{verdict}] {case.title}", *remarks, *warnings, *failure]))


def versions() -> str:
    machine = tr("Cores: {cores}. numpy's default integer: {kind}.", cores=available_cores(), kind=np.dtype(int).name)
    return "\n".join(
        [
            software(),
            f"QGIS {Qgis.version()}, Qt {qVersion()}, PyQt {PYQT_VERSION_STR}, GDAL {gdal.VersionInfo('RELEASE_NAME')}",
            ", ".join([f"Python {platform.python_version()}", *map(_version, ("numpy", "scipy", "matplotlib"))]),
            platform.platform(),
            machine,
        ]
    )


def _version(package: str) -> str:
    try:
        return f"{package} {import_module(package).__version__}"
    except ImportError:
        return tr("{package} is missing", package=package)
