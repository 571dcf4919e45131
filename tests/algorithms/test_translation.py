import ast
import re
from string import Formatter

import pytest
from qgis.core import QgsSettings

from kit.layers import TEMPORARY, Log, columns_of, points, refusal, run
from kit.reference import ROOT
from kit.synthetic import scattered
from variokrige.algorithms.translation import FOLDER, follow_locale, read_catalogue

FRENCH = read_catalogue(FOLDER / "fr.po")
# Calls whose text reaches the user.
SPOKEN = (
    "VarioKrigeError info warn heading paragraph lead setText setToolTip setWindowTitle set_title QLabel QPushButton"
)


def calls(names):
    for path in sorted([*(ROOT / "core").rglob("*.py"), *(ROOT / "algorithms").rglob("*.py")]):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if (
                isinstance(node, ast.Call)
                and getattr(node.func, "id", getattr(node.func, "attr", "")) in names
                and node.args
            ):
                yield f"{path.name}:{node.lineno}", node.args[0]


def test_every_text_is_translated_and_no_translation_is_unused():
    texts = dict(calls({"tr"}))
    assert [place for place, text in texts.items() if not isinstance(text, ast.Constant)] == []
    assert {text.value for _, text in calls({"tr"})} ^ set(FRENCH) == set(), "run scripts/update-translations"


def test_no_words_bypass_translation():
    def is_prose(text):
        parts = text.values if isinstance(text, ast.JoinedStr) else [text]
        return any(isinstance(part, ast.Constant) and re.search("[a-z]{3}", str(part.value)) for part in parts)

    assert [place for place, text in calls(set(SPOKEN.split())) if is_prose(text)] == []


def test_translations_keep_their_placeholders():
    def placeholders(text):
        return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None}

    assert [english for english, french in FRENCH.items() if placeholders(english) != placeholders(french)] == []


@pytest.fixture
def french():
    settings = QgsSettings()
    settings.setValue("locale/overrideFlag", True)
    settings.setValue("locale/userLocale", "fr_FR")
    follow_locale()
    yield
    settings.remove("locale")
    follow_locale()


def test_french_changes_the_words_but_no_name_or_number(request, tmp_path):
    samples = scattered(40)
    parameters = {
        "INPUT": points(samples.points, v=samples.values),
        "TRANSFORM": "square root",
        "OUTPUT_RANKING": TEMPORARY,
    }
    english, log = run("fitvariogram", **parameters), Log()
    request.getfixturevalue("french")
    translated = run("fitvariogram", OUTPUT_REPORT=str(tmp_path / "r.html"), log=log, **parameters)
    assert translated["MODEL"] == english["MODEL"]
    assert str(columns_of(translated["OUTPUT_RANKING"])) == str(columns_of(english["OUTPUT_RANKING"]))
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(word in page for word in ('lang="fr"', "pépite", "palier", "Portée")) and "mètres" in log
    assert re.search("[0-9]\u00a0%", page) and not re.search("[0-9]%[ .]", page.partition("</style>")[2])
    assert "10\u202f000\u202f000\u202f000" in refusal(
        "idw", INPUT=parameters["INPUT"], EXTENT="0,1e5,0,1e5", PIXEL_SIZE=1
    )


def test_both_tutorials_name_the_same_labels_as_the_interface_does():
    """Italics mark the plugin's own labels."""
    english, french = (
        re.findall(r"(?<!\*)\*([^*\n]+)\*(?!\*)", (ROOT / "docs" / name).read_text(encoding="utf-8"))
        for name in ("tutorial.md", FRENCH["tutorial.md"])
    )
    assert len(english) > 10 and [FRENCH[label] for label in english] == french
