"""A file as text: its encoding found, its line endings made alike, and its lines limited in length."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers import limits
from railtwin.infra.readers.files import File
from railtwin.infra.readers.western import looks_western

_ADVICE = "save the file as UTF-8 or, for evidence, give --encoding"
#: Stands for each byte that is no character. A row that has one is rejected.
UNREADABLE = "\ufffd"
UNREADABLE_CAUSE = f"has bytes that are not text; {_ADVICE}"

_CHUNK = 64 * 1024
# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


class _Encoding(NamedTuple):
    name: str
    guessed: bool = False


_WESTERN = _Encoding("cp1252", guessed=True)
#: A few names in another script fit many code pages equally well. This one at least keeps every byte.
_UNKNOWN = _Encoding("latin-1", guessed=True)


class Text:
    """Can be read any number of times."""

    def __init__(self, file: File, encoding: str | None = None) -> None:
        self.file = file
        self.name = file.name
        self._given = encoding

    @property
    def encoding(self) -> str:
        return self._encoding.name

    @property
    def is_guessed(self) -> bool:
        return self._encoding.guessed

    @property
    def remarks(self) -> list[str]:
        if self._encoding == _WESTERN:
            return [f"read in the Windows code page {self.encoding}; if letters look wrong, {_ADVICE}"]
        return [f"its code page is not known, so only ASCII is read; {_ADVICE}"] * self.is_guessed

    def doubt(self, text: str) -> str | None:
        """Why a part of it cannot be taken as it was read, if its letters may be others."""
        if text.isascii() or not self.is_guessed or (self._encoding == _WESTERN and looks_western(text)):
            return None
        shown = text.encode("ascii", "replace").decode()
        start = max(0, shown.index("?") - 20)
        return (
            f"{shown[start : start + 60]!r} is in a code page that cannot be told from its bytes; {_ADVICE}"
        )

    @cached_property
    def _encoding(self) -> _Encoding:
        with self.file.open() as stream:
            block = stream.read(_CHUNK)
            if marked := _marked_encoding(block) or self._given or _unmarked_utf16(block):
                return _Encoding(marked)
            while block and block.isascii():
                block = stream.read(_CHUNK)
            return _likeliest_encoding(block + stream.read(_CHUNK))

    @cached_property
    def head(self) -> str:
        return next((chunk for chunk, _ in self._decoded()), "")

    @property
    def is_binary(self) -> bool:
        readable = self.head.rstrip(UNREADABLE)
        return len(_CONTROL.findall(readable)) + readable.count(UNREADABLE) > len(readable) / 20 + 4

    def chunks(self) -> Iterator[str]:
        for chunk, share in self._decoded():
            yield chunk
            self.file.progress(share)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Numbered from 1, without their endings. The last is empty if the file ends with a line ending."""
        number, unfinished = 1, ""
        for chunk in self.chunks():
            lines = (unfinished + chunk).split("\n")
            if len(lines[0]) > limits.LINE_LENGTH:
                cause = f"is longer than the limit of {limits.LINE_LENGTH:,} characters"
                raise BadInputError(cause, self.name, number)
            unfinished = lines.pop()
            yield from enumerate(lines, number)
            number += len(lines)
        # DOS programs end a file with Ctrl-Z.
        yield number, unfinished.rstrip("\x1a")

    def _decoded(self) -> Iterator[tuple[str, float]]:
        size = self.file.size or 1
        with self.file.open() as stream:
            try:
                text = io.TextIOWrapper(stream, self.encoding, errors="replace")
            except LookupError:
                raise BadInputError(f"{self.encoding!r} is not an encoding; name one as in cp1252") from None
            while chunk := self._read(text):
                # Files joined end to end have a byte-order mark at each joint.
                yield chunk.replace("\ufeff", "").replace("\x00", UNREADABLE), stream.tell() / size

    def _read(self, text: io.TextIOBase) -> str:
        try:
            return text.read(_CHUNK)
        except UnicodeError:
            raise BadInputError(f"is not in the encoding {self.encoding}", self.name) from None


def _marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _likeliest_encoding(sample: bytes) -> _Encoding:
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    broken = as_utf8.count(UNREADABLE)
    sound = len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) - broken
    if sound >= broken:
        return _Encoding("utf-8")
    return _WESTERN if looks_western(sample.decode(_WESTERN.name, "replace")) else _UNKNOWN
