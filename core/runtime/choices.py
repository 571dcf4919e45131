"""Refusing an option that is not one of the known ones."""

from __future__ import annotations

from collections.abc import Collection

from .errors import VarioKrigeError
from .language import tr


def require_choice(choice: object, known: Collection[object]) -> None:
    if choice not in known:
        raise VarioKrigeError(
            tr("'{choice}' is not a choice here. Use one of: {names}.", choice=choice, names=", ".join(map(str, known)))
        )
