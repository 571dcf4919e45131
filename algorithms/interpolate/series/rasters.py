"""The two rasters of a series, written a few bands at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np

from ....core.prediction.gridding import placed_tiles
from ....core.prediction.predictor import Predictor
from ....core.runtime import limits
from ....core.runtime.errors import VarioKrigeError
from ....core.runtime.job import Job
from ....core.runtime.language import tr
from ...call import Call
from ...gis.frame import unwrapped
from ...reading.survey import Survey
from ...reports.chart import Chart
from ...reports.map_charts import raster_chart
from ...styling.classes import Classes, suited_classes
from ...styling.raster_style import style_document
from ...styling.series_layers import SeriesStack, layer_count, series_style
from ...writing.excursions import Excursions
from ...writing.legends import ShownBand, read_unit, surveyed_cells, telling_values
from ...writing.map_grid import MapGrid
from ...writing.maps import estimate, report_gaps, std_error
from ...writing.raster_file import RasterFile
from .labels import Labels
from .outcome import Outcome

_PREVIEWS = 12
# Tiles of many bands are large, and writing them takes as long as this many threads take to krige them.
_THREADS = 3


@contextmanager
def series_rasters(
    call: Call, target: MapGrid | None, name: str, titles: Sequence[str], labels: Labels
) -> Iterator[Rasters | None]:
    """None if no raster is wanted."""
    if target is not None and len(titles) * target.grid.rows * target.grid.columns > 4 * limits.CELLS:
        raise VarioKrigeError(
            tr("The bands would hold over {limit:,} cells. Use fewer maps or larger pixels.", limit=4 * limits.CELLS)
        )
    with ExitStack() as stack:
        yield None if target is None else Rasters(call, target, name, titles, labels, stack)


class Rasters:
    """Each map has its own classes, unless `share_scale` is called first. `shown` has previews for a few, by band."""

    def __init__(
        self, call: Call, target: MapGrid, name: str, titles: Sequence[str], labels: Labels, stack: ExitStack
    ) -> None:
        self.target, self._call, self._name, self._labels = target, call, name, labels
        kinds = [kind for kind in (estimate, std_error) if call.outputs.wants(kind("").output)]
        self._quantities = [kind(name) for kind in kinds]
        self._titles = [[kind(title).title for title in titles] for kind in kinds]
        self._files = []
        for quantity, own in zip(self._quantities, self._titles):
            path, metadata = call.outputs.path(quantity.output), {"OUTPUT": quantity.output}
            file = RasterFile(path, target.grid, target.crs, target.data_type, own, metadata, 0)
            self._files.append(stack.enter_context(file))
        self._surveyed = surveyed_cells(target, self._files[0].preview_grid)
        self._classes: list[dict[int, Classes]] = [{} for _ in kinds]
        self._shared, self._unsolved = False, 0
        self.shown: dict[int, list[ShownBand]] = {}

    def share_scale(self, outcomes: Sequence[Outcome]) -> None:
        """One legend for these maps, suited to a dozen that run from the lowest mean to the highest."""
        ranked = sorted(outcomes, key=lambda each: each.survey.samples.values.mean())
        picked = np.unique(np.linspace(0, len(ranked) - 1, _PREVIEWS).round().astype(int))
        self._shared = True
        for file in self._files:
            file.watch(ranked[place].band for place in picked)

    def write(self, outcomes: Sequence[Outcome], predictor: Predictor, placed: Survey, job: Job) -> list[Excursions]:
        """The predictor gives a column for each map. The cells take their covariates and reach from `placed`."""
        target, bands = self.target, [each.band for each in outcomes]
        tallies = [Excursions(each.survey, target.crs, each.settings) for each in outcomes]
        for file in () if self._shared else self._files:
            file.watch(bands)
        variance = any(each.needs_variance for each in self._quantities)
        job = replace(job, threads=min(job.threads, _THREADS)) if len(bands) > 1 else job
        place = target.placement(placed, None, None)
        with closing(placed_tiles(predictor, target.grid, place, variance, job)) as tiles:
            for window, prediction in tiles:
                self._unsolved += prediction.unsolved
                for quantity, file in zip(self._quantities, self._files):
                    layers = np.moveaxis(np.atleast_3d(quantity.read(prediction)), 2, 0)
                    for band, tally, values in zip(bands, tallies, np.ascontiguousarray(layers)):
                        file.write(band, window, values)
                        if quantity.output == "OUTPUT":
                            tally.add_tile(values, target.grid, window, None)
        if not self._shared:
            self._classify(bands)
        return tallies

    def finish(self, outcomes: Sequence[Outcome], metadata: Mapping[str, str], job: Job) -> None:
        made, grid = [each for each in outcomes if not each.problem], self.target.grid
        report_gaps(job, self._files[0].valid, len(made) * grid.rows * grid.columns, self._unsolved)
        if self._shared:
            self._classify([each.band for each in made])
        layers, periods = SeriesStack(), self._labels.periods
        for number, (quantity, file) in enumerate(zip(self._quantities, self._files)):
            file.annotate(metadata)
            for each in outcomes:
                times = dict(zip(("START", "END"), (end.isoformat() for end in periods[each.band]))) if periods else {}
                file.annotate({"MAP": each.label, **times}, each.band)
            file.finish(job)
            classes, titles = self._classes[number], self._titles[number]
            first = classes.get(0, classes[made[0].band])
            document = style_document(first, file.path.name, titles[0], periods)
            obstacle = self._call.outputs.save_style(quantity.output, document)
            if obstacle:
                job.warn(obstacle)
            is_error = quantity.output != "OUTPUT"
            subject = tr("Standard error") if is_error else self._name if self._shared else tr("Estimate")
            style = series_style(layers, quantity.title, subject, titles, classes, periods, number, not number)
            self._call.outputs.present(quantity.output, quantity.title, style)
        if len(made) > layer_count(len(outcomes)) and not periods:
            job.info(
                tr(
                    "The first {shown} of the {count} bands of '{name}' are shown. The raster has them all.",
                    shown=layer_count(len(outcomes)),
                    count=len(outcomes),
                    name=self._name,
                )
            )

    def chart(self, outcome: Outcome) -> Chart:
        """Of a map that is among those `shown`, with its own samples."""
        survey, crs = outcome.survey, self.target.crs
        positions = survey.frame.reprojection_to(crs)(survey.positions)
        own = replace(self.target, sample_positions=unwrapped(positions[np.isfinite(positions).all(axis=1)], crs))
        return raster_chart(self.shown[outcome.band], own)

    def _classify(self, bands: Sequence[int]) -> None:
        """One set of classes for these bands, from the previews in hand."""
        unit, keeps = read_unit(self._call), len(self.shown) < _PREVIEWS
        for quantity, file, known, titles in zip(self._quantities, self._files, self._classes, self._titles):
            classes = suited_classes(telling_values(file, self._surveyed), quantity.ramp, unit)
            file.record(classes, bands)
            known.update(dict.fromkeys(bands, classes))
            for band, preview in file.previews.items() if keeps else ():
                self.shown.setdefault(band, []).append(ShownBand(titles[band], preview, file.preview_grid, classes))
