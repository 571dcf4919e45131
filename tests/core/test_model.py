import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kit import plain
from kit.synthetic import QUIET
from variokrige.core import Model, Structure, VarioKrigeError
from variokrige.core.variogram.model import rounded
from variokrige.core.variogram.model_file import ModelFile, Setting

positive = st.floats(1e-9, 1e9)
ranged = st.builds(
    Structure,
    st.sampled_from(["spherical", "exponential", "gaussian", "cubic", "circular", "hole"]),
    positive,
    positive,
    st.none() | positive | st.just(math.inf),
    azimuth=st.floats(-360, 360),
)
structures = (
    ranged
    | st.builds(Structure, st.just("nugget"), positive)
    | st.builds(Structure, st.just("power"), positive, exponent=st.floats(0.01, 1.99), minor_range=st.none() | positive)
    | st.builds(Structure, st.just("matern"), positive, positive, smoothness=st.floats(0.05, 20))
)


@given(st.lists(structures, min_size=1, max_size=4))
def test_the_notation_gives_back_the_same_model(parts):
    assert Model.parse(str(Model(parts))) == Model(parts)


@settings(max_examples=400)
@given(
    st.lists(
        st.sampled_from([*"()[],+*=-. 019e", "nugget", "spherical", "power", "inf", "azimuth", "psill", "1e999"]),
        max_size=14,
    )
)
def test_any_text_is_a_model_or_a_plain_refusal(tokens):
    try:
        assert Model.parse("".join(tokens)).nugget >= 0
    except VarioKrigeError as error:
        assert str(error).endswith(".")


@pytest.mark.parametrize(
    "text",
    [
        "nugget(0.04) + exponential(0.2, 450) + spherical(0.4, 1800, minor_range=720, azimuth=40)",
        "spherical(0.35, 900) + spherical(0.3, inf, minor_range=800, azimuth=40)",
        "matern(0.55, 1000, smoothness=1.5) + power(0.004, exponent=0.7) + linear(0.002, minor_ratio=0.5, azimuth=0)",
        "nugget([[0.06, 0.04], [0.04, 0.05]]) + spherical([[0.52, 0.54], [0.54, 0.6]], 950)",
        "exponential(2, 300) * hole(1, inf, minor_range=20, azimuth=90)",
        "cubic(1, 90, minor_range=50, vertical_range=9, azimuth=10, dip=-20, roll=30)",
    ],
)
def test_written_models_print_as_they_were_typed(text):
    assert str(Model.parse(text)) == text


def test_pasted_text_and_keywords_are_read():
    assert Model.parse(" Matérn( psill = 1 ,\u00a0range=2E1,\n smoothness=.5, azimuth=−10)") == Model.parse(
        "matern(1, 20, 0.5, azimuth=-10)"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sperical(1, 2)", "'spherical' may be meant"),
        ("spherical(1)", "range is missing"),
        ("spherical(0,59)", "decimal comma"),
        ("spherical(1,5, 900)", "unexpected argument"),
        ("spherical(1, 2) nugget(1)", r"expected \+"),
        ("spherical(-1, 2)", "cannot be negative"),
        ("spherical(1, 0)", "above zero"),
        ("spherical(1, inf)", "must be finite"),
        ("power(1, exponent=2)", "below 2"),
        ("linear(1, 500)", "unexpected argument"),
        ("spherical(1, 2) * linear(1)", "can be multiplied"),
        ("nugget([[1, 2], [2, 1]])", "not positive semi-definite"),
        ("nugget([[1e-12, 1e-3], [1e-3, 1e3]])", "not positive semi-definite"),
        ("nugget([[1, 0.2], [0.3, 1]])", "symmetric"),
        ("nugget([[1, 0], [0]])", "same length"),
        ("nugget(1) + nugget([[1, 0], [0, 1]])", "same size"),
        ("__import__('os')", "cannot be read"),
        ("nugget(" + "[" * 5000, "expected a number"),
        ("nugget(1)" + " + nugget(1)" * 30, "1 to 20 structures"),
        ("nugget(1)" + " " * 60_000, "longer than"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_model_is_refused_with_the_reason(text, words):
    with pytest.raises(VarioKrigeError, match=words):
        Model.parse(text)


@pytest.mark.parametrize("smoothness", [0.05, 0.3, 0.5, 0.8, 1, 1.5, 2.5, 3.7, 20])
def test_matern_follows_the_bessel_function_and_reaches_95_percent_at_its_range(smoothness):
    model, distances = Model.parse(f"matern(1, 10, smoothness={smoothness})"), np.geomspace(1e-9, 2000, 70)
    np.testing.assert_allclose(
        model.gamma(distances), [plain.gamma(model, (0, each)) for each in distances], rtol=0, atol=1e-12
    )
    np.testing.assert_allclose(model.gamma(np.tile(distances, 50))[:70], model.gamma(distances), rtol=0, atol=1e-13)
    np.testing.assert_allclose(model.gamma([0, 10, 1e9]), [0, 1 - math.exp(-3), 1], rtol=0, atol=1e-12)


def test_the_textbook_anisotropy_example():
    model = Model.parse("nugget(13) + spherical(17, 100, minor_range=60, azimuth=60)")
    distance, azimuth = math.hypot(30, -10), math.degrees(math.atan2(30, -10))
    assert model.gamma(distance, azimuth) == pytest.approx(23.633, abs=5e-4)
    assert model.gamma(70.79, azimuth) < 30 == model.gamma(70.81, azimuth)
    assert model.gamma(44.665, 60) < model.gamma(distance, azimuth) < model.gamma(44.675, 60)


@pytest.mark.parametrize(("tolerance", "apparent"), [(45, 2.4), (22.5, 3.6), (10, 4.5), (5, 4.9)])
def test_a_wide_angular_window_hides_anisotropy(tolerance, apparent):
    model = Model.parse("linear(1, minor_ratio=0.2, azimuth=0)")
    along, across = (
        np.mean([1 / model.gamma(1, axis + tolerance * step) for step in np.linspace(-0.995, 0.995, 200)])
        for axis in (0, 90)
    )
    assert along / across == pytest.approx(apparent, abs=0.05)


def test_the_range_is_practical_and_the_sill_is_the_total():
    model = Model.parse("nugget(2) + exponential(3, 10)")
    np.testing.assert_allclose(model.gamma([0, 10]), [0, 4.8506], atol=5e-5)
    assert (model.nugget, model.sill) == (2, 5)


@given(st.lists(st.floats(1e-6, 1e6) | st.floats(-1e6, -1e-6), min_size=2, max_size=6))
def test_rounding_keeps_a_singular_matrix_admissible(vector):
    sills = np.outer(vector, vector)
    np.testing.assert_allclose(rounded(Model([Structure("nugget", sills)])).structures[0].sills, sills, rtol=1e-4)


class TestTheModelFile:
    MODEL = Model.parse("nugget(0.1) + spherical(1, 304.8, minor_range=152.4, azimuth=30) + power(2, exponent=0.5)")
    SETTING = Setting(("zinc é",), "m", 1.0, transform="log")
    VERSION_1 = (
        '{"format": "variokrige-model", "version": 1, "model": "nugget(0.1) + spherical(1, 304.8, minor_range=152.4, '
        'azimuth=30) + power(2, exponent=0.5)", "variables": ["zinc é"], "distance_unit": "m", "metres_per_unit": 1.0, '
        '"north": 0.0, "dimension": 2, "transform": "log", "drift_degree": 0, "drift_covariates": 0}'
    )

    def test_it_is_written_as_version_2(self, tmp_path):
        ModelFile(self.MODEL, self.SETTING).write(tmp_path / "m.json")
        assert json.loads((tmp_path / "m.json").read_bytes()) == {
            **json.loads(self.VERSION_1),
            "version": 2,
            "distance": "straight",
        }

    @pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    def test_version_1_opens_however_it_was_saved(self, tmp_path, encoding):
        (tmp_path / "m.json").write_bytes(self.VERSION_1.replace(', "', ',\r\n"').encode(encoding))
        assert ModelFile.read(tmp_path / "m.json") == ModelFile(self.MODEL, self.SETTING)

    def test_another_unit_and_north_are_converted(self):
        feet = ModelFile(self.MODEL, self.SETTING).model_for(
            Setting(("Zinc É",), "ft", 0.3048, 10.0, transform="log"), QUIET
        )
        np.testing.assert_allclose(feet.gamma([100, 400], 70), self.MODEL.gamma([30.48, 121.92], 80))

    @pytest.mark.parametrize(
        "change",
        [
            {"transform": "none"},
            {"variables": ("lead",)},
            {"drift_degree": 1},
            {"dimension": 3},
            {"metres_per_unit": None, "distance_unit": "unknown"},
        ],
    )
    def test_any_other_setting_is_refused(self, change):
        with pytest.raises(VarioKrigeError, match="does not suit this run"):
            ModelFile(self.MODEL, self.SETTING).model_for(Setting(**{**vars(self.SETTING), **change}))

    @pytest.mark.parametrize(
        ("text", "words"),
        [
            ("", "not valid JSON"),
            ("[" * 100_000, "not valid JSON"),
            ("[1]", "not a VarioKrige model file"),
            (VERSION_1.replace('"version": 1', '"version": 3'), "Update VarioKrige"),
            (VERSION_1.replace("1.0,", '"one",'), "'metres_per_unit' is missing or damaged"),
            (" " * 1_000_001, "larger than"),
        ],
        ids=lambda value: value[:12],
    )
    def test_a_damaged_file_is_refused_with_the_reason(self, tmp_path, text, words):
        (tmp_path / "m.json").write_text(text, encoding="utf-8")
        with pytest.raises(VarioKrigeError, match=words):
            ModelFile.read(tmp_path / "m.json")
