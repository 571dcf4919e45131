"""Charts written as SVG, read back as a reader would: by their ticks, their keys and their pixels."""

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.PyQt.QtGui import QColor, QImage, QPainter
from qgis.PyQt.QtSvg import QSvgRenderer

from kit.layers import TEMPORARY, columns_of, points, raster, run, write_raster
from kit.synthetic import scattered
from variokrige.algorithms.reports.drawing.axis import Axis, span
from variokrige.algorithms.reports.drawing.canvas import Box, Canvas
from variokrige.algorithms.reports.drawing.keys import Entry, legend
from variokrige.algorithms.reports.drawing.panel import Panel

SAMPLES = scattered(60)
QUICK = settings(max_examples=100, deadline=None, derandomize=True)


def number(text):
    return float(text.replace("−", "-"))


def elements(svg, tag):
    return list(ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}" + tag))


def texts(svg):
    """Each with its x, y and anchor."""
    return [
        (each.text, *map(float, re.findall(r"[-\d.]+", each.get("transform"))[:2]), each.get("text-anchor"))
        for each in elements(svg, "text")
    ]


def numbers(svg, anchor, left=0, right=np.inf, bottom=np.inf):
    """Rows of value, x and y."""
    found = [each for each in texts(svg) if each[3] == anchor and re.fullmatch(r"[−\-\d.e]+", each[0])]
    return np.array([(number(text), x, y) for text, x, y, _ in found if left < x < right and y < bottom])


def scales(svg, lowest=np.inf, **region):
    """From values to places, across and upward, by the numbers along the axes."""
    across, upward = numbers(svg, "middle", **region), numbers(svg, "end", bottom=lowest, **region)
    across = across[across[:, 2] == across[:, 2].max()]
    return np.polynomial.Polynomial.fit(*across.T[:2], 1), np.polynomial.Polynomial.fit(*upward.T[::2], 1)


def centres(svg):
    return np.array([(float(each.get("cx")), float(each.get("cy"))) for each in elements(svg, "circle")])


def painted(svg):
    """A function from a place to its colour."""
    renderer = QSvgRenderer(svg)
    image = QImage(renderer.viewBox().size() * 4, QImage.Format.Format_RGB32)
    with QPainter(image) as painter:
        renderer.render(painter)
    return lambda x, y: image.pixelColor(int(4 * x), int(4 * y))


def charts(algorithm, tmp_path, **parameters):
    results = run(algorithm, OUTPUT_REPORT=str(tmp_path / "r.html"), **parameters)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    return results, [base64.b64decode(each) for each in re.findall('base64,([^"]*)', page)]


def square():
    """Its units are points, with y upward."""
    canvas = Canvas(300, 300)
    return canvas, Panel(canvas, Box(50, 50, 200, 200), Axis(50, 250), Axis(50, 250), grid=False)


@QUICK
@given(st.floats(-9, 9), st.integers(-30, 30), st.floats(-11, 2), st.floats(150, 500), st.booleans())
def test_ticks_say_where_they_are_at_any_size_of_number(digits, power, spread, length, upward):
    low = digits * 10.0**power
    high = low + 10.0 ** (power + spread)
    ticks = Axis(low, high, "v").ticks(length, upward)
    _, sign, size = ticks.label.split() if ticks.label != "v" else ("v", "−", "0")
    read = [number(text) + number(size) * (1 if sign == "−" else -1) for text in ticks.texts]
    slack = 1e-3 * (high - low)
    assert 2 <= len(read) <= 11 and max(map(len, ticks.texts)) <= 14
    np.testing.assert_allclose(read, ticks.values, rtol=0, atol=slack)
    assert low - slack <= read[0] and read[-1] <= high + slack
    assert f"{read[1] - read[0]:.1e}"[:3] in ("1.0", "2.0", "5.0")


@pytest.mark.parametrize(
    ("axis", "expected"),
    [
        (Axis(-0.11, 0.31), "−0.1 0.0 0.1 0.2 0.3"),
        (Axis(0, 3.2e-9), "0 1e−9 2e−9 3e−9"),
        (Axis(5700000.1, 5700000.32, kind="coordinate"), "5700000.10 5700000.15 5700000.20 5700000.25 5700000.30"),
        (Axis(0, 1.5, kind="count"), "0 1"),
        (Axis(0, 1600, kind="count"), "0 500 1k 1.5k"),
        (Axis(-100, 100, kind="direction"), "270° 315° 0° 45° 90°"),
        (Axis(*span([0.0, 0.0])), "−1.0 −0.5 0.0 0.5 1.0"),
        (Axis(*span([100, 100 + 1e-13])), "96 98 100 102 104"),
    ],
)
def test_each_kind_of_axis_is_numbered_in_its_own_way(axis, expected):
    assert axis.ticks(100, upward=True).texts == expected.split()


@QUICK
@given(st.text(st.characters(categories=["Cc", "Cs", "Cn", "L", "P", "S", "Z"])) | st.just("]]><a b='&\ufffe"))
def test_any_text_stays_text(text):
    canvas = Canvas(100, 100)
    canvas.text(0, 0, f"<{text}>")
    [written] = elements(canvas.svg(), "text")
    assert len(written) == 0 and re.findall(r"[!-~\w]", written.text) == re.findall(r"[!-~\w]", f"<{text}>")


def test_a_label_that_is_cut_keeps_its_offset():
    canvas = Canvas(300, 300)
    Panel.filling(canvas, canvas.box, Axis(1e9, 1e9 + 5, "亜鉛" * 40), Axis(0, 1))
    [label] = [text for text, *_ in texts(canvas.svg()) if "亜" in text]
    assert "…" in label and label.endswith("− 1e9")


def test_a_line_is_cut_where_it_leaves_the_axes():
    canvas, panel = square()
    panel.line([50, 150, 250, 250], [150, 350, 150, np.nan], "#ff0000")
    assert elements(canvas.svg(), "path")[-1].get("d") == "M50.00 150.00L100.00 50.00M200.00 50.00L250.00 150.00"


@pytest.mark.parametrize("slope", [1, -1])
def test_a_legend_keeps_clear_of_the_marks(slope):
    canvas, panel = square()
    panel.line([50, 250], [150 - 100 * slope, 150 + 100 * slope], "#ff0000")
    legend(panel, [Entry("Model", "#ff0000", 1)])
    assert (texts(canvas.svg())[-1][1] < 150) == (slope == 1)


@pytest.mark.parametrize("count", [10, 5000])
def test_few_dots_or_many_lie_at_their_values_with_the_last_on_top(count):
    x, y = np.r_[np.full(count, 80), 200], np.r_[np.full(count, 100), 220]
    canvas, panel = square()
    panel.coloured_scatter(x, y, np.r_[np.zeros(count - 1, int), 1, 0], ["#ff0000", "#0000ff"])
    colour = painted(canvas.svg())
    assert [colour(*at).name() for at in ((80, 200), (200, 80), (84, 200))] == ["#0000ff", "#ff0000", "#ffffff"]
    canvas, panel = square()
    panel.scatter(x, y)
    colour = painted(canvas.svg())
    assert colour(80, 200).red() < colour(200, 80).red() < colour(84, 200).red() == 255


@pytest.mark.parametrize("count", [255, 256, 1000])
def test_a_raster_of_many_classes_keeps_their_colours_and_its_gaps(count):
    canvas, panel = square()
    colours = [f"#{place:06x}" for place in range(count)]
    panel.raster(np.array([[0, count - 1, -1]]), colours, (50, 60, 0, 250, 0, -200))
    assert [painted(canvas.svg())(x, 150).name() for x in (80, 140, 200)] == [colours[0], colours[-1], "#ffffff"]


def test_each_cell_of_a_rotated_preview_has_the_colour_that_the_key_gives_its_value(tmp_path):
    template = write_raster(tmp_path / "t.tif", np.zeros((6, 9)), (-10, 10, 4, 70, 4, -10))
    layer = points(SAMPLES.points, v=SAMPLES.values)
    results, [svg, *_] = charts("idw", tmp_path, INPUT=layer, TEMPLATE=template)
    (across, upward), colour, breaks = scales(svg), painted(svg), numbers(svg, "start")
    assert across(1) - across(0) == pytest.approx(upward(0) - upward(1), rel=1e-3)
    bar, step = breaks[0, 1] - 11, breaks[0, 2] - breaks[1, 2]
    key = [colour(bar, breaks[0, 2] + step * (0.5 - place)).name() for place in range(len(breaks) + 1)]
    seen, expected = [], []
    for (row, column), value in np.ndenumerate(raster(results["OUTPUT"]).values.reshape(6, 9)):
        at = across(-3 + 10 * column + 4 * row), upward(67 + 4 * column - 10 * row)
        if np.hypot(*(centres(svg) - at).T).min() > 2:
            seen.append(colour(*at).name())
            expected.append(key[int((value > breaks[:, 0]).sum())])
    assert seen == expected and len(set(seen)) > 4


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_error_chart_puts_each_sample_at_its_values_and_reddens_the_underestimated(unit, tmp_path):
    values = SAMPLES.values * unit
    _, [_, svg] = charts(
        "nearest", tmp_path, INPUT=points(SAMPLES.points, v=values), PIXEL_SIZE=10, VALIDATION_METHOD="leave-one-out"
    )
    apart = np.linalg.norm(SAMPLES.points[:, None] - SAMPLES.points, axis=2)
    estimates = values[apart.argsort(axis=1)[:, 1]]
    across, upward = scales(svg, right=255)
    np.testing.assert_allclose(centres(svg)[:60], np.c_[across(estimates), upward(values)], atol=0.05)
    across, upward = scales(svg, left=255)
    for row, is_red in (((values - estimates).argmax(), True), ((values - estimates).argmin(), False)):
        colour = painted(svg)(across(SAMPLES.points[row, 0]), upward(SAMPLES.points[row, 1]))
        assert (colour.red() - colour.blue()) * (1 if is_red else -1) > 40


def test_the_variogram_chart_shows_its_table_in_svg_and_png(tmp_path):
    for name in ("c.svg", "c.png"):
        layer = points(SAMPLES.points, v=SAMPLES.values)
        table = columns_of(run("variogram", INPUT=layer, OUTPUT=TEMPORARY, OUTPUT_CHART=str(tmp_path / name))["OUTPUT"])
    svg, image = (tmp_path / "c.svg").read_bytes(), QImage(str(tmp_path / "c.png"))
    across, upward = scales(svg, lowest=265)
    places = np.c_[across(table["distance"]), upward(table["gamma"])]
    np.testing.assert_allclose(centres(svg)[: len(places)], places, atol=0.05)
    fills = [QColor(image.pixel(*map(int, place * 200 / 72))).name() for place in places]
    assert fills == ["#0072b2" if pairs >= 30 else "#ffffff" for pairs in table["pairs"]]
    assert {str(int(pairs)) for pairs in table["pairs"]} <= {text for text, *_ in texts(svg)}
