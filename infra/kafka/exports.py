"""Finds the lines of a growing export that are not yet sent, wherever rotation has put them.

No file is held open, which on Windows would stop the logger from rotating it.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from time import time
from typing import BinaryIO, NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.domain.moments import Millis
from railtwin.infra.kafka.bookmarks import Bookmark, Place
from railtwin.infra.readers import limits

_SAMPLED_BYTES = 2_048
_PIECE_BYTES = 4 * limits.LINE_LENGTH
#: A rotated file's last line needs no line end, once the logger has left it alone for this many seconds.
_ABANDONED = 2
_PLACES_KEPT = 32
_DATE = re.compile(
    r"(?<![0-9])([0-9]{4}([._-]?)[0-9]{2}\2[0-9]{2}|[0-9]{2}([._-])[0-9]{2}\3[0-9]{4})(?![0-9])"
)
_NOT_LINES = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\xff\xfe", b"\xfe\xff")


class Piece(NamedTuple):
    """Whole lines that follow a place. Under their export's heading, they can be read as a file."""

    file: Path
    #: The name to read it under, which a profile may take the station and date from.
    name: str
    place: Place
    heading: bytes
    lines: bytes
    digest: str
    is_finished: bool

    def line_in_file(self, number: int) -> int:
        return number - self.heading.count(b"\n") + self.place.lines

    def place_after(
        self, first_row: int, recent: dict[str, int], waymarks: list[tuple[Millis, str]]
    ) -> Place:
        """`first_row` is the number of the line on which the piece's first row stands."""
        above = self.lines.split(b"\n", first_row - 1)[:-1]
        return Place(
            offset=self.place.offset + len(self.lines),
            lines=self.place.lines + self.lines.count(b"\n"),
            digest=self.digest,
            heading=self.place.heading if self.place.offset else sum(len(line) + 1 for line in above),
            recent=recent,
            waymarks=waymarks,
        )


class Export:
    def __init__(self, path: Path, bookmark: Bookmark) -> None:
        self._path = path
        self._bookmark = bookmark
        #: The file rotated last can yet be written to, and any rotated just now may owe its last line.
        self._still_open_since: float | None = None
        mark = r"[._-]([0-9][0-9T._-]*|old|bak)"
        name, stem, suffix = map(re.escape, (path.name, path.stem, path.suffix))
        self._rotated_name = re.compile(f"{name}{mark}|{stem}{mark}{suffix}")
        #: A logger that names each file by its day renames none, and begins the next under the next date.
        self._is_dated = (date := _DATE.search(path.name)) is not None
        if date:
            before, after = re.escape(path.name[: date.start()]), re.escape(path.name[date.end() :])
            self._rotated_name = re.compile(f"{before}{re.sub('[0-9]', '[0-9]', re.escape(date[0]))}{after}")
        if bookmark.since is None:
            bookmark.since = path.stat().st_mtime if self._is_dated and path.exists() else time()

    def pieces(self) -> Iterator[Piece]:
        """The next piece of the oldest file that has one comes first."""
        rotated = self._rotated()
        unfinished = {file: at for file, at in rotated.items() if time() - at <= _ABANDONED}
        self._still_open_since = min(unfinished.values(), default=max(rotated.values(), default=None))
        files = list(rotated) if self._is_dated else [*rotated, self._path]
        for file in files:
            try:
                with file.open("rb") as opened:
                    piece = self._piece(file, opened, file != files[-1] and file not in unfinished)
            except FileNotFoundError:
                continue
            if piece.lines:
                yield piece

    def advance(self, piece: Piece, place: Place) -> None:
        places = [*(it for it in self._bookmark.places if it != piece.place), place]
        self._bookmark.places = places[-_PLACES_KEPT:]

    def forget_older_files(self) -> None:
        """For when `pieces` has nothing more to send."""
        if self._still_open_since is not None:
            self._bookmark.since = self._still_open_since

    def _rotated(self) -> dict[Path, float]:
        """With the time of each one's last write, oldest first."""
        written = {}
        for file in self._path.parent.iterdir():
            if self._rotated_name.fullmatch(file.name):
                with suppress(FileNotFoundError):
                    written[file] = file.stat().st_mtime
        since = self._bookmark.since or 0
        return {
            file: written[file] for file in sorted(written, key=written.__getitem__) if written[file] >= since
        }

    def _piece(self, file: Path, opened: BinaryIO, is_finished: bool) -> Piece:
        if opened.read(4).startswith(_NOT_LINES):
            cause = "does not grow by lines of 8-bit text, so it cannot be followed; publish it whole"
            raise BadInputError(cause, str(file))
        known = (it for it in self._bookmark.places if it.digest == _digest(opened, it.offset))
        place = max(known, key=lambda it: it.offset, default=Place())
        heading, lines = _read(opened, 0, place.heading), _read(opened, place.offset, _PIECE_BYTES)
        if len(lines) == _PIECE_BYTES and b"\n" not in lines:
            raise BadInputError("the line is longer than the limit", str(file), place.lines + 1)
        if not is_finished or len(lines) == _PIECE_BYTES:
            lines = lines[: lines.rfind(b"\n") + 1]
        if place.waymarks:
            heading += "".join(f"{line}\n" for _, line in place.waymarks).encode("latin-1")
        name, digest = (
            (file if self._is_dated else self._path).name,
            _digest(opened, place.offset + len(lines)),
        )
        return Piece(file, name, place, heading, lines, digest, is_finished)


def _read(file: BinaryIO, offset: int, size: int) -> bytes:
    file.seek(offset)
    return file.read(size)


def _digest(file: BinaryIO, offset: int) -> str:
    size = min(offset, _SAMPLED_BYTES)
    return sha256(_read(file, 0, size) + _read(file, offset - size, size)).hexdigest()[:16]
