"""Default runs in QGIS on public surveys along lines, down holes and under clouds, scored on points held apart."""

import tempfile
import time
from pathlib import Path

import in_qgis
import numpy as np
from scipy import stats

DEGREES = "xField=longitude&yField=latitude&crs=EPSG:4326"
# Each survey's columns, and the parameters that it cannot do without.
SURVEYS = {
    "rio": (DEGREES, {}),
    "babbitt": ("xField=x&yField=y", {"THREE_D": True, "Z_FIELD": "elevation"}),
    "heaton": ("xField=x&yField=y", {}),
    "yield": (DEGREES, {}),
}


def normal_scores(residuals, errors):
    """The mean continuous ranked probability score, and the interval score at 95%."""
    z = residuals / errors
    ranked = errors * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    half = stats.norm.ppf(0.975) * errors
    return ranked.mean(), np.mean(2 * half + 40 * np.maximum(np.abs(residuals) - half, 0))


def row(processing, folder, name, algorithm, scratch):
    from qgis.core import QgsVectorLayer

    def layer(part):
        return QgsVectorLayer(f"{(folder / name / part).resolve().as_uri()}?{SURVEYS[name][0]}", name, "delimitedtext")

    def run(**outputs):
        return processing.run(
            f"variokrige:{algorithm}", {"INPUT": source, "FIELD": "value", **SURVEYS[name][1], **outputs}
        )

    has_test = (folder / name / "test.csv").exists()
    source, start = layer("train.csv" if has_test else "points.csv"), time.perf_counter()
    unseen = run(OUTPUT=f"{scratch}/{name}-{algorithm}.tif", OUTPUT_REPORT=f"{scratch}/{name}-{algorithm}.html")
    seconds, values = time.perf_counter() - start, in_qgis.read_raster(unseen["OUTPUT"])
    cells = [name, f"`{algorithm}`", f"{np.nanmin(values):.3g} to {np.nanmax(values):.3g}", f"{unseen['RMSE']:.3g}"]
    if not has_test:
        return [*cells, "", "", "", "", f"{seconds:.0f}"]
    seen = run(OUTPUT=None, VALIDATION=layer("test.csv"), OUTPUT_RESIDUALS="TEMPORARY_OUTPUT")
    tests = np.array([(each["residual"], each["std_error"]) for each in seen["OUTPUT_RESIDUALS"].getFeatures()])
    ranked, interval = normal_scores(*tests.T)
    scores = [f"{seen['RMSE']:.4g}", f"{seen['COVERAGE_90']:.2f}", f"{ranked:.3g}", f"{interval:.3g}"]
    return [*cells, *scores, f"{seconds:.0f}"]


def main(folder: Path):
    processing = in_qgis.start()
    print(
        "| Survey | Algorithm | Map's range | Claimed RMSE | Test RMSE | 90% held | CRPS | Interval score | Seconds |"
    )
    print("|---|---|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in SURVEYS:
            for algorithm in ("kriging", "autointerpolate"):
                print("|", " | ".join(row(processing, folder, name, algorithm, scratch)), "|", flush=True)
