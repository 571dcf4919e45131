"""A layer of lines as samples, each of which is the mean along its line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.kriging.regions import Line
from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .drawings import drawing, straight
from .features import features
from .raster_means import mean_over
from .survey import Survey, SurveyReader


def has_lines(source: Any) -> bool:
    return QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.LineGeometry


class FirstVertices:
    """A source of lines as one of points, so that its values are read and screened as any samples' are."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self.geometries: list[Any] = []
        self.fields, self.featureCount = source.fields, source.featureCount
        self.sourceName, self.sourceCrs = source.sourceName, source.sourceCrs

    def wkbType(self) -> Any:
        return QgsWkbTypes.Type.Point

    def getFeatures(self, request: Any) -> Iterator[Any]:
        self.geometries = []
        for feature in features(self._source, request):
            line = straight(feature.geometry())
            self.geometries.append(line)
            feature.setGeometry(QgsGeometry() if line.isEmpty() else QgsGeometry(line.vertexAt(0)))
            yield feature


def read_lines(reader: SurveyReader, source: Any, name: str, job: Job) -> tuple[Survey, list[Line], list[Any]]:
    """The survey, whose samples stand at the lines' centres, then each sample's line and its geometry."""
    if reader.z_field or (reader.three_d and not QgsWkbTypes.hasZ(source.wkbType())):
        raise VarioKrigeError(tr("In 3D, samples that are lines need Z values of their own, and no elevation field."))
    vertices = FirstVertices(source)
    survey = replace(reader, duplicates="").read(vertices, name, job)
    geometries = [vertices.geometries[row] for row in survey.rows]
    lines: list[Line] = []
    for number, geometry in zip(survey.samples.ids, geometries):
        job.check()
        line = drawing(geometry, survey.frame, reader.three_d)
        if not isinstance(line, Line):
            raise VarioKrigeError(
                tr(
                    "Sample {id} is a line of no length. If it is a vertical borehole, switch 3D on. Otherwise correct "
                    "it, or leave it out.",
                    id=number,
                )
            )
        lines.append(line)
    samples = replace(survey.samples, points=np.array([line.sketch.centre for line in lines]))
    if survey.drift:
        means = np.array([mean_over(survey, line) for line in lines])
        if np.isnan(means).any():
            raise VarioKrigeError(
                tr(
                    "Sample {id} runs off a drift raster, or over its NoData. Fill the raster, or leave it out.",
                    id=samples.ids[np.isnan(means).any(axis=1)][0],
                )
            )
        samples = replace(samples, covariates=means)
    middles = np.array([np.average(places, 0, sizes)[:2] for places, sizes in (line.parts(8) for line in lines)])
    return replace(survey, samples=samples, positions=middles), lines, geometries
