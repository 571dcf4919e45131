"""From the bytes of a text file to its lines."""

from __future__ import annotations

import codecs
import re

from ...core.runtime.errors import VarioKrigeError
from ...core.runtime.job import Job
from ...core.runtime.language import tr
from .rows import shortened

ENCODINGS = (
    "automatic",
    "utf-8",
    "utf-16",
    "windows-1250",
    "windows-1251",
    "windows-1252",
    "windows-1253",
    "windows-1254",
    "windows-1255",
    "windows-1256",
    "windows-1257",
    "iso-8859-15",
    "mac-roman",
    "cp850",
    "cp932",
    "cp949",
    "gb18030",
    "big5",
)
# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN_PAGES = ("windows-1252", "mac-roman", "cp850")
_USUAL_SIGNS = "éèêëàâäçîïôöùûüñáíóúãõåøæœßÉ°ºµ²³’–\xa0"
_NOT_UTF8 = re.compile(r"[\udc80-\udcff]+")
_LINE_END = re.compile(r"\r*\n|\r")


def decoded_lines(data: bytes, chosen: str, job: Job) -> list[str]:
    """What the file says of itself, by a byte-order mark or the zero bytes of UTF-16, outranks `chosen`."""
    encoding = _declared(data) or ("utf-8" if chosen == "automatic" else chosen)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if chosen != "automatic" or encoding != "utf-8":
            raise VarioKrigeError(
                tr(
                    "Line {line} is not valid {encoding} text. Choose another encoding (ENCODING), or save the file "
                    "again as UTF-8.",
                    line=len(_LINE_END.split(data[: error.start].decode(encoding, "replace"))),
                    encoding=encoding,
                )
            ) from None
        text = _guessed(data, job)
    else:
        job.info(tr("Encoding: {encoding}.", encoding=encoding))
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    _require_text(text)
    lines = _LINE_END.split(text)
    return lines if lines[-1] else lines[:-1]


def _declared(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:4096].rstrip(b"\x00")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _require_text(text: str) -> None:
    if "\x00" in text:
        raise VarioKrigeError(
            tr("The file is neither text nor a workbook. Unpack it, or save it as CSV, XLSX or ODS, and import that.")
        )


def _guessed(data: bytes, job: Job) -> str:
    """Lines that are UTF-8 stay so, since files get appended to; the others take the likeliest western code page."""
    _require_text(data[:4096].decode("latin-1").rstrip("\x00"))
    lines = [line.decode("utf-8", "surrogateescape") for line in data.splitlines()]
    foreign = [place for place, line in enumerate(lines) if _NOT_UTF8.search(line)]
    sample = _raw("".join(run for place in foreign[:10_000] for run in _NOT_UTF8.findall(lines[place])))
    page = max(_WESTERN_PAGES, key=lambda name: sum(map(sample.decode(name, "replace").count, _USUAL_SIGNS)))
    for place in foreign:
        lines[place] = _mended(lines[place], page)
    first = foreign[0]
    job.warn(
        tr(
            "The file is not UTF-8, and was read as {encoding}. If '{text}' on line {line} looks wrong, choose "
            "the encoding (ENCODING).",
            encoding=page,
            text=shortened(next((word for word in re.split("[,;\t| ]", lines[first]) if not word.isascii()), "")),
            line=first + 1,
        )
    )
    return "\n".join(lines)


def _mended(line: str, page: str) -> str:
    """Two bytes of a code page may be valid UTF-8 by chance, but several such letters are UTF-8 beside a stray byte."""
    if sum(not letter.isascii() for letter in _NOT_UTF8.sub("", line)) > 1:
        return _NOT_UTF8.sub(lambda run: _raw(run[0]).decode(page, "replace"), line)
    return _raw(line).decode(page, "replace")


def _raw(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")
