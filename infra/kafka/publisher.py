"""The field side: sends a file once, or follows an export as it grows."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from railtwin.domain.errors import BadInputError
from railtwin.domain.moments import HOUR, SECOND, Millis, to_millis
from railtwin.infra.kafka.bookmarks import Bookmark, Place
from railtwin.infra.kafka.exports import Export, Piece
from railtwin.infra.kafka.outgoing import Outgoing, messages, outgoing
from railtwin.infra.kafka.sender import Sender
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.waiting import PATIENCE, Outage, Say, Stop
from railtwin.infra.readers import read
from railtwin.infra.readers.base import Document, ReadOptions, Rejected, Row

#: Rows in memory, and sent again at most after a crash.
_WINDOW = 5_000
_RECENT_ROWS = 200
#: In seconds.
_LOOK_EVERY, _PACE_STEP = 0.2, 0.05
#: An export in which this many lines give no row is not one that is only just begun.
_MOST_HEADING_LINES = 120
#: The same for a log, in which most lines may be about other things.
_MOST_OTHER_LINES = 10_000


@dataclass
class Publisher:
    settings: Settings
    reading: ReadOptions
    #: The bookmark's file.
    state: Path
    stop: Stop
    say: Say
    #: Events in one message, at most.
    batch: int = 1
    #: Rows that the broker has acknowledged in this run.
    sent: int = field(default=0, init=False)
    _said: str = field(default="", init=False)

    def publish(self, path: Path, *, speed: float | None = None, skip_bad: bool = False) -> bool:
        """At `speed` times the recorded pace, or else at once. False if it was stopped before the end."""
        bookmark = self._bookmark()
        if bookmark.file != (identity := self._identity(path)):
            bookmark.file, bookmark.sent = identity, 0
        elif bookmark.sent:
            self.say(f"going on after the {bookmark.sent:,} rows that were acknowledged before")
        on_broken = self._warn if skip_bad else _refuse
        items = islice(outgoing(read(path, self.reading), self._key, on_broken), bookmark.sent, None)
        outage = Outage(self.settings, self.stop, self.say, PATIENCE)
        with closing(Sender(self.settings, outage, self.stop)) as sender:
            for window in _windows(items) if speed is None else self._paced(items, speed):
                if not self._send(sender, window):
                    return False
                outage.patience = None  # The address is right, so the link will come back.
                bookmark.sent += len(window)
                bookmark.save(self.state)
        self.state.unlink(missing_ok=True)
        return True

    def follow(self, path: Path) -> None:
        """Until it is stopped. A broken row is sent too: to stop for it would hold up all that follows."""
        bookmark = self._bookmark()
        export = Export(path, bookmark)
        bookmark.save(self.state)
        if not path.exists():
            self.say(f"waiting for {path} to be written")
        sender = Sender(self.settings, Outage(self.settings, self.stop, self.say), self.stop)
        with closing(sender), TemporaryDirectory(prefix="railtwin-") as folder:
            while not self.stop.requested:
                for piece in export.pieces():
                    if place := self._send_piece(sender, piece, Path(folder)):
                        export.advance(piece, place)
                        bookmark.save(self.state)
                        break
                else:
                    export.forget_older_files()
                    self.stop.wait(_LOOK_EVERY)

    @property
    def _key(self) -> str:
        return self.reading.station or "unreadable"

    def _bookmark(self) -> Bookmark:
        return Bookmark.load(self.state, f"{self.settings.brokers}/{self.settings.topic}")

    def _identity(self, path: Path) -> str:
        """Another file, or another way of reading it, gives other rows."""
        stats = [
            (str(it), it.stat().st_size, it.stat().st_mtime_ns) for it in (path, *sorted(path.rglob("*")))
        ]
        it = self.reading
        ways = (it.profiles, it.station, it.source, it.zone, it.date_order, it.columns, it.encoding)
        return sha256(ascii((stats, ways)).encode()).hexdigest()[:16]

    def _send(self, sender: Sender, window: list[Outgoing]) -> bool:
        if acknowledged := sender.send(messages(window, self.batch)):
            self.sent += len(window)
        return acknowledged

    def _warn(self, file: str, row: Rejected) -> None:
        self.say(f"warning: {BadInputError(row.cause, file, row.number)}; it is sent as it stands")

    def _paced(self, items: Iterable[Outgoing], speed: float) -> Iterator[list[Outgoing]]:
        window: list[Outgoing] = []
        origin: tuple[Millis, float] | None = None
        for item in items:
            due = 0.0
            if item.at is not None:
                origin = origin or (item.at, monotonic())
                due = origin[1] + (item.at - origin[0]) / SECOND / speed
            is_early = due - monotonic() > _PACE_STEP
            if window and (is_early or len(window) >= _WINDOW):
                yield window
                window = []
            if is_early:
                self.stop.wait(due - monotonic())
            window.append(item)
        if window:
            yield window

    def _send_piece(self, sender: Sender, piece: Piece, folder: Path) -> Place | None:
        """None if the broker does not have it yet, or it is too little of a new file to be read."""
        rows, is_log = self._rows(piece, folder / piece.name)
        is_undated = is_log and not piece.is_finished and all(map(_may_be_of_the_eve, rows))
        if not piece.place.offset and (is_undated or not rows):
            return None
        document = Document(str(piece.file), "export", iter(rows))
        recent = dict(piece.place.recent)
        items = outgoing([document], self._key, self._warn)
        for window in _windows(_counted_on(items, piece.place.recent, recent)):
            if not self._send(sender, window):
                return None
        first_row = min((row.number for row in rows), default=1)
        return piece.place_after(first_row, recent, _waymarks(piece, rows) if is_log else [])

    def _rows(self, piece: Piece, scratch: Path) -> tuple[list[Row | Rejected], bool]:
        """And whether a pattern read them."""
        scratch.write_bytes(piece.heading + piece.lines)
        try:
            documents = [(it.format, list(it.rows)) for it in read(scratch, self.reading)]
        except BadInputError as error:
            return self._unreadable(piece, error), False
        finally:
            scratch.unlink()
        rows = (row._replace(number=piece.line_in_file(row.number)) for _, its in documents for row in its)
        is_log = any(kind == "log" for kind, _ in documents)
        return [row for row in rows if row.number > piece.place.lines], is_log

    def _unreadable(self, piece: Piece, error: BadInputError) -> list[Row | Rejected]:
        if piece.place.offset:
            lines = enumerate(piece.lines.decode(errors="backslashreplace").splitlines(), 1)
            return [Rejected(piece.place.lines + n, it, error.cause) for n, it in lines if it.strip()]
        has_patterns = any(profile.pattern for profile in self.reading.profiles)
        if piece.lines.count(b"\n") > (_MOST_OTHER_LINES if has_patterns else _MOST_HEADING_LINES):
            raise BadInputError(error.cause, str(piece.file), error.row) from None
        self._say_once(f"waiting for rows that can be read: {piece.file}: {error.cause}")
        return []

    def _say_once(self, text: str) -> None:
        if text != self._said:
            self.say(text)
        self._said = text


def _refuse(file: str, row: Rejected) -> None:
    raise BadInputError(row.cause, file, row.number)


def _may_be_of_the_eve(row: Row | Rejected) -> bool:
    """A new day's log may open with the last minute of the day before. Only a later row shows that."""
    return isinstance(row, Rejected) or (row.event.at.hour, row.event.at.minute) == (23, 59)


def _waymarks(piece: Piece, rows: Iterable[Row | Rejected]) -> list[tuple[Millis, str]]:
    waymarks, lines = list(piece.place.waymarks), piece.lines.split(b"\n")
    for row in rows:
        if isinstance(row, Row):
            at = to_millis(row.event.at)
            if len(waymarks) > 1 and abs(at - waymarks[-2][0]) < HOUR:
                waymarks.pop()
            waymarks.append((at, lines[row.number - piece.place.lines - 1].decode("latin-1")))
    return waymarks


def _windows(items: Iterator[Outgoing]) -> Iterator[list[Outgoing]]:
    return iter(lambda: list(islice(items, _WINDOW)), [])


def _counted_on(
    items: Iterable[Outgoing], before: dict[str, int], recent: dict[str, int]
) -> Iterator[Outgoing]:
    """Numbers identical rows on from those of earlier pieces, and keeps `recent` up for the next."""
    for item in items:
        if item.at is not None:
            identity = item.identity()
            item = item._replace(repeat=item.repeat + before.get(identity, 0))
            recent.pop(identity, None)
            recent[identity] = item.repeat + 1
            if len(recent) > _RECENT_ROWS:
                del recent[next(iter(recent))]
        yield item
