"""The shape of the source: imports run one way, and what is underscored stays with its owner."""

import ast
from pathlib import PurePosixPath

import pytest

from kit.reference import ROOT

# From the bottom up. A part imports only from lower rows, so those that share a row do not import one another.
LAYERS = [
    "core.runtime",
    "core.space",
    "core.data core.barriers",
    "core.variogram",
    "core.search",
    "core.prediction",
    "core.fitting core.kriging core.interpolation",
    "core.composite core.simulation",
    "core.validation",
    "core.automatic core.classes core.planning",
    "core.series",
    "core",
    "algorithms algorithms.settings algorithms.typed_lists algorithms.pacing algorithms.gis",
    "algorithms.reading algorithms.styling",
    "algorithms.sheets algorithms.destinations",
    "algorithms.call",
    "algorithms.writing",
    "algorithms.parameters",
    "algorithms.reports algorithms.layouts",
    "algorithms.algorithm",
    "algorithms.explore algorithms.variography algorithms.interpolate algorithms.assess algorithms.installation"
    " algorithms.present",
    "algorithms.editor algorithms.provider algorithms.translation",
    "algorithms.plugin",
    "",  # The root __init__.py.
]
HEIGHTS = {part: height for height, row in enumerate(LAYERS) for part in row.split(" ")}
NAMEDTUPLE = {"_replace", "_asdict", "_fields", "_field_defaults", "_make"}
SOURCES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in [ROOT / "__init__.py", *(ROOT / "core").rglob("*.py"), *(ROOT / "algorithms").rglob("*.py")]
}


def part_of(names):
    """The folder or module, directly under core or algorithms, to which a path of names belongs."""
    return ".".join(name for name in names[:2] if name != "__init__")


def part_at(path):
    return part_of(PurePosixPath(path).with_suffix("").parts)


PARTS = {part_at(path) for path in SOURCES}


def imports(path, tree):
    """Each import's line and path of names, wherever it stands: in a function, or under TYPE_CHECKING."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = ["variokrige", *path.split("/")[: -node.level]] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ((node.lineno, [*start, *module, alias.name]) for alias in node.names)


def backward_imports(path, tree):
    own = part_at(path)
    for line, (package, *names) in imports(path, tree):
        if package == "variokrige":
            # The last name may be an attribute of a package, and no module.
            target = next(part for part in (part_of(names), part_of(names[:1]), "") if part in PARTS)
            if target != own and HEIGHTS[target] >= HEIGHTS[own]:
                yield f"{path}:{line} imports {target or 'the root'}"


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in NAMEDTUPLE


def trespasses(path, tree):
    for line, names in imports(path, tree):
        yield from (f"{path}:{line} imports {name}" for name in names if is_private(name))
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            owner, name = node.value, node.attr
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "setattr", "hasattr"):
            owner, name = node.args[0], str(getattr(node.args[1], "value", ""))
        else:
            continue
        if is_private(name) and ast.unparse(owner) not in ("self", "cls", "super()"):
            yield f"{path}:{node.lineno} uses {ast.unparse(owner)}.{name}"


def test_every_part_has_its_place_in_the_order():
    assert set(HEIGHTS) == PARTS, "give each new folder or top-level module a row in LAYERS"


def test_no_import_runs_backwards():
    assert [fault for path, tree in SOURCES.items() for fault in backward_imports(path, tree)] == []


def test_no_module_uses_what_another_object_or_module_has_underscored():
    assert [fault for path, tree in SOURCES.items() for fault in trespasses(path, tree)] == []


@pytest.mark.parametrize(
    ("code", "refused"),
    [
        ("from ..data.samples import Samples; from .system import System; import numpy", False),
        ("from ..validation.cross_validation import validate", True),
        ("from ..fitting import fit", True),
        ("from .. import composite", True),
        ("from .. import Kriging", True),
        ("from ... import classFactory", True),
        ("from ...algorithms.gis import frame", True),
        ("import variokrige.core.automatic.choice", True),
        ("if TYPE_CHECKING:\n    from ..composite.indicator import IndicatorKriging", True),
        ("def late():\n    from variokrige.core.fitting.fit import Fit", True),
    ],
)
def test_a_backward_import_is_seen_however_it_is_written(code, refused):
    assert any(backward_imports("core/kriging/new.py", ast.parse(code))) == refused


@pytest.mark.parametrize(
    ("code", "refused"),
    [
        ("self._own; cls._own; super()._own(); row._replace(); row.__class__; getattr(row, name)", False),
        ("other._own", True),
        ("self._members[0]._own()", True),
        ("getattr(other, '_own')", True),
        ("from .system import _own as own", True),
    ],
)
def test_a_trespass_is_seen_however_it_is_written(code, refused):
    assert any(trespasses("core/kriging/new.py", ast.parse(code))) == refused
