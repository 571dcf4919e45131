"""The destinations of a run: which are wanted, that they are safe, and making them all appear at the end."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsProcessing,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..gis.values import is_null
from ..styling.styles import style_on_load
from .collisions import check_neighbours, same_file
from .database_tables import Table, layer_path
from .open_layers import OpenLayers
from .raster_formats import raster_driver
from .replacing import replace_together, require_replaceable
from .staging import StagedFile
from .style_file import style_obstacle

_CHART_FORMATS = (".png", ".svg", ".pdf")


class Outputs:
    """A context manager. Files are staged and database tables postponed, so only `commit` touches a destination."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        self.algorithm, self.context = algorithm, context
        self.parameters = dict(parameters)
        self.results: dict[str, str] = {}
        self._staged: dict[str, StagedFile] = {}
        self._tables: list[Table] = []
        self._postponed: list[Callable[[], None]] = []
        self._afterwards: list[Callable[[], None]] = []
        self._definitions = {each.name(): each for each in algorithm.destinationParameterDefinitions()}
        validating = parameters.get("VALIDATION") or parameters.get("VALIDATION_METHOD", "automatic") != "automatic"
        if not validating and not any(name in parameters for name in self._definitions):
            # A script that names no output at all gets the usual ones, as temporary files.
            usual = [name for name, each in self._definitions.items() if each.createByDefault()]
            self.parameters.update(dict.fromkeys(usual, QgsProcessing.TEMPORARY_OUTPUT))

    def __enter__(self) -> None:
        try:
            self._prepare()
        except BaseException as error:
            self.__exit__(error)
            raise

    def __exit__(self, error: object = None, *_: object) -> None:
        if error:
            for name in list(self.results):
                self._forget(name)
        self._postponed.clear()
        self._afterwards.clear()
        for staged in self._staged.values():
            staged.discard()

    def wants(self, name: str) -> bool:
        return name in self._definitions and bool(self._typed(name))

    def include(self, name: str) -> None:
        """Make a skipped output a temporary one, which loads if the others do."""
        if not self.wants(name):
            loading = [
                each for each in self.parameters.values() if isinstance(each, QgsProcessingOutputLayerDefinition)
            ]
            project = next((each.destinationProject for each in loading if each.destinationProject), None)
            self.parameters[name] = QgsProcessingOutputLayerDefinition(QgsProcessing.TEMPORARY_OUTPUT, project)

    def is_file(self, name: str) -> bool:
        return name in self._staged

    def path(self, name: str) -> Path:
        """Where to write a wanted file now."""
        return self._staged[name].path

    def options(self, name: str) -> dict[str, Any]:
        """What the user chose beside the destination, such as its encoding."""
        value = self.parameters[name]
        return dict(value.createOptions) if isinstance(value, QgsProcessingOutputLayerDefinition) else {}

    def is_direct(self, name: str) -> bool:
        """Whether writing changes the user's data at once, as in a database or a layer to append to."""
        typed = self._typed(name)
        return not (self.is_file(name) or typed == QgsProcessing.TEMPORARY_OUTPUT or typed.startswith("memory:"))

    def postpone(self, write: Callable[[], None]) -> None:
        """Until the rest of the run has succeeded."""
        self._postponed.append(write)

    def afterwards(self, work: Callable[[], None]) -> None:
        """Once every output is in place, and not at all if the run fails."""
        self._afterwards.append(work)

    def present(self, name: str, title: str, style: Callable[[Any], None] | None = None) -> None:
        """Name and style the output's layer, if QGIS is going to load it."""
        destination = self.results[name]
        if self.context.willLoadLayerOnCompletion(destination):
            details = self.context.layerToLoadOnCompletionDetails(destination)
            # A name that the user gave, as in a model's output, is kept.
            if details.name in ("", name, self._definitions[name].description()):
                details.name = title
                details.forceName = self._typed(name) == QgsProcessing.TEMPORARY_OUTPUT or details.forceName
            if style:
                style_on_load(details, style)

    def save_style(self, name: str, document: bytes) -> str:
        """Stage a .qml file with a raster, so that they arrive together. Gives the reason if that would do harm."""
        staged = self._staged[name]
        if staged.virtual:
            return ""
        others = [self._staged[each].destination for each in self._rasters() if each != name]
        obstacle = style_obstacle(staged.destination, others)
        if not obstacle:
            staged.path.with_suffix(".qml").write_bytes(document)
        return obstacle

    def commit(self) -> dict[str, str]:
        """Databases go first: they are likelier to refuse than a renaming is, and cannot be undone."""
        written = [staged for staged in self._staged.values() if staged.is_written]
        for name, staged in self._staged.items():
            staged.flush()
            if staged not in written:
                self._forget(name)
        if self._postponed:
            require_replaceable(written, self.context)
            self._write_tables()
        replace_together(written, self.context)
        for work in self._afterwards:
            work()
        return self.results

    def _write_tables(self) -> None:
        layers = OpenLayers(self.context, tables=self._tables)
        layers.refuse_edits()
        while self._postponed:
            self._postponed.pop(0)()
        layers.while_closed(lambda: None)

    def _forget(self, name: str) -> None:
        """An output with no content, or from a failed run, is neither returned nor loaded."""
        loading = self.context.layersToLoadOnCompletion()
        if loading.pop(self.results.pop(name), None) is not None:
            self.context.setLayersToLoadOnCompletion(loading)

    def _typed(self, name: str) -> str:
        """The destination as the user gave it."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.valueAsString(self.context.expressionContext())[0]
        return "" if is_null(value) else str(value)

    def _prepare(self) -> None:
        files, layers = self._inputs()
        taken: list[str] = []
        for name, definition in self._definitions.items():
            if not self.wants(name):
                continue
            typed, kind = self._typed(name), definition.type()
            if kind == "sink" and not self._is_plain_file(name):
                table = Table.named_by(typed)
                if table and any(table.is_read_by(layer, or_may_be=True) for layer in layers):
                    raise _overwrites_input(typed)
                self._tables += [table] if table else []
                continue
            read = (
                self.algorithm.parameterAsFileOutput
                if kind == "fileDestination"
                else self.algorithm.parameterAsOutputLayer
            )
            path = self.results[name] = read(self.parameters, name, self.context)
            if any(same_file(path, other) for other in files):
                raise _overwrites_input(path)
            taken.append(path)
            if kind == "rasterDestination":
                raster_driver(path)
            if name == "OUTPUT_CHART" and Path(path).suffix.lower() not in _CHART_FORMATS:
                raise VarioKrigeError(
                    tr("The name of a chart must end in .png, .svg or .pdf, unlike {path}.", path=path)
                )
            self._staged[name] = StagedFile(path)
        rasters = [self.results[name] for name in self._rasters()]
        check_neighbours(taken, rasters, [table.file for table in self._tables if table.file])
        OpenLayers(self.context, tables=self._tables).refuse_edits()
        require_replaceable(list(self._staged.values()), self.context)

    def _rasters(self) -> list[str]:
        return [name for name in self._staged if self._definitions[name].type() == "rasterDestination"]

    def _is_plain_file(self, name: str) -> bool:
        """As opposed to a memory layer, a database table, or a layer to append to."""
        value, typed = self.parameters[name], self._typed(name)
        appends = isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        return not (appends or typed == QgsProcessing.TEMPORARY_OUTPUT or re.match(r"\w{2,}:", typed) or "|" in typed)

    def _inputs(self) -> tuple[list[str], list[Any]]:
        """The files and the layers that the run reads."""
        algorithm, files, layers = self.algorithm, [], []
        for definition in algorithm.parameterDefinitions():
            name, kind = definition.name(), definition.type()
            value = self.parameters.get(name)
            if is_null(value) or value == "":
                continue
            if kind == "file":
                files.append(algorithm.parameterAsFile(self.parameters, name, self.context))
            elif kind in ("source", "raster", "multilayer"):
                plain = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
                layers += algorithm.parameterAsLayerList({name: plain}, name, self.context)
        return files + list(map(layer_path, layers)), layers


def _overwrites_input(path: str) -> VarioKrigeError:
    return VarioKrigeError(tr("The output {path} would overwrite an input. Choose another name.", path=path))
