"""What is studied: a field of a layer, in a form that another thread may read."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsVectorLayerFeatureSource

from ...core.runtime.job import Job
from ...core.variogram.advice import sample_advice
from ..reading.numbers import NumberReader
from ..reading.survey import Survey, SurveyReader
from ..typed_lists import missing_marks


class Snapshot:
    """A layer's features as they are now. It is made on the interface thread, and outlives the layer."""

    def __init__(self, layer: Any) -> None:
        self._name, self._crs, self._fields = layer.name(), layer.crs(), layer.fields()
        self._type, self._count = layer.wkbType(), layer.featureCount()
        self._features = QgsVectorLayerFeatureSource(layer)

    def sourceName(self) -> str:
        return self._name

    def sourceCrs(self) -> Any:
        return self._crs

    def fields(self) -> Any:
        return self._fields

    def wkbType(self) -> Any:
        return self._type

    def featureCount(self) -> int:
        return self._count

    def getFeatures(self, request: Any) -> Any:
        return self._features.getFeatures(request)


class Subject:
    """`parameters` name the same samples to an algorithm. A model suits any subject with the same `key`."""

    def __init__(self, layer: Any, field: str, transform: str, missing: str) -> None:
        self._source, self._field, self._transform, self._missing = Snapshot(layer), field, transform, missing
        self._transform_context = QgsProject.instance().transformContext()
        self.key = (layer.id(), layer.crs().toWkt(), field, transform, missing)
        self.parameters = {"INPUT": layer.id(), "FIELD": field, "TRANSFORM": transform, "MISSING_VALUES": missing}

    def read(self, job: Job) -> Survey:
        numbers = NumberReader(missing_marks(self._missing), job=job)
        reader = SurveyReader(self._transform_context, numbers, transform=self._transform)
        survey = reader.read(self._source, self._field, job)
        for sentence in sample_advice(survey.scores):
            job.warn(sentence)
        return survey
