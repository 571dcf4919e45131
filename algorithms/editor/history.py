"""The drafts made for one field, for undo and redo."""

from __future__ import annotations

from ...core.variogram.model import Model
from .draft import Draft


class History:
    """`automatic` is the model that the data chose unaided, once it is known."""

    def __init__(self) -> None:
        self.automatic: Model | None = None
        self._drafts: list[Draft] = []
        self._place = -1

    @property
    def current(self) -> Draft | None:
        return self._drafts[self._place] if self._drafts else None

    def record(self, draft: Draft, amend: bool = False) -> None:
        """`amend` replaces the current draft, so that a whole drag is one step."""
        self._drafts[self._place + (not amend) :] = [draft]
        self._place = len(self._drafts) - 1

    def can_step(self, step: int) -> bool:
        return 0 <= self._place + step < len(self._drafts)

    def step(self, step: int) -> None:
        if self.can_step(step):
            self._place += step
