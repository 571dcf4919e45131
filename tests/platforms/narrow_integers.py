"""A pytest plugin under which the product sees numpy 1.x as it is on Windows, with a default integer of 32 bits.

The product's modules are rewritten as they load, so that every call of a function or method of numpy's goes through
`narrowed`. Indices, as from `argsort` or `flatnonzero`, have 64 bits on Windows too and are left alone.
"""

import ast
import sys
from importlib.machinery import PathFinder, SourceFileLoader

import numpy as np

# These choose the default integer for Python's integers, or widen a smaller one to it.
CREATING = {"arange", "array", "asarray", "ascontiguousarray", "atleast_1d", "atleast_2d", "full", "indices"}
CREATING |= {"append", "column_stack", "concatenate", "diff", "hstack", "repeat", "stack", "tile", "vstack", "where"}
ACCUMULATING = {"cumprod", "cumsum", "prod", "sum", "trace"}


def _holds_64_bits(value):
    if isinstance(value, (list, tuple)):
        return any(map(_holds_64_bits, value))
    return value is np.int64 or (isinstance(value, (np.ndarray, np.generic)) and value.dtype == np.int64)


def narrowed(function, /, *arguments, **options):
    owner = getattr(function, "__self__", None)
    is_method = isinstance(owner, (np.ndarray, np.generic))
    if not is_method and getattr(np, getattr(function, "__name__", ""), None) is not function:
        return function(*arguments, **options)
    arguments = [np.int32 if each is int else each for each in arguments]
    options = {name: np.int32 if each is int else each for name, each in options.items()}
    result, name = function(*arguments, **options), function.__name__
    if name not in CREATING | ACCUMULATING or getattr(result, "dtype", None) != np.int64:
        return result
    if options.get("dtype") is not None or _holds_64_bits([owner, *arguments, *options.values()]):
        return result
    narrow = result.astype(np.int32)
    return narrow if name in ACCUMULATING or np.array_equal(narrow, result) else result


class _Rewriter(ast.NodeTransformer):
    def visit_Call(self, node):
        self.generic_visit(node)
        if not isinstance(node.func, ast.Attribute):
            return node
        named = node.func.attr in CREATING | ACCUMULATING
        if named or any(getattr(each, "id", "") == "int" for each in [*node.args, *(k.value for k in node.keywords)]):
            node.args.insert(0, node.func)
            node.func = ast.Name("__narrowed__", ast.Load())
        return node


def run_narrowly(source, names, path="<narrow>"):
    names["__narrowed__"] = narrowed
    exec(compile(ast.fix_missing_locations(_Rewriter().visit(ast.parse(source))), path, "exec"), names)
    return names


class _Loader(SourceFileLoader):
    def exec_module(self, module):
        run_narrowly(self.get_source(self.name), vars(module), self.path)


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith("variokrige.") else None
        if spec is not None:
            spec.loader = _Loader(name, spec.origin)
        return spec


def pytest_load_initial_conftests():
    sys.meta_path.insert(0, _Finder)
