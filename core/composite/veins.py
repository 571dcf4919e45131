"""Veins and seams: grade is not additive where thickness varies, but accumulation and thickness are."""

from __future__ import annotations

import numpy as np

from ..data.samples import Samples
from ..prediction.prediction import Prediction
from ..runtime.errors import VarioKrigeError
from ..runtime.language import tr


def accumulation(grades: Samples, thickness: np.ndarray) -> Samples:
    if len(thickness) == 0 or (thickness < 0).any():
        raise VarioKrigeError(
            tr("A vein needs samples with both a value and a thickness of zero or more. Check the thickness field.")
        )
    return grades.with_values(grades.values * thickness)


def grade(product: Prediction, thickness: Prediction, products: Samples, thicknesses: Samples) -> Prediction:
    """g = A / T, with variance (σA² − 2ρ g σA σT + g² σT²) / T² to first order.

    The errors are taken to be correlated as the samples are (ρ). There is no grade where T is not above zero.
    """
    varies = np.ptp(products.values) and np.ptp(thicknesses.values)
    correlation = np.corrcoef(products.values, thicknesses.values)[0, 1] if varies else 0.0
    width = np.where(thickness.estimate > 0, thickness.estimate, np.nan)
    ratio = product.estimate / width
    own, scaled = product.std_error, ratio * thickness.std_error
    variance = np.maximum(own**2 - 2 * correlation * own * scaled + scaled**2, 0) / width**2
    return Prediction(ratio, variance, max(product.unsolved, thickness.unsolved))
