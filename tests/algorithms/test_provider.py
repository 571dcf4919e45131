"""The toolbox."""

from itertools import groupby
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
from qgis.core import QgsProcessingParameterDefinition
from qgis.gui import QgsProcessingToolboxProxyModel
from qgis.PyQt.QtSvg import QSvgRenderer

from variokrige.algorithms.parameters.topics import is_advanced, topics_of


def test_every_algorithm_has_an_icon_and_help_that_works_offline(plugin):
    assert len(plugin.provider.algorithms()) == 27
    for algorithm in plugin.provider.algorithms():
        page = Path(url2pathname(urlparse(algorithm.helpUrl()).path)).read_text(encoding="utf-8")
        assert QSvgRenderer(algorithm.svgIconPath()).isValid() and algorithm.helpUrl().startswith("file:")
        assert all(each.help() and f"<td>{each.name()}</td>" in page for each in algorithm.parameterDefinitions())


def test_dialogs_open_short_and_ask_for_little(plugin):
    flags = QgsProcessingParameterDefinition.Flag
    for algorithm in plugin.provider.algorithms():
        inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
        required = {
            each.name() for each in inputs if not each.flags() & flags.FlagOptional and each.defaultValue() is None
        }
        assert required <= {"INPUT", "FIELD", "FIELDS", "FEATURES"}
        assert len([each for each in inputs if not each.flags() & flags.FlagAdvanced]) <= 10


def test_long_lists_are_ordered_under_topics_that_the_modeler_shows_too(plugin):
    for algorithm in plugin.provider.algorithms():
        inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
        if len(inputs) <= 12:
            continue
        topics = topics_of(inputs)
        runs = [topic for topic, _ in groupby(topics[each.name()] for each in inputs)]
        assert len(runs) == len(set(runs)) > 2
        assert all(each.description().startswith(f"{topics[each.name()]} › ") for each in filter(is_advanced, inputs))
        assert not any(is_advanced(each) for each in inputs if each.name() in ("CLIP", "UNIT"))


@pytest.mark.parametrize(
    ("word", "name"),
    [
        ("krige", "kriging"),
        ("semivariogram", "variogram"),
        ("TIN", "triangulation"),
        ("Thiessen", "nearest"),
        ("cross-validation", "idw"),
        ("krigeage", "kriging"),
        ("regression kriging", "autointerpolate"),
        ("regression kriging", "mapseries"),
    ],
)
def test_the_toolbox_finds_the_words_that_people_type(word, name):
    toolbox = QgsProcessingToolboxProxyModel()
    toolbox.setFilterString(word)

    def found(parent):
        for row in range(toolbox.rowCount(parent)):
            index = toolbox.index(row, 0, parent)
            algorithm = toolbox.toolboxModel().algorithmForIndex(toolbox.mapToSource(index))
            yield from [algorithm.id()] if algorithm else found(index)

    ids = list(found(toolbox.index(-1, -1)))
    # The provider's own name holds "krige", so that word finds them all.
    assert f"variokrige:{name}" in ids and ("variokrige:correlate" in ids) == (word == "krige")
