"""Geostatistics on arrays, with numpy and scipy alone. The names listed here are the public interface."""

from .automatic import choose_method
from .duplicates import merge_duplicates
from .errors import Cancelled, VarioKrigeError
from .fitting.fit import fit_model
from .grid import Grid
from .gridding import interpolate, tiles
from .interpolation.inverse_distance import InverseDistance
from .interpolation.nearest import Nearest
from .interpolation.triangulation import Triangulation
from .job import Job
from .kriging.estimators import estimation_variances
from .kriging.indicator import IndicatorKriging
from .kriging.predictor import Kriging
from .kriging.support import Support, auxiliary_function, dispersion_variance, mean_variogram
from .prediction import Prediction
from .samples import Samples
from .search.neighbourhood import Neighbourhood
from .validation import cross_validate, validate
from .variogram.experimental import cross_variograms, experimental_variogram
from .variogram.lags import Lags
from .variogram.model import Model
from .variogram.structure import Structure

__all__ = [
    "Cancelled",
    "Grid",
    "IndicatorKriging",
    "InverseDistance",
    "Job",
    "Kriging",
    "Lags",
    "Model",
    "Nearest",
    "Neighbourhood",
    "Prediction",
    "Samples",
    "Structure",
    "Support",
    "Triangulation",
    "VarioKrigeError",
    "auxiliary_function",
    "choose_method",
    "cross_validate",
    "cross_variograms",
    "dispersion_variance",
    "estimation_variances",
    "experimental_variogram",
    "fit_model",
    "interpolate",
    "mean_variogram",
    "merge_duplicates",
    "tiles",
    "validate",
]
