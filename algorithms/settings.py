"""The provider's entries in the Processing options."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..core.runtime.language import tr
from ..core.runtime.threads import available_cores

THREADS = "VARIOKRIGE_THREADS"


def _options() -> Any:
    """None in a standalone script that uses the provider without the Processing plugin."""
    try:
        return import_module("processing.core.ProcessingConfig")
    except ImportError:
        return None


def register(group: str, icon: Any) -> None:
    if options := _options():
        setting = options.Setting(group, THREADS, tr("Threads (0 for all cores)"), 0, valuetype=options.Setting.INT)
        options.ProcessingConfig.settingIcons[group] = icon
        options.ProcessingConfig.addSetting(setting)
        setting.read()


def unregister(group: str) -> None:
    if options := _options():
        options.ProcessingConfig.settingIcons.pop(group, None)
        options.ProcessingConfig.settings.pop(THREADS, None)


def thread_count() -> int:
    options = _options()
    typed = str(options.ProcessingConfig.getSetting(THREADS)) if options else ""
    return min(int(typed) if typed.isdecimal() else 0, 256) or available_cores()
