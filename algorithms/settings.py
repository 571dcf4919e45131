"""The provider's entries in the Processing options."""

from __future__ import annotations

from typing import Any

from ..core.job import available_cores
from ..core.language import tr

try:
    from processing.core.ProcessingConfig import ProcessingConfig, Setting
except ImportError:  # A standalone script may use the provider without the Processing plugin.
    ProcessingConfig = None

THREADS = "VARIOKRIGE_THREADS"


def register(group: str, icon: Any) -> None:
    if ProcessingConfig:
        ProcessingConfig.settingIcons[group] = icon
        ProcessingConfig.addSetting(Setting(group, THREADS, tr("Threads (0 for all cores)"), 0, valuetype=Setting.INT))
        ProcessingConfig.readSettings()


def unregister(group: str) -> None:
    if ProcessingConfig:
        ProcessingConfig.settingIcons.pop(group, None)
        ProcessingConfig.settings.pop(THREADS, None)


def thread_count() -> int:
    try:
        chosen = int(ProcessingConfig.getSetting(THREADS)) if ProcessingConfig else 0
    except (TypeError, ValueError):
        chosen = 0
    return min(chosen, 256) if chosen > 0 else available_cores()
