"""A file as text: its encoding found, its line endings made alike, and its lines limited in length."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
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
_NULS = re.compile(r"\x00+")
#: Fewer are damage within a line, or text of four bytes a letter.
_SHORTEST_RUN = 4
#: Stands for a run of NULs, once the others are gone.
_CUT = "\x00"
_CUTS_NAMED = 5
_TIME_AT_THE_END = re.compile(r":\d\d[\d:., APM]*$")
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
        return self._of_its_encoding() + self._of_power_cuts

    def _of_its_encoding(self) -> list[str]:
        if self._encoding == _WESTERN:
            return [f"read in the Windows code page {self.encoding}; if letters look wrong, {_ADVICE}"]
        return [f"its code page is not known, so only ASCII is read; {_ADVICE}"] * self.is_guessed

    @cached_property
    def _of_power_cuts(self) -> list[str]:
        with self.file.open() as stream:
            if not any(b"\x00\x00" in block for block in iter(lambda: stream.read(_CHUNK), b"")):
                return []
        cuts: list[str] = []
        for _ in self._lines((chunk for chunk, _ in self._decoded()), cuts):
            pass
        return cuts[:_CUTS_NAMED] + [f"so are {len(cuts) - _CUTS_NAMED:,} more"] * (len(cuts) > _CUTS_NAMED)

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
        return next((chunk.replace(_CUT, "\n") for chunk, _ in self._decoded() if chunk.strip(_CUT)), "")

    @property
    def is_binary(self) -> bool:
        readable = self.head.rstrip(UNREADABLE)
        return len(_CONTROL.findall(readable)) + readable.count(UNREADABLE) > len(readable) / 20 + 4

    def chunks(self) -> Iterator[str]:
        return (chunk.replace(_CUT, "\n") for chunk in self._watched())

    def lines(self) -> Iterator[tuple[int, str]]:
        """Numbered from 1, without their endings. The last is empty if the file ends with a line ending."""
        return self._lines(self._watched(), [])

    def _lines(self, chunks: Iterator[str], cuts: list[str]) -> Iterator[tuple[int, str]]:
        number, unfinished, above = 1, "", ""
        for chunk in chunks:
            text = unfinished + chunk
            lines = text.split("\n")
            if len(lines[0]) > limits.LINE_LENGTH:
                cause = f"is longer than the limit of {limits.LINE_LENGTH:,} characters"
                raise BadInputError(cause, self.name, number)
            unfinished = lines.pop()
            numbered = enumerate(lines, number)
            yield from _around_cuts(numbered, above, cuts) if _CUT in text else numbered
            number, above = number + len(lines), lines[-1] if lines else above
        # DOS programs end a file with Ctrl-Z.
        yield from _around_cuts([(number, unfinished.rstrip("\x1a"))], above, cuts)

    def _watched(self) -> Iterator[str]:
        for chunk, share in self._decoded():
            yield chunk
            self.file.progress(share)

    def _decoded(self) -> Iterator[tuple[str, float]]:
        size = self.file.size or 1
        with self.file.open() as stream:
            try:
                text = io.TextIOWrapper(stream, self.encoding, errors="replace")
            except LookupError:
                raise BadInputError(f"{self.encoding!r} is not an encoding; name one as in cp1252") from None
            nuls = ""
            while chunk := nuls + (read := self._read(text)):
                if "\x00" in chunk:
                    # A run may go on in the next chunk.
                    whole = chunk.rstrip("\x00") if read else chunk
                    nuls = chunk[len(whole) :][:_SHORTEST_RUN]
                    chunk = _NULS.sub(lambda run: _CUT if len(run[0]) >= _SHORTEST_RUN else UNREADABLE, whole)
                # Files joined end to end have a byte-order mark at each joint.
                yield chunk.replace("\ufeff", ""), stream.tell() / size

    def _read(self, text: io.TextIOBase) -> str:
        try:
            return text.read(_CHUNK)
        except UnicodeError:
            raise BadInputError(f"is not in the encoding {self.encoding}", self.name) from None


def _around_cuts(lines: Iterable[tuple[int, str]], above: str, cuts: list[str]) -> Iterator[tuple[int, str]]:
    """The logger begins a new line when it starts again. What it was writing as it stopped may be a part."""
    for number, line in lines:
        *stopped, resumed = line.split(_CUT)
        for part in stopped:
            remark = f"a run of NUL bytes, as a power cut leaves, is passed over at line {number}"
            if _is_whole(part, above):
                yield number, part
            elif part.strip():
                remark += f", with the line that it cut short: {part[:60]!r}"
            cuts.append(remark)
        yield number, resumed
        above = resumed


def _is_whole(line: str, above: str) -> bool:
    """It ends as an object does, or with as much of a time as the line above."""
    ours, theirs = (_TIME_AT_THE_END.search(it[-30:]) for it in (line, above))
    return len(ours[0]) == len(theirs[0]) if ours and theirs else line.endswith("}")


def _marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS.items() if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    if b"\x00" not in start:
        return None
    start = re.sub(rb"(\x00\x00){4,}", b"", start)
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
