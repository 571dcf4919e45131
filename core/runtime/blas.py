"""Matrix products and triangular factors through scipy's BLAS, with the GIL released.

Some QGIS installers build numpy with no BLAS, which makes its own products dozens of times slower. scipy always has
one, but its Python wrappers hold the GIL, so the routines are called through the pointers that it exports for Cython.
BLAS reads matrices by columns, and so sees each of our row-major arrays as its transpose.
"""

from __future__ import annotations

import ctypes
from functools import cache, lru_cache
from typing import Any

import numpy as np

from .libraries import cython_blas, cython_lapack

# Below this many multiplications, the call costs more than a plain loop does.
_SMALL = 20_000
_ONE, _ZERO = (ctypes.pointer(ctypes.c_double(value)) for value in (1.0, 0.0))


@cache
def _routine(name: str) -> Any:
    capsule = (cython_lapack if name == "dpotrf" else cython_blas).exported(name)
    text, thing = ctypes.c_char_p, ctypes.py_object
    signature = ctypes.PYFUNCTYPE(text, thing)(("PyCapsule_GetName", ctypes.pythonapi))(capsule)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, thing, text)(("PyCapsule_GetPointer", ctypes.pythonapi))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (signature.count(b",") + 1))(pointer(capsule, signature))


@lru_cache(maxsize=4096)
def _size(value: int) -> Any:
    """On little-endian machines this serves a BLAS of 32-bit integers as well as one of 64."""
    return ctypes.pointer(ctypes.c_int64(value))


def _has_rows(matrix: np.ndarray) -> bool:
    """Whether BLAS can read it as it is: rows of adjacent doubles, which do not overlap."""
    return matrix.dtype == np.float64 and matrix.strides[1] == 8 and matrix.strides[0] >= 8 * matrix.shape[1]


def _operand(matrix: np.ndarray) -> tuple[bytes, np.ndarray]:
    if _has_rows(matrix.T):
        return b"T", matrix.T
    return b"N", matrix if _has_rows(matrix) else np.array(matrix, float, order="C")


def _place(matrix: np.ndarray) -> tuple[int, Any]:
    if not _has_rows(matrix):
        raise ValueError("BLAS needs contiguous rows of doubles")
    return matrix.ctypes.data, _size(matrix.strides[0] // 8)


def product(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """first @ second, for a matrix and a matrix or vector."""
    if second.ndim == 1 or first.size * second.shape[1] < _SMALL or first.shape[1] != len(second):
        return first @ second
    result = np.empty((len(first), second.shape[1]))
    (first_form, left), (second_form, right) = _operand(first), _operand(second)
    sizes = _size(second.shape[1]), _size(len(first)), _size(len(second))
    _routine("dgemm")(second_form, first_form, *sizes, _ONE, *_place(right), *_place(left), _ZERO, *_place(result))
    return result


def factorise(matrix: np.ndarray) -> bool:
    """Overwrite the lower triangle with its Cholesky factor. False if the matrix is not positive definite."""
    failed = ctypes.c_int64(0)
    if len(matrix):
        _routine("dpotrf")(b"U", _size(len(matrix)), *_place(matrix), ctypes.byref(failed))
    return not failed.value


def solve_lower(lower: np.ndarray, right: np.ndarray, transposed: bool = False) -> np.ndarray:
    """Overwrite `right` (k, n) with L⁻¹ or L⁻ᵀ times it, where L is the lower triangle of `lower` (k, k)."""
    if lower.shape != (len(right), len(right)):
        raise ValueError("the factor does not match the right-hand side")
    if right.size:
        form, sizes = b"T" if transposed else b"N", (_size(right.shape[1]), _size(len(right)))
        _routine("dtrsm")(b"R", b"U", form, b"N", *sizes, _ONE, *_place(lower), *_place(right))
    return right
