"""Maps around barriers: against known truths, and in time and memory against the same map without them."""

import json
import sys
import tempfile
from pathlib import Path

import in_qgis
import numpy as np
from matplotlib.path import Path as Ring
from measuring import hardware, measure

from variokrige import core
from variokrige.core.barriers.ground import Ground
from variokrige.core.barriers.segments import nearest_on


def kriged(lines, points, values, places):
    """Default kriging, around the lines if there are any."""
    if not lines:
        samples = core.Samples(points, values)
    else:
        ground = Ground(lines, points)
        sited, places = ground.sited(points), ground.placed(places)
        kept = np.isfinite(sited[:, 0])
        samples = core.Samples(sited[kept], values[kept]).in_space(ground)
    return core.Kriging(samples, core.fit_model(samples).model).predict(places)


def faulted(seed, freedom):
    """One to three faults, and a Matérn field that is another one beyond each, ever less so towards its tips."""
    random = np.random.default_rng(seed)
    count, waves = 1 + seed % 3, 400
    frequencies = random.normal(size=(waves, 2)) / np.sqrt(random.chisquare(freedom, waves))[:, None] / (200 / freedom)
    phases = random.uniform(0, 2 * np.pi, (count + 1, waves))
    centres, halves = random.uniform(250, 750, (count, 2)), random.uniform(200, 450, count)
    strikes = [np.array([np.cos(turn), np.sin(turn)]) for turn in random.uniform(0, np.pi, count)]

    def truth(points):
        field, *others = (np.sqrt(2 / waves) * np.cos(points @ frequencies.T + own).sum(axis=1) for own in phases)
        for other, centre, half, (east, north) in zip(others, centres, halves, strikes):
            along, across = ((points - centre) @ np.array([[east, -north], [north, east]]) / half).T
            angle = (across > 0) * (1 - along**2).clip(0) * np.exp(-(across**2)) * np.pi / 2
            field = np.cos(angle) * field + np.sin(angle) * other
        return field

    return [np.array([c - h * s, c + h * s]) for c, h, s in zip(centres, halves, strikes)], truth


def faults(surveys):
    print(
        "| Synthetic faulted fields | RMSE | Beside a fault | 90% intervals hold | Beside a fault |\n"
        + "|---" * 5
        + "|"
    )
    for name, freedom in (("Rough", 1), ("Smooth", 3)):
        scores = {"with barriers": [], "without": []}
        for seed in range(100, 100 + surveys):
            lines, truth = faulted(seed, freedom)
            random = np.random.default_rng(seed)
            points, cells = random.uniform(0, 1000, (200, 2)), random.uniform(0, 1000, (4000, 2))
            gaps = [np.hypot(*(nearest_on(np.tile(line, (len(cells), 1, 1)), cells) - cells).T) for line in lines]
            results = [kriged(used, points, truth(points), cells) for used in (lines, [])]
            mapped = np.isfinite(results[0].estimate)  # three faults can close off ground that has no samples
            beside = np.min(gaps, axis=0)[mapped] < 20
            for rows, result in zip(scores.values(), results):
                errors = (result.estimate - truth(cells))[mapped]
                held = np.abs(errors) < 1.6449 * result.std_error[mapped]
                rows.append(
                    [np.mean(errors**2) ** 0.5, np.mean(errors[beside] ** 2) ** 0.5, held.mean(), held[beside].mean()]
                )
        for way, rows in scores.items():
            print(
                "| {}, {} | {:.3f} | {:.3f} | {:.0%} | {:.0%} |".format(name, way, *np.mean(rows, axis=0)), flush=True
            )


def public(data):
    def table(name):
        return np.loadtxt(data / name, delimiter=",", skiprows=1)

    def rmse(errors):
        return np.sqrt(np.nanmean(np.square(errors)))

    print("\n| Survey | RMSE with the shore | Without |\n|---|---|---|")
    shore, train, test = (table(f"horseshoe/{name}.csv") for name in ("boundary", "train", "test"))
    for size in (600, 100):
        draws = [train[(train[:, 3] == size) & (train[:, 4] == number)] for number in range(1, 6)]
        scores = [
            np.mean([rmse(kriged(lines, own[:, :2], own[:, 2], test[:, :2]).estimate - test[:, 2]) for own in draws])
            for lines in ([shore], [])
        ]
        print("| Horseshoe, {} points | {:.4f} | {:.4f} |".format(size, *scores), flush=True)
    shore, points = table("aral/boundary.csv"), table("aral/points.csv")
    errors = np.empty((2, len(points)))
    for fold in np.unique(points[:, 3]):
        hidden = points[:, 3] == fold
        for row, lines in zip(errors, ([np.vstack([shore, shore[:1]])], [])):
            row[hidden] = kriged(lines, points[~hidden, :2], points[~hidden, 2], points[hidden, :2]).estimate
    both = np.isfinite(errors).all(axis=0)
    print("| Aral Sea, {} points | {:.3f} | {:.3f} |".format(both.sum(), *map(rmse, errors[:, both] - points[both, 2])))


def ragged_shore(vertices):
    """A synthetic lake 10 km across, with inlets at every scale."""
    random, orders = np.random.default_rng(1), np.arange(2, 3000)
    spectrum = np.zeros(50_001, complex)
    spectrum[orders] = (random.normal(size=len(orders)) + 1j * random.normal(size=len(orders))) / orders.clip(6) ** 1.4
    radii = 4000 * np.exp(0.5 * 100_000 * np.fft.irfft(spectrum))[:: 100_000 // vertices]
    turns = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    ring = np.column_stack([radii * np.cos(turns), radii * np.sin(turns)]) + np.array([500_000, 5_000_000])
    return np.vstack([ring, ring[:1]])


def lake_map(folder, count, side, vertices):
    """The work of a default run on a lake, around a shore of so many vertices, or with none."""
    ring = ragged_shore(10_000)
    points = np.random.default_rng(0).uniform(ring.min(axis=0), ring.max(axis=0), (6 * count, 2))
    points = points[Ring(ring).contains_points(points)][:count]
    layer = in_qgis.write_points(
        Path(folder) / f"lake{vertices}.gpkg", core.Samples(points, faulted(0, 1)[1](points / 10))
    )
    parameters = {"INPUT": layer, "PIXEL_SIZE": float(np.sqrt(np.ptp(points, axis=0).prod()) / side)}
    if vertices:
        shore = Path(folder) / "shore.geojson"
        polygon = {"type": "Polygon", "coordinates": [ragged_shore(vertices).tolist()]}
        shore.write_text(json.dumps({**polygon, "crs": {"type": "name", "properties": {"name": "EPSG:32631"}}}))
        parameters["BARRIERS"] = str(shore)
    outputs = {name: str(Path(folder) / f"{name}.tif") for name in ("OUTPUT", "OUTPUT_STD_ERROR")}
    return in_qgis.algorithm("kriging", {**parameters, **outputs})


def times(count, side, repeats):
    print(
        "\n", hardware(), "\n\n| Vertices of the shore | Seconds | Times that with none | Peak MB |\n|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as folder:
        plain = None
        for vertices in (0, 10_000, 100_000):
            result = measure(lake_map, folder, count, side, vertices, repeats=repeats)
            plain = plain or result.seconds
            print(f"| {vertices:,} | {result.seconds:.1f} | {result.seconds / plain:.1f} | {result.megabytes:.0f} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        public(Path(sys.argv[1]))
    else:
        faults(24)
        times(5000, 1000, 3)
