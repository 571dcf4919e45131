"""The Processing provider."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import settings
from .algorithm import icon_path
from .assess.dispersion_variance import DispersionVariance
from .assess.estimation_variance import EstimationVariance
from .assess.plan_samples import PlanSamples
from .destinations.raster_formats import EXTENSIONS, FORMATS
from .explore.correlate import Correlate
from .explore.decluster import Decluster
from .explore.describe import Describe
from .explore.import_samples import ImportSamples
from .interpolate.auto_interpolate import AutoInterpolate
from .interpolate.class_kriging import ClassKrigingAlgorithm
from .interpolate.cokriging import Cokriging
from .interpolate.idw import Idw
from .interpolate.indicator_kriging import IndicatorKrigingAlgorithm
from .interpolate.krige_features import KrigeFeatures
from .interpolate.kriging import KrigingAlgorithm
from .interpolate.map_series import MapSeries
from .interpolate.nearest import NearestAlgorithm
from .interpolate.simulate import Simulate
from .interpolate.triangulation import TriangulationAlgorithm
from .present.classes_and_contours import ClassesAndContours
from .present.map_sheet import MapSheet
from .variography.cross_variogram import CrossVariogram
from .variography.evaluate_model import EvaluateModel
from .variography.fit_coregionalization import FitCoregionalization
from .variography.fit_variogram import FitVariogram
from .variography.variogram import Variogram
from .variography.variogram_cloud import VariogramCloud
from .variography.variogram_map import VariogramMap

ALGORITHMS = (
    ImportSamples,
    Describe,
    Correlate,
    Decluster,
    Variogram,
    VariogramCloud,
    VariogramMap,
    CrossVariogram,
    FitVariogram,
    FitCoregionalization,
    EvaluateModel,
    AutoInterpolate,
    MapSeries,
    KrigingAlgorithm,
    Cokriging,
    IndicatorKrigingAlgorithm,
    ClassKrigingAlgorithm,
    KrigeFeatures,
    Simulate,
    Idw,
    TriangulationAlgorithm,
    NearestAlgorithm,
    EstimationVariance,
    DispersionVariance,
    PlanSamples,
    ClassesAndContours,
    MapSheet,
)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "variokrige"

    def name(self) -> str:
        return "VarioKrige"

    def icon(self) -> Any:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path("variokrige")

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(EXTENSIONS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return list(FORMATS)

    def load(self) -> bool:
        settings.register(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        settings.unregister(self.name())

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
