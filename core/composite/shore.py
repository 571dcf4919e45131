"""Finding a shore that is far steeper than the bed which the soundings show.

One model cannot describe both. The likeliest is smooth, and rings around an island, or takes one that lies between two
tracks for anisotropy and draws stripes. Validation sees neither, since it tests the soundings.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..fitting.selection import MIN_POINTS, Fitter
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from ..runtime.threads import serial_blas
from ..variogram.lags import Lags
from .kriging import Kriging

# In standard errors. From about here on, an isotropic exponential maps synthetic lakes better than the likeliest model.
_STEEP = 9.0
ROUGH_FORM: dict[str, Any] = {"shape": "exponential", "structures": 1, "anisotropy": "none"}


@dataclass(eq=False)
class Shore:
    """The `samples` of a survey, some of which lie `on_shore`."""

    samples: Samples
    on_shore: np.ndarray
    _verdict: bool | None = None

    def is_steep(self, job: Job) -> bool:
        """Whether the soundings, kriged alone, miss some of the shore by far. If so it says so, once."""
        if self._verdict is None:
            self._verdict = self._surprise(job.part(0, 0).quiet()) > _STEEP
            if self._verdict:
                job.info(
                    tr(
                        "In places, the values change far faster towards the lines than between the points. A smooth "
                        "or anisotropic model would overshoot there, so a rough, isotropic one is fitted."
                    )
                )
        return self._verdict

    @serial_blas()
    def _surprise(self, job: Job) -> float:
        bed, shore = self.samples.subset(~self.on_shore), self.samples.subset(self.on_shore)
        if len(bed) < 2 * MIN_POINTS or not np.ptp(bed.values):
            return 0.0
        try:
            model = Fitter([bed], 0, "automatic", Lags(), "matheron", job).single("matern", 1.5)
            found = Kriging(bed, model, job=job).predict(shore.points, covariates=shore.covariates, job=job)
        except VarioKrigeError:
            return 0.0
        # The nugget is added so that a sounding on the shore itself is no exact test.
        scores = np.abs(found.estimate - shore.values) / np.sqrt(found.std_error**2 + model.nugget)
        return float(scores[np.isfinite(scores)].max(initial=0))
