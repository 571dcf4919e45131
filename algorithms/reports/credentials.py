"""Keeping passwords out of what is printed about a layer."""

from __future__ import annotations

import re
from urllib.parse import unquote

_KEY = r"[\w-]*(?:password|passwd|pwd|token|secret|signature|credential|api[_-]?key|access[_-]?key|authorization)"
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\{(?:\}\}|[^}])*\}"""
_SECRETS = re.compile(
    "|".join(
        (
            rf"(?<=[?&])(?:{_KEY}|key|sig)=[^&|\s]*&?",  # In an address.
            rf"(?<=;)\s*{_KEY}\s*=\s*(?:{_QUOTED}|[^;]*);?",  # ODBC and SQL Server.
            rf"(?<![\w-]){_KEY}\s*=\s*(?:{_QUOTED}|(?:(?!\|layer)\S)*) ?",  # QGIS's own notation, and libpq's.
            r"(?<=://)[^/\s]*@",  # user:password@host
            r"(?:(?<=^OCI:)|(?<=^ODBC:)|(?<=^georaster:))\S*@",  # user/password@database
            r"(?<=^OCI:)[^/\s]*/\S*",
        )
    ),
    re.IGNORECASE,
)


def without_secrets(source: str) -> str:
    """A layer's source less any password or key; or nothing if one is encoded in it, as in a virtual layer's."""
    cleaned = _SECRETS.sub("", source)
    return "" if _SECRETS.search(unquote(unquote(cleaned))) else cleaned
