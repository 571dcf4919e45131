"""Registers the checkout as `variokrige`, whatever its folder is called, and seeds Hypothesis."""

import importlib.util
import sys
from pathlib import Path

from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

spec = importlib.util.spec_from_file_location(
    "variokrige", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["variokrige"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["variokrige"])

settings.register_profile(
    "seeded", derandomize=True, max_examples=25, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
