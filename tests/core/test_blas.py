"""Products through scipy's BLAS, which keep kriging fast where numpy has none."""

import ast
import importlib
import sys
from importlib.machinery import PathFinder, SourceFileLoader
from types import ModuleType

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kit.reference import ROOT
from kit.synthetic import scattered
from variokrige.core.runtime import blas

LAYOUTS = [
    np.ascontiguousarray,
    np.asfortranarray,
    lambda matrix: np.pad(matrix, 3)[3:-3, 3:-3],
    lambda matrix: np.repeat(matrix, 2, axis=1)[:, ::2],
    lambda matrix: matrix[::-1].copy()[::-1],
    lambda matrix: np.broadcast_to(matrix[:1], matrix.shape),
    lambda matrix: matrix.astype(np.float32),
]
MATMUL = np.matmul
SIZES = st.sampled_from([0, 1, 2, 37, 160])


@given(SIZES, SIZES, SIZES)
def test_a_product_is_right_however_its_factors_lie_in_memory(rows, inner, columns):
    random = np.random.default_rng(0)
    first, second = random.integers(-9, 9, (rows, inner)) * 1.0, random.integers(-9, 9, (inner, columns)) * 1.0
    for left in (layout(first) for layout in LAYOUTS):
        for right in (layout(second) for layout in LAYOUTS):
            np.testing.assert_array_equal(blas.product(left, right), np.einsum("ik,kj->ij", left, right))


@given(SIZES, SIZES)
def test_a_corner_of_a_matrix_is_factored_and_solved_in_place(size, columns):
    random = np.random.default_rng(0)
    lower, right = np.tril(random.normal(size=(size, size))) + 20 * np.eye(size), random.normal(size=(size, columns))
    whole = np.pad(lower @ lower.T, (2, 0), constant_values=7.0)
    assert blas.factorise(whole[2:, 2:]) and (whole[:2] == 7).all() and (whole[:, :2] == 7).all()
    np.testing.assert_allclose(np.tril(whole[2:, 2:]), lower, atol=1e-10)
    np.testing.assert_allclose(lower @ blas.solve_lower(whole[2:, 2:], right.copy()), right, atol=1e-10)
    np.testing.assert_allclose(lower.T @ blas.solve_lower(whole[2:, 2:], right.copy(), True), right, atol=1e-10)


def test_a_matrix_that_is_not_positive_definite_is_reported():
    assert not blas.factorise(np.array([[1.0, 2.0], [2.0, 1.0]]))


class CountingLoader(SourceFileLoader, ast.NodeTransformer):
    """Loads a module so that each `@` in it adds its multiplications to `tally`."""

    tally = 0

    @classmethod
    def find_spec(cls, name, path, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith("counted.") else None
        if spec is not None:
            spec.loader = cls(name, spec.origin)
        return spec

    @classmethod
    def multiply(cls, first, second, out=None):
        result = MATMUL(first, second, out=out)
        cls.tally += np.size(result) * np.shape(first)[-1]
        return result

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if isinstance(node.op, ast.MatMult):
            return ast.Call(ast.Name("__multiply__", ast.Load()), [node.left, node.right], [])
        return node

    def exec_module(self, module):
        module.__multiply__ = self.multiply
        tree = ast.fix_missing_locations(self.visit(ast.parse(self.get_source(self.name))))
        exec(compile(tree, self.path, "exec"), vars(module))


@pytest.fixture(scope="module")
def counted():
    package = sys.modules["counted"] = ModuleType("counted")
    package.__path__ = [str(ROOT)]
    sys.meta_path.insert(0, CountingLoader)
    yield importlib.import_module("counted.core")
    sys.meta_path.remove(CountingLoader)


@pytest.mark.parametrize("count", [155, 1000, 3000])
@pytest.mark.parametrize("shape", ["exponential", "spherical"])
def test_default_kriging_leaves_no_large_product_to_numpy(counted, count, shape, monkeypatch):
    """Even 155 samples need 12,000 multiplications for a cell's variance, and plain loops do about one a nanosecond."""
    samples, grid = scattered(count), counted.Grid.covering(0, 0, 30, 30, 0.2)
    monkeypatch.setattr(np, "matmul", CountingLoader.multiply)
    CountingLoader.tally = 0
    counted.Support.box((0, 0), (1, 1)).centre  # noqa: B018 - a product that shows the count to be working
    kriging = counted.Kriging(counted.Samples(samples.points, samples.values), f"nugget(0.1) + {shape}(1, 20)")
    counted.interpolate(kriging, grid, job=counted.Job(threads=1))
    assert 0 < CountingLoader.tally < 500 * 150**2
