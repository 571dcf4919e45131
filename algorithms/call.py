"""One run of an algorithm: its parameter values, its log and its outputs."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingFeedback, QgsProperty, QgsVectorLayer

from ..core.runtime.errors import VarioKrigeError
from ..core.runtime.job import Job
from ..core.runtime.language import tr
from . import settings, typed_lists
from .destinations.outputs import Outputs
from .gis.reprojection import known_crs
from .gis.values import is_null


class Call:
    """Reads parameters by name. One that the algorithm does not define reads as unset.

    `messages` keeps the log as (is a warning, text), for reports to repeat.
    """

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback = feedback or QgsProcessingFeedback()
        self.messages: list[tuple[bool, str]] = []
        self._shown = 0.0
        self.job = Job(self._progress, self.feedback.isCanceled, self.info, self.warn, settings.thread_count())
        self.outputs = Outputs(algorithm, parameters, context)
        for parameter, output in algorithm.IMPLIED_OUTPUTS.items():
            if self.text(parameter):
                self.outputs.include(output)

    def info(self, message: str) -> None:
        if (False, message) not in self.messages:
            self.messages.append((False, message))
            self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        if (True, message) not in self.messages:
            self.messages.append((True, message))
            self.feedback.pushWarning(message)

    def given(self, name: str) -> bool:
        value = self._value(name)
        is_empty = is_null(value) or (isinstance(value, (str, list, tuple)) and not value)
        return not is_empty and self.algorithm.parameterDefinition(name) is not None

    def read(self, kind: str, name: str, *extra: Any) -> Any:
        """The value from QGIS's `parameterAs<kind>`."""
        return getattr(self.algorithm, "parameterAs" + kind)(self.parameters, name, self.context, *extra)

    def label(self, name: str) -> str:
        return f"'{self.algorithm.parameterDefinition(name).description()}' ({name})"

    def number(self, name: str) -> Any:
        """A float, or None if unset with no default. QGIS's own reader would give 0 for what it cannot read."""
        if not self.given(name):
            return self._default(name)
        with suppress(TypeError, ValueError):
            value = float(self._value(name))
            if math.isfinite(value):
                return value
        raise VarioKrigeError(
            tr("{parameter} must be a number, with a point as the decimal mark.", parameter=self.label(name))
        )

    def integer(self, name: str) -> Any:
        value = self.number(name)
        return None if value is None else round(value)

    def flag(self, name: str) -> bool:
        return self.given(name) and bool(self.read("Boolean", name))

    def text(self, name: str) -> str:
        """A script may also pass a list, whose items are then parted by semicolons."""
        value = self._value(name) if self.given(name) else ""
        return ";".join(map(str, value)) if isinstance(value, (list, tuple, np.ndarray)) else str(value).strip()

    def choice(self, name: str, otherwise: str = "") -> str:
        """`otherwise` stands for a choice that the algorithm does not offer."""
        if not self.given(name):
            return self._default(name) or otherwise
        value, options = self.text(name), self.algorithm.parameterDefinition(name).options()
        if value not in options:
            raise VarioKrigeError(
                tr("{parameter} must be one of: {names}.", parameter=self.label(name), names=", ".join(options))
            )
        return value

    def field(self, name: str) -> str:
        return self.read("String", name) if self.given(name) else ""

    def fields(self, name: str) -> list[str]:
        kind = "Strings" if hasattr(self.algorithm, "parameterAsStrings") else "Fields"
        return list(self.read(kind, name)) if self.given(name) else []

    def numbers(self, name: str, angles: bool = False) -> list[float]:
        return typed_lists.numbers(self.text(name), self.label(name), angles) if self.given(name) else []

    def crs(self, name: str) -> Any:
        """None if unset. The dialog's "invalid projection" means unset."""
        crs = self.read("Crs", name) if self.given(name) else None
        if crs is None or crs.isValid():
            return None if crs is None or not known_crs(crs).isValid() else crs
        if isinstance(self._value(name), QgsCoordinateReferenceSystem) or self.text(name) == "ProjectCrs":
            return None
        raise VarioKrigeError(
            tr("{parameter} is not a known CRS. Give a code such as EPSG:2154.", parameter=self.label(name))
        )

    def source(self, name: str) -> Any:
        """A feature source, or None if an optional one is unset."""
        source, value = self._loaded("Source", name), self.parameters.get(name)
        # Anything else may stand for a selection, a limit or a filter.
        if source is not None and isinstance(value, (str, QgsVectorLayer)):
            source.whole_layer = self.read("VectorLayer", name)
        return source

    def raster(self, name: str) -> Any:
        return self._loaded("RasterLayer", name)

    def rasters(self, name: str) -> list[Any]:
        layers = self._loaded("LayerList", name) or []
        value = self.parameters.get(name)
        if self.given(name) and len(layers) < (len(value) if isinstance(value, list) else 1):
            raise self._unloadable(name)
        return layers

    def _loaded(self, kind: str, name: str) -> Any:
        layer = self.read(kind, name) if self.given(name) else None
        if layer is None and (self.given(name) or name == "INPUT"):
            raise self._unloadable(name)
        return layer

    def _unloadable(self, name: str) -> VarioKrigeError:
        return VarioKrigeError(tr("{parameter} could not be opened. Check its path.", parameter=self.label(name)))

    def _value(self, name: str) -> Any:
        value = self.parameters.get(name)
        return value.value(self.context.expressionContext())[0] if isinstance(value, QgsProperty) else value

    def _default(self, name: str) -> Any:
        definition = self.algorithm.parameterDefinition(name)
        return None if definition is None or is_null(definition.defaultValue()) else definition.defaultValue()

    def _progress(self, fraction: float) -> None:
        if fraction >= self._shown + 0.002 or fraction == 1:
            self._shown = fraction
            self.feedback.setProgress(100 * fraction)
