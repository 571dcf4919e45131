"""The editor and its layer: choosing, picking, editing, removing."""

import numpy as np
import pytest
from editor.driving import choose, click, drag, notes, settle, status, type_in, wait_until
from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from kit.layers import points
from kit.synthetic import on_lines
from variokrige.algorithms.editor import computations


def test_picking_pairs_selects_their_points(editor):
    editor.tabs.setCurrentWidget(editor.cloud.parent())
    settle(editor)
    layer, cloud = editor.samples.layer, editor.study.cloud.result
    values = {feature.id(): feature["v"] for feature in layer.getFeatures()}
    highest = int(cloud.gamma.argmax())
    place = cloud.distance[highest], cloud.gamma[highest]
    drag(editor.cloud, place, place)
    first, second = pair = layer.selectedFeatureIds()
    assert (values[first] - values[second]) ** 2 / 2 == pytest.approx(cloud.gamma.max())

    nearest = np.sort(cloud.distance)[:12]
    gap = int(np.diff(nearest).argmax())
    drag(editor.cloud, (-5, place[1]), (nearest[gap : gap + 2].mean(), -0.2), Qt.KeyboardModifier.ShiftModifier)
    ids = editor.study.survey.samples.ids
    assert set(layer.selectedFeatureIds()) == {*pair, *ids[cloud.first[: gap + 1]], *ids[cloud.second[: gap + 1]]}

    drag(editor.cloud, (0, place[1]), (0, place[1]))
    assert not layer.selectedFeatureIds()


def test_each_transform_keeps_its_own_model(editor):
    typed = editor.study.draft
    choose(editor.samples.transform, "log")
    settle(editor)
    assert editor.study.draft.model.sill < 0.1
    choose(editor.samples.transform, "none")
    settle(editor)
    assert editor.study.draft == typed


def test_an_edit_of_the_layer_is_followed_and_the_model_kept(editor):
    layer, typed = editor.samples.layer, editor.study.draft
    layer.startEditing()
    layer.deleteFeature(1)
    wait_until(lambda: editor.study.survey is not None and len(editor.study.survey.samples) == 119)
    assert editor.study.draft == typed
    layer.rollBack()
    wait_until(lambda: editor.study.survey is not None and len(editor.study.survey.samples) == 120)


def test_a_field_that_cannot_be_used_is_explained_until_it_is_mended(window, add_survey):
    window.samples.offer(add_survey(40, coded=[-9999, *range(1, 40)]))
    choose(window.samples.fields, "coded")
    choose(window.samples.transform, "log")
    settle(window)
    assert "cannot take values as low as -9999" in window.chart.placeholder()
    assert not window.krige.isEnabled()
    type_in(window.samples.missing, "-9999")
    settle(window)
    assert "Skipped 1 point" in notes(window)
    asked = []
    window.kriging_wanted.connect(asked.append)
    click(window.krige)
    assert asked[0]["MISSING_VALUES"] == "-9999"


def test_a_survey_too_small_to_fit_takes_a_model_by_hand(window, add_survey):
    window.samples.offer(add_survey(7))
    settle(window)
    assert "too few points" in notes(window)
    click(window.model.add)
    settle(window)
    assert window.study.trial.result.scores.rmse > 0


def test_a_constant_field_is_explained(window, add_survey):
    window.samples.offer(add_survey(30, v=[4.0] * 30))
    settle(window)
    assert "do not vary" in notes(window)
    np.testing.assert_allclose(window.study.trial.result.estimate, 4)


def test_a_survey_over_the_globe_has_a_preview_but_no_directions(window, add_survey):
    window.samples.offer(add_survey(60, "EPSG:4326", (0, 0), 50.0))
    settle(window)
    assert np.isfinite(window.study.trial.result.estimate).all()
    type_in(window.model.notation, "spherical(1, 2e6, minor_range=1e6)")
    assert "no single north" in status(window)
    assert window.study.draft.model.is_isotropic


def test_a_large_survey_is_sampled_and_the_notes_say_so(window, add_survey):
    window.samples.offer(add_survey(12_000))
    wait_until(lambda: window.study.survey is not None)
    type_in(window.model.notation, "nugget(0.1) + spherical(1, 300)")
    settle(window)
    assert len(window.study.cloud.result.gamma) <= computations.CLOUD_PAIRS
    for words in ("The cloud shows a seeded sample", "The variogram map uses a seeded", "sample of 2,000 points"):
        assert words in notes(window)


@pytest.mark.parametrize("stage", ["reading", "automatic_fit"])
def test_removing_the_layer_during_the_work_empties_the_editor(window, add_survey, stage):
    layer, other = add_survey(5000), add_survey()
    window.samples.offer(layer)
    wait_until(lambda: getattr(window.study, stage)._running is not None)
    QgsProject.instance().removeMapLayer(layer)
    settle(window)
    assert "removed" in status(window)
    assert (window.study.survey, window.samples.layers.currentLayer()) == (None, None)
    window.samples.layers.setLayer(other)
    settle(window)
    assert len(window.study.survey.samples) == 120


def test_closing_during_a_fit_cancels_it_and_lets_go_of_the_layer(window, add_survey):
    layer = add_survey(5000)
    listeners = layer.receivers(layer.afterRollBack)
    window.samples.offer(layer)
    assert layer.receivers(layer.afterRollBack) > listeners
    wait_until(
        lambda: window.study.automatic_fit._running is not None and window.study.automatic_fit._running.running()
    )
    fit = window.study.automatic_fit._running
    window.close()
    QTest.qWait(1)
    assert sip.isdeleted(window)
    assert type(fit.exception()).__name__ == "Cancelled"
    assert layer.receivers(layer.afterRollBack) == listeners


def test_on_survey_lines_the_scores_come_from_gaps_and_the_notes_say_so(window):
    lines = on_lines(240, lines=4)
    window.samples.offer(QgsProject.instance().addMapLayer(points(lines.points, v=lines.values)))
    wait_until(lambda: window.study.survey is not None)
    settle(window)
    assert "The scores come from gaps" in notes(window)
