"""CLIP=samples: the outline of the surveyed area."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsProcessingContext
from qgis.gui import QgsGui, QgsProcessingGui

from kit.layers import TEMPORARY, Log, box, mapped, points, run, shapes, write_raster
from variokrige.algorithms.gis.surveyed_area import surveyed_area

RANDOM = np.random.default_rng(0)
LATTICE = np.stack(np.meshgrid(np.arange(0, 101, 10.0), np.arange(0, 101, 10.0)), axis=-1).reshape(-1, 2)
# An L, whose arms are 30 wide.
ELL = LATTICE[LATTICE.min(axis=1) <= 30]


def clipped(positions, crs="EPSG:32631", **parameters):
    layer = points(positions, crs, v=np.arange(len(positions)))
    return mapped("idw", INPUT=layer, **{"CLIP": "samples", **parameters})


def area(positions):
    return surveyed_area(np.asarray(positions, dtype=float), QgsCoordinateReferenceSystem())


def holds(polygons, x, y):
    return any(each.intersects(QgsGeometry.fromPointXY(QgsPointXY(x, y))) for each in polygons)


def test_the_map_follows_a_concave_survey_with_half_a_step_to_spare():
    result = clipped(ELL, PIXEL_SIZE=1)
    assert np.isfinite(result.at([-4, 104, 15, 34, 90], [50, 15, 104, 90, 34])).all()
    assert np.isnan(result.at([37, 90, 60], [90, 37, 60])).all()
    assert -7 <= result.geotransform[0] <= -5


def test_scripts_keep_the_rectangle_and_clipping_changes_no_cell():
    whole, part = clipped(ELL, CLIP=None), clipped(ELL)
    assert np.isfinite(whole.values).all() and whole.geotransform[::3] == (0, 100)
    assert whole.geotransform[1] == part.geotransform[1]
    kept = part.at(*whole.centres().T)
    np.testing.assert_array_equal(kept[np.isfinite(kept)], whole.values.ravel()[np.isfinite(kept)])


def test_dialogs_start_from_the_surveyed_area(plugin):
    definition = plugin.provider.algorithm("kriging").parameterDefinition("CLIP")
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
        definition, QgsProcessingGui.WidgetType.Standard
    )
    widget = wrapper.createWrappedWidget(QgsProcessingContext())
    assert (wrapper.parameterValue(), widget.currentText(), definition.defaultValue()) == ("samples", "samples", "none")


def test_a_mask_takes_the_place_of_the_outline():
    result = clipped(ELL, PIXEL_SIZE=2, MASK=shapes([box(50, 50, 100, 100)]))
    assert np.isfinite(result.at(75, 75)) and np.isnan(result.at(15, 15))


@pytest.mark.parametrize("levels", [[0, 40], [0, 20, 40, 60, 80], [0, 5, 10, 15, 20, 25, 45, 65]])
def test_survey_lines_are_not_parted(levels):
    (polygon,) = area([(x, y) for x in np.arange(0, 100.1, 0.5) for y in levels])
    assert polygon.contains(QgsGeometry.fromWkt(box(0, 0, 100, max(levels))))


def test_a_dense_patch_does_not_shrink_the_outline_of_the_rest():
    (polygon,) = area(np.vstack([LATTICE, RANDOM.uniform(40, 50, (3000, 2))]))
    assert polygon.contains(QgsGeometry.fromWkt(box(-2, -2, 102, 102)))


def test_distant_sites_and_a_stray_sample_stay_apart():
    polygons = area(np.vstack([LATTICE, LATTICE + np.array([400, 0]), [[250, 300]]]))
    assert len(polygons) == 3 and holds(polygons, 250, 300) and not holds(polygons, 250, 50)


@given(
    st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), min_size=2, max_size=40, unique=True),
    st.sampled_from([1e-3, 1, 1e4]),
    st.sampled_from([0, 0.01, 1]),
)
def test_every_sample_lies_inside_whatever_their_order(cells, step, flattening):
    positions = np.array(cells) @ [[step, step / 3], [step / 70, step * flattening]] + 5e5
    polygons = area(positions)
    assert all(each.isGeosValid() for each in polygons) and all(holds(polygons, *each) for each in positions)
    assert sum(each.area() for each in area(positions[::-1])) == pytest.approx(sum(each.area() for each in polygons))


def test_every_sample_keeps_its_cell_on_a_coarse_grid():
    assert np.isfinite(clipped(ELL, PIXEL_SIZE=33).at(*ELL.T)).all()


def test_the_margin_is_even_on_the_ground_in_longitude_and_latitude():
    """At 60° north, a degree of longitude is half as long as one of latitude."""
    result = clipped(ELL * [0.002, 0.001] + [10, 59.95], "EPSG:4326", PIXEL_SIZE=0.0005)
    x, y = result.centres()[np.isfinite(result.values.ravel())].T
    assert (10 - x.min(), 59.95 - y.min()) == pytest.approx((0.01, 0.005), abs=0.0006)
    assert np.isnan(result.at(10.14, 60.02))


def test_the_outline_crosses_the_antimeridian_and_stops_at_the_pole(tmp_path):
    positions = np.column_stack([(LATTICE[:, 0] / 10 + 355) % 360 - 180, LATTICE[:, 1] / 10 + 80])
    own = clipped(positions, "EPSG:4326", PIXEL_SIZE=0.5)
    assert own.geotransform[3] == 90 and np.isfinite(own.at([176, 184], [85, 85])).all()
    template = write_raster(tmp_path / "t.tif", np.zeros((20, 360)), (-180, 1, 0, 90, 0, -1), "EPSG:4326")
    world = clipped(positions, "EPSG:4326", TEMPLATE=template)
    assert np.isfinite(world.at([176, -176], [85, 85])).all() and np.isnan(world.at(0, 85))


def test_drill_holes_give_every_elevation_their_outline_seen_from_above():
    holes = [(x, y, z) for x, y in ELL for z in (0, 5, 10)]
    solid, flat = clipped(holes, THREE_D=True, ELEVATIONS="2, 8", PIXEL_SIZE=2), clipped(ELL, PIXEL_SIZE=2)
    np.testing.assert_array_equal(np.isnan(solid.bands), [np.isnan(flat.values)] * 2)
    log = Log()
    single = clipped([(5, 5, z) for z in range(9)], THREE_D=True, EXTENT="0,9,0,9", PIXEL_SIZE=3, log=log)
    assert np.isfinite(single.bands).all() and "all at one place" in log


def test_validation_speaks_only_for_the_cells_that_are_kept():
    """The empty corner of a thin L lies far from the samples, and only it calls for harder tests."""
    thin = LATTICE[LATTICE.min(axis=1) <= 10]
    layer = points(thin, v=np.sin(thin / 20).sum(axis=1))
    left_out, part, whole = (
        run("idw", INPUT=layer, PIXEL_SIZE=2, CLIP=clip, OUTPUT_RESIDUALS=TEMPORARY, VALIDATION_METHOD=method)["RMSE"]
        for clip, method in (("none", "leave-one-out"), ("samples", "automatic"), ("none", "automatic"))
    )
    assert part == left_out and whole > 1.3 * left_out
