import resource
from dataclasses import replace

import pytest
from editor.driving import click, status, type_in, wait_until
from qgis.PyQt.QtWidgets import QFileDialog, QLineEdit

from variokrige.algorithms.editor.model_files import open_model, save_model
from variokrige.algorithms.parameters.model import setting
from variokrige.core import Model
from variokrige.core.variogram.model_file import ModelFile


def answer(editor, button, path):
    click(button)
    type_in(editor.findChild(QFileDialog).findChild(QLineEdit, "fileNameEdit"), str(path))
    wait_until(lambda: editor.findChild(QFileDialog) is None)


def test_a_saved_model_opens_again(editor, tmp_path):
    saved = editor.study.draft.model
    answer(editor, editor.save, tmp_path / "mine")
    assert [path.name for path in tmp_path.iterdir()] == ["mine.json"]
    assert ModelFile.read(tmp_path / "mine.json").setting.variables == ("v",)
    click(editor.model.add)
    answer(editor, editor.open, tmp_path / "mine.json")
    assert editor.study.draft.model == saved


def test_a_model_in_feet_is_converted(editor, tmp_path):
    feet = replace(setting([editor.study.survey]), distance_unit="ft", metres_per_unit=0.3048)
    ModelFile(Model.parse("spherical(1, 1000)"), feet).write(tmp_path / "feet.json")
    open_model(editor.study, str(tmp_path / "feet.json"))
    assert editor.study.draft.structures[1].range == pytest.approx(304.8)
    assert "converted from ft to m" in status(editor)


def test_a_model_of_another_transform_is_refused(editor, tmp_path):
    before, logs = editor.study.draft, replace(setting([editor.study.survey]), transform="log")
    ModelFile(Model.parse("spherical(1, 1000)"), logs).write(tmp_path / "log.json")
    open_model(editor.study, str(tmp_path / "log.json"))
    assert "fitted with 'log'" in status(editor)
    assert editor.study.draft == before


def test_a_failed_save_leaves_the_earlier_file(editor, tmp_path):
    path = tmp_path / "model.json"
    path.write_text("earlier")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, limits[1]))
    try:
        save_model(editor.study, str(path))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "could not be written" in status(editor)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]
