"""The model file: a model with the setting it was fitted in, as JSON. docs/models.md gives the format."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from ..data.transforms import TRANSFORMS
from ..runtime import limits
from ..runtime.choices import require_choice
from ..runtime.errors import VarioKrigeError
from ..runtime.job import Job
from ..runtime.language import tr
from .model import Model, as_model, converted

FORMAT = "variokrige-model"
VERSION = 2
DISTANCES = ("straight", "barriers", "centre line", "coordinate fields")
METRES_PER_UNIT = {"unknown": None, "m": 1.0, "km": 1000.0, "ft": 0.3048, "US ft": 1200 / 3937}


@dataclass(frozen=True)
class Setting:
    """What a model's numbers refer to.

    `metres_per_unit` is None for plain coordinates. `north` is the true azimuth of the north that azimuths are
    measured from. `drift_degree` and `drift_covariates` (a count) describe the drift that was removed.
    `distance` is one of DISTANCES.
    """

    variables: tuple[str, ...] = ()
    distance_unit: str = "unknown"
    metres_per_unit: float | None = None
    north: float = 0.0
    dimension: int = 2
    transform: str = "none"
    drift_degree: int = 0
    drift_covariates: int = 0
    distance: str = "straight"


@dataclass(frozen=True)
class ModelFile:
    model: Model
    setting: Setting

    def write(self, path: str | os.PathLike[str]) -> None:
        content = {"format": FORMAT, "version": VERSION, "model": str(self.model), **asdict(self.setting)}
        Path(path).write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> ModelFile:
        content = _read_json(Path(path))
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise _unreadable(path, tr("it is not a VarioKrige model file"))
        if content.get("version") == 1:
            content = {**content, "version": 2, "distance": "straight"}
        if content.get("version") != VERSION:
            raise VarioKrigeError(
                tr(
                    "The model file {path} has format version {found}, and this release reads up to version {known}. "
                    "Update VarioKrige.",
                    path=path,
                    found=json.dumps(content.get("version")),
                    known=VERSION,
                )
            )
        for name, is_valid in _ENTRIES.items():
            if name not in content or not is_valid(content[name]):
                raise _unreadable(path, tr("the entry '{name}' is missing or damaged", name=name))
        content["variables"] = tuple(content["variables"])
        setting = Setting(**{entry.name: content[entry.name] for entry in fields(Setting)})
        return cls(Model.parse(content["model"]), setting)

    def model_for(self, setting: Setting, job: Job | None = None) -> Model:
        """The model converted to another distance unit and north. Any other difference is refused."""
        saved = self.setting
        comparisons = [
            (tr("variables"), ", ".join(saved.variables).casefold(), ", ".join(setting.variables).casefold()),
            (tr("transform"), saved.transform, setting.transform),
            (tr("drift degree"), saved.drift_degree, setting.drift_degree),
            (tr("number of drift rasters"), saved.drift_covariates, setting.drift_covariates),
            (tr("number of dimensions"), saved.dimension, setting.dimension),
        ]
        # Coordinates in fields may just as well be a layer's own, in a run that has no CRS.
        if {saved.distance, setting.distance} != {"straight", "coordinate fields"}:
            comparisons.insert(0, (tr("kind of distance"), saved.distance, setting.distance))
        if (saved.metres_per_unit is None) != (setting.metres_per_unit is None):
            comparisons.append((tr("distance unit"), saved.distance_unit, setting.distance_unit))
        for subject, then, now in comparisons:
            if then != now:
                raise VarioKrigeError(
                    tr(
                        "The model file does not suit this run ({subject}: fitted with '{then}', run with '{now}'). "
                        "Make them agree, or fit again. To use the model regardless, type it as the model: {model}",
                        subject=subject,
                        then=then,
                        now=now,
                        model=self.model,
                    )
                )
        scale = (saved.metres_per_unit or 1.0) / (setting.metres_per_unit or 1.0)
        rotation = (
            0.0 if self.model.is_isotropic or abs(saved.north - setting.north) < 0.05 else saved.north - setting.north
        )
        if scale == 1 and not rotation:
            return self.model
        (job or Job()).info(
            tr(
                "The model was converted from {then} to {now}, and its azimuths turned by {rotation:.2f}°.",
                then=saved.distance_unit,
                now=setting.distance_unit,
                rotation=rotation,
            )
        )
        return converted(self.model, scale, rotation)


def read_model(path: str | os.PathLike[str]) -> ModelFile:
    """A saved `model`, as it was written, and the `setting` that its numbers refer to.

    Krige with the setting's `transform` and `drift_degree`, on coordinates in its `distance_unit`.
    """
    return ModelFile.read(path)


def write_model(
    path: str | os.PathLike[str],
    model: Model | str,
    variables: str | Sequence[str],
    *,
    distance_unit: str = "unknown",
    north: float = 0.0,
    dimension: int = 2,
    transform: str = "none",
    drift_degree: int = 0,
    drift_covariates: int = 0,
    distance: str = "straight",
) -> None:
    """Save a model of the fields named by `variables`, primary first, with the setting that it was fitted in.

    `distance_unit` is `m`, `km`, `ft` or `US ft`; QGIS accepts `unknown` only for a layer with no CRS. `north` is
    the true azimuth of the y axis at the survey. `drift_covariates` is the number of external drifts. `distance` is
    `straight`, `barriers`, `centre line` or `coordinate fields`.
    """
    model = as_model(model)
    names = [variables] if isinstance(variables, str) else list(variables)
    require_choice(distance_unit, METRES_PER_UNIT)
    require_choice(transform, TRANSFORMS)
    if len(names) != model.variable_count:
        raise VarioKrigeError(
            tr("Give one name for each variable of the model: {count} here.", count=model.variable_count)
        )
    entries: dict[str, Any] = {
        "variables": names,
        "distance_unit": distance_unit,
        "metres_per_unit": METRES_PER_UNIT[distance_unit],
        "north": north,
        "dimension": dimension,
        "transform": transform,
        "drift_degree": drift_degree,
        "drift_covariates": drift_covariates,
        "distance": distance,
    }
    for name, value in entries.items():
        entries[name] = value.item() if isinstance(value, np.generic) else value  # json refuses numpy's numbers.
        if not _ENTRIES[name](entries[name]):
            raise VarioKrigeError(
                tr(
                    "A model file cannot hold {name}={value}. The manual's page on models lists the allowed values.",
                    name=name,
                    value=repr(value),
                )
            )
    ModelFile(model, Setting(**{**entries, "variables": tuple(names)})).write(path)


def _is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and abs(value) < 1e100 and math.isfinite(value)


_ENTRIES = {
    "model": lambda value: isinstance(value, str),
    "variables": lambda value: isinstance(value, list) and all(isinstance(name, str) for name in value),
    "distance_unit": lambda value: isinstance(value, str),
    "metres_per_unit": lambda value: value is None or (_is_number(value) and value > 0),
    "north": _is_number,
    "dimension": lambda value: value in (1, 2, 3),
    "transform": lambda value: isinstance(value, str),
    "drift_degree": lambda value: value in (0, 1, 2),
    "drift_covariates": lambda value: value in range(1000),
    "distance": lambda value: value in DISTANCES,
}


def _read_json(path: Path) -> Any:
    try:
        with path.open("rb") as stream:
            data = stream.read(limits.MODEL_FILE_BYTES + 1)
    except OSError as error:
        raise _unreadable(path, error.strerror or str(error)) from error
    if len(data) > limits.MODEL_FILE_BYTES:
        raise _unreadable(path, tr("it is larger than {limit:,} bytes", limit=limits.MODEL_FILE_BYTES))
    try:
        try:
            return json.loads(data)  # From bytes, json detects UTF-8, -16 and -32, with or without a mark.
        except UnicodeDecodeError:
            return json.loads(data.decode("cp1252"))
    except (ValueError, RecursionError) as error:
        raise _unreadable(path, tr("it is not valid JSON ({reason})", reason=error)) from error


def _unreadable(path: object, reason: str) -> VarioKrigeError:
    return VarioKrigeError(
        tr(
            "The model file {path} cannot be read: {reason}. Choose a file saved by VarioKrige, or type the model.",
            path=path,
            reason=reason,
        )
    )
