"""Limiting the real OpenBLAS through Windows's way of finding a function, which is emulated."""

import ctypes
from pathlib import Path

from variokrige.core.runtime import threads
from variokrige.core.runtime.libraries import linalg


def mapped_libraries():
    lines = Path("/proc/self/maps").read_text().splitlines()
    return sorted({line[line.index("/") :] for line in lines if ".so" in line})


class Kernel32:
    """The two functions, as Microsoft documents them. A library's handle is its place in the list, from 1."""

    def __init__(self, name):
        self._paths = mapped_libraries()

    def K32EnumProcessModules(self, process, handles, size, needed):
        needed.contents.value = len(self._paths) * ctypes.sizeof(ctypes.c_void_p)
        handles[: len(self._paths)] = range(1, len(self._paths) + 1)
        return size >= needed.contents.value

    def GetModuleFileNameW(self, handle, buffer, size):
        buffer.value = self._paths[handle.value - 1]
        return len(buffer.value)


def test_blas_is_limited_although_no_python_module_gives_its_functions(monkeypatch):
    linalg.blas  # noqa: B018 - loads scipy's own copy
    controls, load = threads._blas_controls(), ctypes.CDLL
    monkeypatch.setattr(ctypes, "WinDLL", Kernel32, raising=False)
    monkeypatch.setattr(ctypes, "CDLL", lambda path: object() if ".cpython-" in path else load(path))
    before = [getter() for getter, _ in controls]
    threads._blas_controls.cache_clear()
    try:
        for _, setter in controls:
            setter(2)
        with threads.serial_blas():
            assert {getter() for getter, _ in controls} == {1}
        assert {getter() for getter, _ in controls} == {2}
    finally:
        threads._blas_controls.cache_clear()
        for (_, setter), count in zip(controls, before):
            setter(count)
