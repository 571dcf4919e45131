"""Changing the model by dragging, typing and fitting."""

import math

import numpy as np
import pytest
from editor.driving import choose, click, notes, pull, settle, status, type_in
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

import variokrige
from kit.layers import mapped
from variokrige.core import Kriging, Lags, Model, cross_validate, experimental_variogram, fit_model, interpolate
from variokrige.core.variogram.shapes import SHAPES

START = "nugget(0.2) + spherical(0.7, 300)"


def model_of(editor):
    return editor.study.draft.model


def cell(editor, index, name):
    return editor.model.table.cells[index][name]


def test_it_opens_on_the_model_that_the_core_fits(window, add_survey):
    window.samples.offer(add_survey())
    settle(window)
    assert Model.parse(window.model.notation.text()) == fit_model(window.study.survey.samples).model
    assert window.scores.current[0].text() == window.scores.automatic[0].text() != "–"


def test_dragging_sets_the_sill_and_the_range(editor):
    pull(editor.chart, 1, 200, 0.6)
    assert model_of(editor).structures[1].range == pytest.approx(200, abs=2)
    assert model_of(editor).sill == pytest.approx(0.6, abs=0.01)
    assert float(cell(editor, 1, "range").box.text()) == model_of(editor).structures[1].range


def test_dragging_the_nugget_keeps_the_total_sill_and_stops_at_zero(editor):
    pull(editor.chart, 0, y=0.5)
    assert (model_of(editor).nugget, model_of(editor).sill) == pytest.approx((0.5, 0.9), abs=0.01)
    pull(editor.chart, 0, y=-0.1)
    assert model_of(editor).nugget == 0


def test_a_range_beyond_the_chart_is_dragged_in_proportion(editor):
    type_in(cell(editor, 1, "range").box, "8000")
    edge = editor.chart.limits()[1]
    pull(editor.chart, 1, x=edge / 2)
    assert model_of(editor).structures[1].range == pytest.approx(4000, rel=0.01)


def test_dragging_on_the_variogram_map_sets_the_azimuth_and_both_ranges(editor):
    pull(editor.surface, 0, 400 * math.sin(math.radians(60)), 400 * math.cos(math.radians(60)))
    structure = model_of(editor).structures[1]
    assert structure.azimuth == pytest.approx(60, abs=1)
    assert (structure.range, structure.minor_range) == pytest.approx((400, 300), abs=8)
    settle(editor)
    assert editor.study.variogram.result.lags.azimuths == (structure.azimuth, structure.azimuth + 90)
    pull(editor.chart, 2, x=100)
    assert model_of(editor).structures[1].ranges[:2] == pytest.approx((structure.range, 100), abs=2)


def test_a_whole_drag_is_one_step_to_undo(editor):
    pull(editor.chart, 1, 200, 0.6)
    dragged = model_of(editor)
    click(editor.model.undo)
    assert str(model_of(editor)) == START
    click(editor.model.redo)
    assert model_of(editor) == dragged


def test_typed_values_take_either_decimal_mark_and_any_magnitude(editor):
    type_in(cell(editor, 0, "psill").box, "1e-9")
    type_in(cell(editor, 1, "psill").box, "0,85")
    type_in(cell(editor, 1, "minor_range").box, "120")
    type_in(cell(editor, 1, "azimuth").box, "35")
    QTest.keyClick(cell(editor, 1, "azimuth").box, Qt.Key.Key_Up)
    click(editor.model.copy)
    assert QApplication.clipboard().text() == "nugget(1e-09) + spherical(0.85, 300, minor_range=120, azimuth=40)"
    type_in(cell(editor, 1, "minor_range").box, "")
    assert editor.model.notation.text() == "nugget(1e-09) + spherical(0.85, 300)"


@pytest.mark.parametrize(("text", "words"), [("abc", "not a number"), ("-5", "above zero"), ("", "needs a number")])
def test_a_bad_value_is_explained_and_changes_nothing(editor, text, words):
    type_in(cell(editor, 1, "range").box, text)
    assert words in status(editor)
    assert (str(model_of(editor)), cell(editor, 1, "range").box.text()) == (START, "300")


@pytest.mark.parametrize(
    ("text", "words"),
    [("sperical(1, 20)", "'spherical' may be meant"), ("nugget([[1, 0], [0, 1]])", "2 variable")],
)
def test_a_bad_notation_is_explained_and_left_to_be_corrected(editor, text, words):
    type_in(editor.model.notation, text)
    assert words in status(editor)
    assert (str(model_of(editor)), editor.model.notation.text()) == (START, text)


def test_a_locked_value_resists_dragging_and_fitting(editor):
    type_in(cell(editor, 1, "range").box, "250", enter=False)
    click(cell(editor, 1, "range").lock)
    pull(editor.chart, 1, 100, 0.5)
    assert (model_of(editor).structures[1].range, model_of(editor).sill) == (250, pytest.approx(0.5, abs=0.01))
    start, samples = model_of(editor), editor.study.survey.samples
    for text, method in (("to the chart", "least squares"), ("to the samples", "reml")):
        choose(editor.model.method, text)
        click(editor.model.fit)
        settle(editor)
        assert start != model_of(editor) == fit_model(samples, method=method, initial=start, fixed=["range"]).model
        start = model_of(editor)


def test_an_anisotropic_model_is_fitted_along_its_own_axes(editor):
    start = "nugget(0.2) + spherical(0.7, 300, minor_range=150, azimuth=20)"
    type_in(editor.model.notation, start)
    click(editor.model.fit)
    settle(editor)
    expected = fit_model(editor.study.survey.samples, initial=start, lags=Lags(azimuths=(20, 65, 110, 155)))
    assert model_of(editor) == expected.model


def test_a_fit_that_leaves_a_structure_no_sill_says_so(editor):
    type_in(editor.model.notation, "nugget(50) + spherical(0.7, 300)")
    click(cell(editor, 0, "psill").lock)
    click(editor.model.fit)
    settle(editor)
    assert model_of(editor).structures[1].psill == 0 and "a sill of 0" in notes(editor)


def test_locks_follow_their_structure_when_another_is_removed(editor):
    click(editor.model.add)
    added = model_of(editor).structures[2]
    click(cell(editor, 2, "psill").lock)
    click(editor.model.table.removers[1])
    assert model_of(editor).structures[1:] == (added,)
    assert editor.study.draft.fixed == ["2.psill"]
    assert not cell(editor, 2, "psill").isVisible()


def test_every_shape_can_be_chosen_dragged_and_fitted(editor):
    click(editor.model.anisotropy)
    for shape in [*SHAPES][:0:-1]:
        choose(editor.model.table.shapes[1], shape)
        settle(editor)
        target = 0.5 if editor.chart.handles()[1].y > 0.6 else 0.7
        pull(editor.chart, 1, y=target)
        assert editor.chart.handles()[1].y == pytest.approx(target, rel=0.02)
        click(editor.model.fit)
        settle(editor)
        assert editor.study.refit.result.structures[1].shape == shape
        click(editor.model.undo)


def test_a_zonal_model_is_shown_and_can_be_made_isotropic(editor):
    type_in(editor.model.notation, "spherical(0.8, inf, minor_range=200, azimuth=40)")
    settle(editor)
    assert [handle.x for handle in editor.chart.handles()] == [0, 200]
    click(editor.model.anisotropy)
    assert str(model_of(editor)) == "nugget(0) + spherical(0.8, 200)"


def test_an_edit_overrules_a_fit_under_way(editor):
    click(editor.model.automatic)
    type_in(cell(editor, 1, "range").box, "123")
    settle(editor)
    assert str(model_of(editor)) == "nugget(0.2) + spherical(0.7, 123)"


def test_the_scores_and_the_preview_follow_the_model(editor):
    choose(editor.samples.transform, "log")
    settle(editor)
    type_in(editor.model.notation, "nugget(0.002) + exponential(0.01, 150)")
    settle(editor)
    kriging, trial = Kriging(editor.study.survey.samples, model_of(editor), transform="log"), editor.study.trial.result
    assert float(editor.scores.current[0].text()) == pytest.approx(cross_validate(kriging).rmse, rel=1e-3)
    assert editor.scores.current[0].text() != editor.scores.automatic[0].text()
    np.testing.assert_allclose(trial.estimate, interpolate(kriging, trial.grid).estimate)


def test_kriging_with_the_editors_parameters_repeats_its_model(editor, qgis_processing):
    plugin, asked = variokrige.classFactory(None), []
    editor.kriging_wanted.connect(asked.append)
    pull(editor.chart, 1, 200, 0.6)
    type_in(cell(editor, 0, "psill").box, "0.15", enter=False)
    click(editor.krige)
    assert model_of(editor).nugget == 0.15
    if QgsApplication.processingRegistry().providerById("variokrige") is None:
        plugin.initProcessing()
    try:
        kriged = mapped("kriging", PIXEL_SIZE=50, **asked[0])
    finally:
        plugin.unload()
    expected = Kriging(editor.study.survey.samples, model_of(editor)).predict(kriged.centres()).estimate
    np.testing.assert_allclose(kriged.values.ravel(), expected, rtol=1e-6)


def test_the_points_follow_the_lags(editor):
    type_in(editor.lags.lag_width, "50")
    type_in(editor.lags.reach, "400")
    choose(editor.lags.directions, "These")
    type_in(editor.lags.azimuths, "22,5; 100")
    type_in(editor.lags.tolerance, "30")
    choose(editor.lags.estimator, "cressie")
    settle(editor)
    expected = experimental_variogram(editor.study.survey.samples, Lags(50, 400, (22.5, 100), 30), estimator="cressie")
    np.testing.assert_allclose(editor.study.variogram.result.gamma, expected.gamma)
    assert editor.study.surface.result.grid.geotransform[1] == 50


def test_lags_that_cannot_be_used_are_explained(editor):
    type_in(editor.lags.lag_width, "0.001")
    settle(editor)
    assert "Widen the lags" in notes(editor)
    assert "Widen the lags" in editor.chart.placeholder()
    type_in(editor.lags.lag_width, "")
    settle(editor)
    assert len(editor.study.variogram.result) == 15
