"""One run of an algorithm: its parameter values, its log and its outputs."""

from __future__ import annotations

import math
import re
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProperty

from ..core.errors import VarioKrigeError
from ..core.job import Job
from ..core.language import tr
from . import settings
from .gis.outputs import Outputs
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

    def info(self, message: str) -> None:
        if (False, message) not in self.messages:
            self.messages.append((False, message))
            self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        if (True, message) not in self.messages:
            self.messages.append((True, message))
            self.feedback.pushWarning(message)

    def given(self, name: str) -> bool:
        value = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        is_empty = is_null(value) or (isinstance(value, (str, list)) and not value)
        return not is_empty and self.algorithm.parameterDefinition(name) is not None

    def read(self, kind: str, name: str, *extra: Any) -> Any:
        """The value from QGIS's `parameterAs<kind>`."""
        return getattr(self.algorithm, "parameterAs" + kind)(self.parameters, name, self.context, *extra)

    def label(self, name: str) -> str:
        return f"'{self.algorithm.parameterDefinition(name).description()}' ({name})"

    def number(self, name: str) -> Any:
        """A float, or None if unset with no default."""
        if not self.given(name):
            return self._default(name)
        value = self.read("Double", name)
        if not math.isfinite(value):
            raise VarioKrigeError(tr("{parameter} must be a finite number.", parameter=self.label(name)))
        return value

    def integer(self, name: str) -> Any:
        return self.read("Int", name) if self.given(name) else self._default(name)

    def flag(self, name: str) -> bool:
        return self.given(name) and bool(self.read("Boolean", name))

    def text(self, name: str) -> str:
        return self.read("String", name).strip() if self.given(name) else ""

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

    def words(self, name: str) -> list[str]:
        """A typed list. Commas part its items, unless semicolons do."""
        value = self.parameters.get(name)
        typed = ";".join(map(str, value)) if isinstance(value, (list, tuple)) else self.text(name)
        return [word.strip() for word in typed.split(";" if ";" in typed else ",") if word.strip()]

    def numbers(self, name: str) -> list[float]:
        """A typed list of numbers. Between semicolons, a comma is a decimal mark."""
        words = [part for word in self.words(name) for part in word.split()]
        try:
            values = [float(word.replace(",", ".").replace("−", "-").rstrip("°")) for word in words]
        except ValueError:
            values = [math.nan]
        # In "1 000" or "1,000" the second part is no number that anyone would type.
        if not all(map(math.isfinite, values)) or any(re.fullmatch("000", word) for word in words[1:]):
            raise VarioKrigeError(
                tr(
                    "{parameter} must be numbers with commas between them and no thousands marks, such as 0, 45, 90.",
                    parameter=self.label(name),
                )
            )
        return values

    def source(self, name: str) -> Any:
        """A feature source, or None if an optional one is unset."""
        return self._loaded("Source", name)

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

    def _default(self, name: str) -> Any:
        definition = self.algorithm.parameterDefinition(name)
        return None if definition is None or is_null(definition.defaultValue()) else definition.defaultValue()

    def _progress(self, fraction: float) -> None:
        if fraction >= self._shown + 0.002 or fraction == 1:
            self._shown = fraction
            self.feedback.setProgress(100 * fraction)
