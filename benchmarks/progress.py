"""How evenly each algorithm's progress bar moves, and how long it can go without heeding Cancel."""

import argparse
import tempfile
import time
from pathlib import Path

import in_qgis
import numpy as np
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import QgsApplication, QgsProcessingFeedback
from workloads import MODEL, SIDE, uniform


class Watch(QgsProcessingFeedback):
    """Notes when it is asked about Cancel, and when the bar moves."""

    def __init__(self):
        super().__init__()
        self.start = time.perf_counter()
        self.polls, self.moves = [0.0], [(0.0, 0.0)]

    def isCanceled(self):
        self.polls.append(time.perf_counter() - self.start)
        return False

    def setProgress(self, percent):
        self.moves.append((time.perf_counter() - self.start, percent / 100))

    def figures(self):
        """The seconds, the bar's largest lead or lag as a share of the run, and the longest deaf spell."""
        total = time.perf_counter() - self.start
        times, shares = np.transpose([*self.moves, (total, 1.0)])
        offsets = np.append(shares - times / total, shares[:-1] - times[1:] / total)
        return total, offsets[np.abs(offsets).argmax()], np.diff(sorted([*self.polls, total])).max()


def runs(processing, folder, count):
    """Each algorithm with what it needs beyond the samples."""
    points = in_qgis.write_points(folder / f"p{count}.gpkg", uniform(count))

    def derived(algorithm, name, **parameters):
        return processing.run(f"native:{algorithm}", {**parameters, "OUTPUT": str(folder / name)})["OUTPUT"]

    for name, formula in (("w", "z + sin($x / 300)"), ("c", "clamp(-1, round(z), 1)"), ("day", "$id % 5")):
        points = derived("fieldcalculator", f"{name}{count}.gpkg", INPUT=points, FIELD_NAME=name, FORMULA=formula)
    grid = {"TYPE": 2, "EXTENT": f"0,{SIDE},0,{SIDE} [EPSG:32631]", "CRS": "EPSG:32631"}
    panels = derived("creategrid", f"panels{count}.gpkg", **grid, HSPACING=SIDE / 6, VSPACING=SIDE / 6)
    surface = processing.run("variokrige:idw", {"INPUT": points, "FIELD": "z", "OUTPUT": str(folder / f"m{count}.tif")})
    needs = {
        "classesandcontours": {"INPUT": surface["OUTPUT"], "BREAKS": "-2, 2"},
        "classkriging": {"FIELD": "c"},
        "cokriging": {"SECONDARY_FIELDS": ["w"]},
        "correlate": {"FIELDS": ["z", "w"]},
        "crossvariogram": {"SECONDARY_FIELDS": ["w"]},
        "dispersionvariance": {"INPUT": panels, "MODEL": MODEL},
        "estimationvariance": {"FEATURES": panels, "MODEL": MODEL} if count <= 10_000 else None,
        "evaluatemodel": {"MODEL": MODEL},
        "fitcoregionalization": {"SECONDARY_FIELDS": ["w"]},
        "importsamples": {
            "INPUT": derived("savefeatures", f"t{count}.csv", INPUT=points, LAYER_OPTIONS="GEOMETRY=AS_XY")
        },
        "indicatorkriging": {"THRESHOLDS": "0, 1"},
        "krigefeatures": {"FEATURES": panels},
        "mapseries": {"SPLIT_FIELD": "day"},
        "mapsheet": {"INPUT": surface["OUTPUT"]},
        "simulate": {"REALISATIONS": 20},
    }
    return {"INPUT": points, "FIELD": "z"}, needs


def main(count, names):
    processing = in_qgis.start()
    QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())

    print("| Algorithm | Seconds | Bar ahead of the clock, at worst | Longest wait for Cancel (s) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        usual, needs = runs(processing, Path(name), count)
        for algorithm in QgsApplication.processingRegistry().providerById("variokrige").algorithms():
            own = needs.get(algorithm.name(), {})
            if own is None or (names and algorithm.name() not in names):
                continue
            outputs = [each.name() for each in algorithm.destinationParameterDefinitions() if each.createByDefault()]
            watch = Watch()
            processing.run(algorithm, {**usual, **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"), **own}, feedback=watch)
            print("| `{}` | {:.1f} | {:+.0%} | {:.2f} |".format(algorithm.name(), *watch.figures()), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="algorithms, by default all")
    parser.add_argument("--points", type=int, default=100_000)
    options = parser.parse_args()
    main(options.points, options.names)
