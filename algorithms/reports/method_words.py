"""The dialogs' words for the fixed ids that rasters and tables record."""

from __future__ import annotations

from collections.abc import Mapping

from ...core.runtime.language import tr
from .page import count_text


def method_name(method: str) -> str:
    return {
        "ordinary kriging": tr("Ordinary kriging"),
        "simple kriging": tr("Simple kriging"),
        "universal kriging": tr("Universal kriging"),
        "external drift kriging": tr("Kriging with an external drift"),
        "ordinary cokriging": tr("Ordinary cokriging"),
        "simple cokriging": tr("Simple cokriging"),
        "indicator kriging": tr("Indicator kriging"),
        "class kriging": tr("Kriging of classes"),
        "conditional simulation": tr("Conditional simulation"),
        "kriging from lines": tr("Kriging from lines"),
        "weighted mean of methods": tr("Weighted mean of methods"),
        "kriging": tr("Kriging"),
        "barriers": tr("Round the barriers"),
        "centre line": tr("Along and across the centre line"),
        "idw": tr("Inverse distance weighting (IDW)"),
        "nearest": tr("Nearest neighbour (Thiessen)"),
        "triangulation": tr("Triangulation (TIN)"),
        "linear triangulation": tr("Linear triangulation"),
        "mean triangulation": tr("Mean of each triangle"),
        "natural neighbour": tr("Natural neighbour (Sibson)"),
        "cubic triangulation": tr("Cubic triangulation"),
    }.get(method, method)


def _labels() -> dict[str, str]:
    return {
        "METHOD": tr("Method"),
        "SAMPLES": tr("Samples in use"),
        "DISTANCE": tr("Distance"),
        "SECONDARIES": tr("Secondary variables"),
        "MODEL": tr("Variogram model"),
        "THICKNESS_MODEL": tr("Model of the thickness"),
        "GRADE_MODEL": tr("Model of the grade"),
        "TRANSFORM": tr("Transform"),
        "MEAN": tr("Known mean"),
        "DRIFT_DEGREE": tr("Drift degree"),
        "REALISATIONS": tr("Realisations"),
        "SEED": tr("Seed"),
        "POWER": tr("Power"),
        "THRESHOLDS": tr("Thresholds"),
        "NEIGHBOURHOOD": tr("Search"),
        "MAX_POINTS": tr("Maximum number of points"),
        "LOWER_BOUND": tr("Lower bound"),
        "UPPER_BOUND": tr("Upper bound"),
    }


def method_rows(metadata: Mapping[str, str]) -> list[tuple[str, str]]:
    """What the run settled on. Metadata with no label here merely repeat a parameter, or a line of the log."""
    worded = {**metadata, "METHOD": method_name(metadata["METHOD"]), "SAMPLES": count_text(int(metadata["SAMPLES"]))}
    if "DISTANCE" in metadata:
        worded["DISTANCE"] = method_name(metadata["DISTANCE"])
    return [(label, worded[key]) for key, label in _labels().items() if key in worded]


def worded_settings(settings: str) -> tuple[str, str]:
    """The algorithm and its parameters, from such as `idw: POWER=2; MAX_POINTS=12`."""
    algorithm, _, rest = settings.partition(": ")
    labels = {**_labels(), **({"METHOD": tr("Kind of kriging")} if algorithm == "kriging" else {})}
    pairs = (each.partition("=")[::2] for each in rest.split("; "))
    parameters = "; ".join(tr("{title}: {subject}", title=labels[name], subject=value) for name, value in pairs)
    return method_name(algorithm), parameters
