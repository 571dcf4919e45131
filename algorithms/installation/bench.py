"""Where a known case runs: a scratch folder and a Processing context, apart from the user's project."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr

CRS = "EPSG:32631"


class Bench:
    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self.job, self.context = folder, job, QgsProcessingContext()

    def samples(self, points: np.ndarray, values: np.ndarray) -> Any:
        """A layer with the field `v`, imported from a text file."""
        path = self.folder / "samples.csv"
        np.savetxt(path, np.column_stack([points, values]), "%.17g", ",", header="x,y,v", comments="")
        return self.run("importsamples", INPUT=str(path), CRS=CRS, OUTPUT="memory:")["OUTPUT"]

    def run(self, name: str, **parameters: Any) -> dict[str, Any]:
        algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"variokrige:{name}")
        feedback = QgsProcessingFeedback()
        feedback.progressChanged.connect(lambda _: self.job.cancelled() and feedback.cancel())
        results, _ = algorithm.run(parameters, self.context, feedback, {}, False)
        self.job.check()
        return dict(results)

    def krige(self, samples: Any, model: str, side: int, pixel: int, **parameters: Any) -> list[np.ndarray]:
        """The estimate and its standard error, over the square from (0, 0) to (side, side)."""
        outputs = {name: str(self.folder / f"{name}.tif") for name in ("OUTPUT", "OUTPUT_STD_ERROR")}
        grid = {"EXTENT": f"0,{side},0,{side}", "PIXEL_SIZE": pixel, "DATA_TYPE": "float64"}
        self.run("kriging", INPUT=samples, FIELD="v", MODEL=model, **grid, **outputs, **parameters)
        return [np.frombuffer(gdal.Open(path).ReadRaster(), np.float64) for path in outputs.values()]


@contextmanager
def bench(job: Job) -> Iterator[Bench]:
    """The folder's name has a space and an accent, as many users' folders do."""
    place = Bench(Path(mkdtemp(prefix="variokrige é ")), job)
    try:
        yield place
    finally:
        place.context.temporaryLayerStore().removeAllMapLayers()
        rmtree(place.folder, ignore_errors=True)


def require_equal(found: Any, expected: Any) -> None:
    """To a millionth; the cases' values are of the order of 1 to 1,000."""
    if np.shape(found) != np.shape(expected):
        raise VarioKrigeError(
            tr("Values found: {found}, instead of {expected}.", found=np.size(found), expected=np.size(expected))
        )
    error = np.abs(np.subtract(found, expected)).max()
    if not error <= 1e-6:
        raise VarioKrigeError(tr("The result is wrong by up to {error:.3g}.", error=error))
