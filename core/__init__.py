"""Geostatistics on arrays, with numpy and scipy alone. The names listed here are the public interface."""

from .automatic.choice import choose_method
from .composite.indicator import IndicatorKriging
from .composite.kriging import Kriging
from .data.duplicates import merge_duplicates
from .data.samples import RasterSamples, Samples
from .fitting.fit import fit_model
from .interpolation.inverse_distance import InverseDistance
from .interpolation.nearest import Nearest
from .interpolation.triangulation import Triangulation
from .kriging.auxiliary import auxiliary_function
from .kriging.estimators import estimation_variances
from .kriging.regions import Area, Line
from .kriging.support import Support, dispersion_variance, mean_variogram
from .prediction.gridding import interpolate, tiles
from .prediction.prediction import Prediction
from .runtime.errors import Cancelled, VarioKrigeError
from .runtime.job import Job
from .search.neighbourhood import Neighbourhood
from .simulation.simulation import Simulation
from .space.grid import Grid
from .validation.cross_validation import cross_validate, validate
from .variogram.experimental import cross_variograms, experimental_variogram
from .variogram.lags import Lags
from .variogram.model import Model
from .variogram.model_file import read_model, write_model
from .variogram.structure import Structure

__all__ = [
    "Area",
    "Cancelled",
    "Grid",
    "IndicatorKriging",
    "InverseDistance",
    "Job",
    "Kriging",
    "Lags",
    "Line",
    "Model",
    "Nearest",
    "Neighbourhood",
    "Prediction",
    "RasterSamples",
    "Samples",
    "Simulation",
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
    "read_model",
    "tiles",
    "validate",
    "write_model",
]
