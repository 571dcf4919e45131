"""Shares of the progress bar. A fit takes as long on any large survey, while the other stages grow with it."""

from __future__ import annotations

import numpy as np


def by_size(count: int, small: float, large: float) -> float:
    """A place on the bar: `small` up to a thousand samples, and `large` from a hundred thousand."""
    return float(np.interp(np.log10(max(count, 1)), [3, 5], [small, large]))
