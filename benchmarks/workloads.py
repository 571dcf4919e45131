"""The standard workloads: synthetic points, uniform over a 10 km square."""

from dataclasses import dataclass, replace

import numpy as np

from variokrige import core

SIDE = 10_000
MODEL = "nugget(0.1) + spherical(1, 1500)"
JOINT_MODEL = "nugget([[0.1, 0.05], [0.05, 0.1]]) + spherical([[1, 0.7], [0.7, 1]], 1500)"


def synthetic(points, seed=0):
    """Waves of many lengths, and some noise."""
    random = np.random.default_rng(seed)
    values = 0.3 * random.normal(size=len(points))
    for _ in range(60):
        wave = random.normal(size=2) / abs(random.normal()) / 600
        values += np.cos(points @ wave + random.uniform(0, 7)) / np.sqrt(30)
    return core.Samples(points, values)


def uniform(count, seed=0):
    return synthetic(np.random.default_rng([seed, 1]).uniform(0, SIDE, (count, 2)), seed)


@dataclass(frozen=True)
class Workload:
    """`target` is the speed-up wanted over the fastest of the `peers`."""

    name: str
    title: str
    count: int
    side: int
    peers: tuple
    target: float

    def variables(self):
        return [uniform(self.count), *([uniform(5 * self.count, 1)] if self.name == "G" else [])]

    def shrunk(self):
        return replace(self, count=max(100, self.count // 50), side=self.side // 10)

    def in_core(self):
        """The work on arrays, returning its answer flat, estimates first."""
        variables = self.variables()

        def work():
            # New objects, so that no run inherits the k-d tree of the one before.
            samples, *others = [core.Samples(each.points, each.values) for each in variables]
            if self.name == "C":
                return core.experimental_variogram(samples, core.Lags(250, 5000), max_pairs=0).gamma
            if self.name == "D":
                predictor = core.InverseDistance(samples)
            elif self.name in "EH":
                predictor = core.Triangulation(samples, "linear" if self.name == "E" else "natural neighbour")
            else:
                model = {"Be": MODEL.replace("spherical", "exponential"), "G": JOINT_MODEL}.get(self.name, MODEL)
                predictor = core.Kriging(
                    samples, model, core.Neighbourhood(16 * (self.name in "AG")), secondaries=others
                )
            if self.name == "F":
                result = core.cross_validate(predictor).prediction
            else:
                result = core.interpolate(predictor, core.Grid.covering(0, 0, SIDE, SIDE, SIDE / self.side))
            return np.ravel(result.estimate if result.variance is None else [result.estimate, result.variance])

        return work

    def as_algorithm(self, folder):
        """The algorithm and parameters. Each writes the data type that its command-line peer writes."""
        name, own = {
            "A": ("kriging", {"MODEL": MODEL, "MAX_POINTS": 16, "OUTPUT_VARIANCE": str(folder / "variance.tif")}),
            "D": ("idw", {"MAX_POINTS": 12, "DATA_TYPE": "float64"}),
            "E": ("triangulation", {"DATA_TYPE": "float64"}),
            "H": ("triangulation", {"METHOD": "natural neighbour"}),
        }[self.name]
        grid = {"EXTENT": f"0,{SIDE},0,{SIDE}", "PIXEL_SIZE": SIDE / self.side}
        return name, {"INPUT": str(folder / "points.gpkg"), "OUTPUT": str(folder / "ours.tif"), **grid, **own}


WORKLOADS = [
    Workload("A", "Local kriging", 10_000, 1000, ("saga", "gstat"), 15),
    Workload("B", "Global kriging", 2000, 200, ("pykrige", "gstat"), 12),
    Workload("Be", "Global kriging, exponential", 2000, 200, ("pykrige", "gstat"), 6),
    Workload("C", "Variogram", 30_000, 10, ("gstat",), 8),
    Workload("D", "IDW", 100_000, 1000, ("gdal_grid", "gstat"), 6),
    Workload("E", "Linear triangulation", 100_000, 1000, ("gdal_grid",), 1.5),
    Workload("F", "Leave-one-out", 500, 10, ("gstat",), 100),
    Workload("G", "Local cokriging", 2000, 500, ("gstat",), 10),
    Workload("H", "Natural neighbour", 100_000, 1000, ("saga",), 1),
]
