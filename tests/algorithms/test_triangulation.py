"""Break lines and natural neighbour, through Processing."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsGeometry, QgsProject

from kit.layers import TEMPORARY, UTM, Log, box, columns_of, mapped, points, raster, refusal, run, shapes
from kit.synthetic import scattered
from variokrige.core.runtime import limits

ORIGIN = np.array([500_000, 5_000_000])
PLACES = np.vstack([scattered(60).points, [(0, 0), (100, 0), (0, 100), (100, 100)]])
FLOOR = np.array([[30.0, 0], [70, 100]])


def valley(places):
    return 50 + np.abs(places @ [1, -0.4] - 30) + 0.1 * places[:, 1]


def line(vertices, crs=UTM, origin=ORIGIN):
    """A layer of one line, whose vertices are given in metres from the origin."""
    vertices = np.array(vertices, dtype=float)
    vertices[:, :2] += origin
    kind = "LineStringZ" if vertices.shape[1] == 3 else "LineString"
    geometry = QgsGeometry.fromWkt(f"{kind} ({', '.join(' '.join(map(repr, row)) for row in vertices.tolist())})")
    if origin is ORIGIN:
        geometry.transform(
            QgsCoordinateTransform(*map(QgsCoordinateReferenceSystem, (UTM, crs)), QgsProject.instance())
        )
    return shapes([geometry.asWkt()], crs, kind)


@pytest.fixture
def samples():
    return points(PLACES + ORIGIN, v=valley(PLACES))


def crossed(triangles, lines):
    """Whether a polygon's outline enters a triangle by more than rounding."""
    drawn = [feature.geometry() for feature in lines.getFeatures() if feature.hasGeometry()]
    outlines = [QgsGeometry(each.constGet().segmentize().boundary()) for each in drawn]
    margin = 1e-5 * triangles.extent().width()
    return any(
        each.geometry().buffer(-margin, 1).intersects(own) for each in triangles.getFeatures() for own in outlines
    )


@pytest.mark.parametrize("method", ["linear", "natural neighbour"])
@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_a_line_with_z_in_any_crs_makes_a_valley_exact(samples, method, crs):
    floor, log = line(np.column_stack([FLOOR, valley(FLOOR)]), crs), Log()
    result = run("triangulation", log, INPUT=samples, BREAK_LINES=floor, METHOD=method, PIXEL_SIZE=2)
    grid = raster(result["OUTPUT"])
    inside = (np.abs(grid.centres() - ORIGIN - 50) < 49.9).all(axis=1)
    np.testing.assert_allclose(grid.values.ravel()[inside], valley(grid.centres() - ORIGIN)[inside], atol=1e-4)
    assert result["RMSE"] < 1e-6 and "from their Z, from 50 to 60" in log and not log.warnings


def test_no_triangle_crosses_rings_arcs_or_parts_and_new_corners_have_no_id():
    wkts = [
        "MultiPolygon (((10 10, 60 12, 55 70, 10 10), (30 20, 50 20, 48 45, 30 20)), ((70 70, 130 70, 90 95, 70 70)))",
        "CurvePolygon (CircularString (20 50, 70 50, 20 50))",
        None,
    ]
    lines, log = shapes(wkts, kind="MultiSurface"), Log()
    inputs = {"INPUT": points(PLACES, v=PLACES @ [1, 2]), "OUTPUT": None, "OUTPUT_TRIANGLES": TEMPORARY}
    triangles = run("triangulation", log, BREAK_LINES=lines, **inputs)["OUTPUT_TRIANGLES"]
    assert not crossed(triangles, lines) and crossed(run("triangulation", **inputs)["OUTPUT_TRIANGLES"], lines)
    assert sum(each.geometry().area() for each in triangles.getFeatures()) == pytest.approx(10_000)
    firsts = np.array([list(each.geometry().asPolygon()[0][0]) for each in triangles.getFeatures()])
    columns = columns_of(triangles)
    np.testing.assert_allclose(columns["value_1"], firsts @ [1, 2], atol=1e-3)
    named = np.isfinite(columns["id_1"])
    np.testing.assert_array_equal(firsts[named], PLACES[columns["id_1"][named].astype(int) - 1])
    assert not named.all() and "skipped: 1" in log and triangles.fields().field("id_1").typeName() != "double"


@pytest.mark.parametrize(("west", "step"), [(5, 0.01), (179.97, 0.01), (-40, 8)])
def test_a_line_along_a_parallel_joins_the_samples_of_a_lattice_in_degrees(west, step):
    nodes = np.indices((7, 7)).reshape(2, -1).T
    degrees = nodes * step + [west, 10]
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    ridge = line(degrees[[3, 45]], "EPSG:4326", 0)
    layer = points(degrees, "EPSG:4326", v=np.where(nodes[:, 1] == 3, nodes[:, 0] ** 2, -5))
    result = run("triangulation", INPUT=layer, BREAK_LINES=ridge, OUTPUT=None, OUTPUT_TRIANGLES=TEMPORARY)
    triangles = result["OUTPUT_TRIANGLES"]
    firsts = np.array([list(each.geometry().asPolygon()[0][0]) for each in triangles.getFeatures()])
    across, up = ((firsts - [west, 10] + 1e-3 * step) % 360 / step - 1e-3).T
    expected = np.where(np.abs(up - 3) < 1e-4, np.interp(across, range(7), np.arange(7) ** 2), -5)
    np.testing.assert_allclose(columns_of(triangles)["value_1"], expected, atol=0.02)


def test_a_z_of_zero_throughout_is_no_height(samples):
    log = Log()
    maps = [
        mapped("triangulation", log=log, INPUT=samples, BREAK_LINES=line(vertices), PIXEL_SIZE=5).values
        for vertices in (FLOOR, np.column_stack([FLOOR, [0, 0]]))
    ]
    np.testing.assert_array_equal(*maps)
    assert np.nanmin(maps[0]) > 50 and "taken to have no Z: 1" in log


@pytest.mark.parametrize(
    ("vertices", "words"),
    [([(30, 1, 900), (70, 99, 950)], "Drop M/Z values"), ([(0, 0, 70), (50, 50, 60)], "differ by up to 10")],
)
def test_a_z_that_disagrees_with_the_samples_is_pointed_out(samples, vertices, words):
    log = Log()
    run("triangulation", log, INPUT=samples, BREAK_LINES=line(vertices), PIXEL_SIZE=10)
    assert any(words in each for each in log.warnings)


def test_break_lines_that_cannot_be_used_are_refused(samples, monkeypatch):
    assert "cannot bend" in refusal("triangulation", INPUT=samples, BREAK_LINES=line(FLOOR), METHOD="cubic")
    assert "No break line reaches" in refusal("triangulation", INPUT=samples, BREAK_LINES=line(FLOOR + 5000))
    assert "holds no line" in refusal("triangulation", INPUT=samples, BREAK_LINES=shapes([], kind="LineString"))
    wrong = shapes([box(*ORIGIN, *(ORIGIN + 50))], "EPSG:4326")
    assert "has no place" in refusal("triangulation", INPUT=samples, BREAK_LINES=wrong)
    monkeypatch.setattr(limits, "BREAK_VERTICES", 1)
    assert "over 1 vertices" in refusal("triangulation", INPUT=samples, BREAK_LINES=line(FLOOR))


@pytest.mark.parametrize("method", ["leave-one-out", "k-fold", "like the map"])
def test_natural_neighbour_is_validated_and_named(method, tmp_path):
    layer, report = points(PLACES, v=PLACES @ [1, 2]), tmp_path / "report.html"
    result = run(
        "triangulation",
        INPUT=layer,
        METHOD="natural neighbour",
        VALIDATION_METHOD=method,
        PIXEL_SIZE=5,
        OUTPUT_REPORT=str(report) if method == "k-fold" else None,
    )
    assert result["RMSE"] < 1e-9 and raster(result["OUTPUT"]).dataset.GetMetadata()["METHOD"] == "natural neighbour"
    assert method != "k-fold" or "Natural neighbour (Sibson)" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize(("crs", "origin", "step", "digits"), [(UTM, ORIGIN, 10, 2), ("EPSG:4326", (5, 45), 1e-3, 7)])
def test_a_diagonal_transect_is_refused_as_one_line(crs, origin, step, digits):
    places = np.round(origin + np.arange(12)[:, None] * [1.01234, 0.73777] * step, digits)
    assert "lie on one line" in refusal("triangulation", INPUT=points(places, crs, v=np.arange(12)))
