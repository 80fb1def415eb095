"""Strict Open XML, which Excel offers beside XLSX. It differs in its namespaces, and writes dates as text."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from tempfile import TemporaryFile
from typing import IO

from railtwin.infra.readers import limits

_STRICT = b"http://purl.oclc.org/ooxml/"
_NAMESPACE = re.compile(re.escape(_STRICT) + rb"(spreadsheetml|officeDocument|drawingml)/")
#: Excel writes 06:01 as 06:00:59.99999999999680, and openpyxl would cut that short of the minute.
_LONG_TIME = re.compile(rb"(?<=v>)(\d{4}-\d\d-\d\dT)?(\d\d:\d\d:\d\d\.\d{4,40})$")


@contextmanager
def as_transitional(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    """The workbook itself, unless it is strict."""
    with zipfile.ZipFile(stream) as archive:
        is_strict = "_rels/.rels" in archive.namelist() and _STRICT in archive.read("_rels/.rels")
        if not is_strict:
            yield stream
            return
        with TemporaryFile(prefix="railtwin-") as copy:
            with zipfile.ZipFile(copy, "w") as converted:
                for name in (it for it in archive.namelist() if it.endswith((".xml", ".rels"))):
                    with archive.open(name) as xml, converted.open(name, "w") as written:
                        _convert(xml, written)
            yield copy


def _convert(xml: IO[bytes], written: IO[bytes]) -> None:
    unfinished = b""
    while block := xml.read(limits.MEGABYTE):
        *pieces, unfinished = (unfinished + block).split(b"<")
        if len(unfinished) > limits.MEGABYTE:
            raise ValueError("a cell is too long")
        written.write(b"".join(_converted(piece) + b"<" for piece in pieces))
    written.write(unfinished)


def _converted(piece: bytes) -> bytes:
    """A tag, and the text after it."""
    if _STRICT in piece:
        return _NAMESPACE.sub(rb"http://schemas.openxmlformats.org/\1/2006/", piece)
    return _LONG_TIME.sub(_to_the_millisecond, piece) if b":" in piece else piece


def _to_the_millisecond(time: re.Match[bytes]) -> bytes:
    moment = datetime.fromisoformat(((time[1] or b"2000-01-01T") + time[2]).decode())
    rounded = moment + timedelta(microseconds=500)
    return (rounded if time[1] else rounded.time()).isoformat(timespec="milliseconds").encode()
