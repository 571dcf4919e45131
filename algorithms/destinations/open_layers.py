"""Layers that are open on what a run replaces: closing them meanwhile, and opening them on the new data."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsDataProvider, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt import sip

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.language import tr
from ..gis.interface_thread import on_interface_thread
from .collisions import canonical
from .database_tables import Table, layer_path

# In seconds. A script may block the interface thread until this very run ends.
INTERFACE_PATIENCE = 20.0


class OpenLayers:
    """The layers on any of these files or tables, in the project or in a Processing `context`."""

    def __init__(self, context: Any, paths: Iterable[str | Path] = (), tables: Sequence[Table] = ()) -> None:
        self._context, self._paths, self._tables = context, set(map(canonical, paths)), tables

    def refuse_edits(self) -> None:
        for layer in self._in_projects():
            if isinstance(layer, QgsVectorLayer) and layer.isEditable():
                raise VarioKrigeError(
                    tr(
                        "The layer '{layer}' is being edited, and an output would replace its data. Stop editing it, "
                        "or choose another name.",
                        layer=layer.name(),
                    )
                )

    def while_closed(self, work: Callable[[], None]) -> None:
        """Afterwards each layer shows what is then at its source, whether or not the work succeeded."""
        with _closed(self._among(self._context.temporaryLayerStore())):
            if not self._in_projects():
                work()
                return
            outcome = on_interface_thread(lambda: self._in_interface(work))
            wait([outcome], INTERFACE_PATIENCE)
            if outcome.cancel():
                work()
                on_interface_thread(OpenLayers(None, self._paths, self._tables).reopen)
            else:
                outcome.result()

    def reopen(self) -> None:
        """On the interface thread."""
        self._in_interface(lambda: None)

    def _in_interface(self, work: Callable[[], None]) -> None:
        self.refuse_edits()
        with _closed(self._in_projects()):
            work()

    def _in_projects(self) -> list[Any]:
        projects = {QgsProject.instance(), self._context and self._context.project()} - {None}
        return [layer for project in projects for layer in self._among(project)]

    def _among(self, store: Any) -> list[Any]:
        return [
            layer
            for layer in store.mapLayers().values()
            if isinstance(layer, (QgsRasterLayer, QgsVectorLayer)) and self._concerns(layer)
        ]

    def _concerns(self, layer: Any) -> bool:
        path = layer_path(layer)
        return bool(path and canonical(path) in self._paths) or any(each.is_read_by(layer) for each in self._tables)


@contextmanager
def _closed(layers: Iterable[Any]) -> Iterator[None]:
    with ExitStack() as stack:
        for layer in layers:
            stack.callback(_close(layer))
        yield


def _close(layer: Any) -> Callable[[], None]:
    """Gives the function that opens it again. It keeps its id, name, style and place throughout."""
    source, provider, crs = layer.source(), layer.providerType(), layer.crs()
    options = QgsDataProvider.ProviderOptions()
    options.transformContext = layer.transformContext()
    bands = range(1, layer.bandCount() + 1) if isinstance(layer, QgsRasterLayer) and layer.isValid() else ()
    excluded = [layer.dataProvider().userNoDataValues(band) for band in bands]
    layer.reload()  # Only this closes the connections that QGIS pools.
    layer.setDataSource("", layer.name(), provider, options)
    layer.triggerRepaint()  # A map that is being drawn holds the file too, until it starts again.

    def reopen() -> None:
        if sip.isdeleted(layer):
            return
        layer.setDataSource(source, layer.name(), provider, options)
        if not layer.crs().isValid():
            layer.setCrs(crs)
        for band, ranges in enumerate(excluded[: layer.bandCount()] if excluded else (), 1):
            layer.dataProvider().setUserNoDataValue(band, ranges)
        layer.triggerRepaint()

    return reopen
