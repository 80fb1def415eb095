"""Reads the observations of one source at one station, by its own clock."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import Millis
from railtwin.infra.journal.chain import BODY
from railtwin.infra.journal.database import Database, Rows
from railtwin.infra.journal.index import StreamName
from railtwin.infra.journal.observations import FIRST_TIME, LAST_TIME, Stored, stream_tag
from railtwin.infra.journal.tails import Tails
from railtwin.infra.journal.visibility import hidden_at

_LARGEST_PAGE = 2048
_BEYOND = 2**62
_as_stored = partial(tuple.__new__, Stored)

#: The fields of `Stored`, from `journal_observations AS seen`.
STORED = (
    "at, rank, position, id, seq, type, repeat,"
    f" (SELECT {BODY} FROM journal WHERE notification_id = seen.position)"
)
_PAGE = (
    f"SELECT {STORED} FROM journal_observations AS seen"
    " WHERE stream = ? AND (at, rank, position) {0} (?, ?, ?) AND at {1} ? AND position <= ?{{}}"
    " ORDER BY at {2}, rank {2}, position {2} LIMIT ?"
)
_FORWARDS, _BACKWARDS = _PAGE.format(">", "<=", "ASC"), _PAGE.format("<", ">=", "DESC")

_CHANGES = """
    SELECT station, source, MIN(first_at), MAX(last_at) FROM (
        SELECT stream, first_at, last_at FROM journal_feed_periods WHERE batch > ? AND batch <= ?
        UNION ALL SELECT stream, first_at, last_at FROM journal_holdings WHERE ingest IN (
            SELECT ingest FROM journal_ingests WHERE closed > ? AND closed <= ? AND closed > opened
            UNION SELECT ingest FROM journal_ingests WHERE retracted > ? AND retracted <= ?
        )
    ) AS changed JOIN journal_streams USING (stream) GROUP BY station, source ORDER BY station, source
"""


@dataclass(frozen=True)
class Stream:
    station: str
    source: str
    types: frozenset[str] = frozenset()
    #: Whether any of it is.
    simulated: bool = False


class Change(NamedTuple):
    stream: Stream
    first_at: Millis
    last_at: Millis


class Roster(NamedTuple):
    by_station: dict[str, list[Stream]]
    by_source: dict[str, list[Stream]]


class Streams:
    """What a position shows never changes, so it can be cached."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._numbers: dict[StreamName, int] = {}
        self.hidden = lru_cache(maxsize=8)(partial(hidden_at, database))
        self._last_changed = lru_cache(maxsize=64)(self._find_last_change)
        self._grouped = lru_cache(maxsize=4)(self._group)
        self._listed = lru_cache(maxsize=4)(self._list)
        self._tails: Tails | None = None

    def keep_tails(self) -> None:
        self._tails = Tails(self._database, STORED)

    def at(self, upto: int) -> dict[StreamName, Stream]:
        return self._listed(self._last_changed(upto))

    def roster(self, upto: int, directory: Directory) -> Roster:
        return self._grouped(self._last_changed(upto), directory)

    def _group(self, upto: int, directory: Directory) -> Roster:
        roster = Roster({}, {})
        for stream in self._listed(upto).values():
            roster.by_station.setdefault(directory.code_of(stream.station), []).append(stream)
            roster.by_source.setdefault(stream.source, []).append(stream)
        return roster

    def _find_last_change(self, upto: int) -> int:
        """The latest position at which the list of streams, or of their types, changed."""
        [changed] = self._database.query(
            "SELECT (SELECT MAX(since) FROM journal_stream_types WHERE since <= ?),"
            " (SELECT MAX(until) FROM journal_stream_types WHERE until <= ?)",
            [upto, upto],
        )
        return max(position or 0 for position in changed)

    def _list(self, upto: int) -> dict[StreamName, Stream]:
        types: dict[StreamName, set[str]] = defaultdict(set)
        simulated: Counter[StreamName] = Counter()
        for stream, station, source, type_name, is_simulated in self._database.query(
            "SELECT stream, station, source, type, simulated FROM journal_stream_types"
            " JOIN journal_streams USING (stream) WHERE since <= ? AND (until IS NULL OR until > ?)",
            [upto, upto],
        ):
            self._numbers[station, source] = stream
            types[station, source].add(type_name)
            simulated[station, source] += is_simulated
        return {name: Stream(*name, frozenset(types[name]), simulated[name] > 0) for name in sorted(types)}

    def _number(self, stream: Stream) -> int | None:
        name = (stream.station, stream.source)
        if name not in self._numbers:
            rows = self._database.query(
                "SELECT station, source, stream FROM journal_streams WHERE tag = ?", [stream_tag(*name)]
            )
            self._numbers.update({(station, source): number for station, source, number in rows})
        return self._numbers.get(name)

    def read(
        self,
        stream: Stream,
        start: Millis | None,
        end: Millis | None,
        upto: int,
        reverse: bool,
        expected: int,
    ) -> Iterator[Stored]:
        start, end = FIRST_TIME if start is None else start, LAST_TIME if end is None else end
        pages = self._pages(stream, start, end, upto, reverse, expected)
        if hidden := self.hidden(upto):
            pages = ([row for row in rows if row[2] not in hidden] for rows in pages)
        return map(_as_stored, chain.from_iterable(pages))

    def _pages(
        self, stream: Stream, start: Millis, end: Millis, upto: int, reverse: bool, size: int
    ) -> Iterator[Rows]:
        if (number := self._number(stream)) is None:
            return
        if self._tails and (tail := self._tails.of(number, upto)).since <= (end if reverse else start):
            rows = tail.between(start, end, upto)
            yield rows[::-1] if reverse else rows
            if tail.since <= start:
                return
            end = tail.since - 1
        sql = (_BACKWARDS if reverse else _FORWARDS).format(self.hidden(upto).mostly_excluded)
        after: tuple[int, ...] = (end, _BEYOND, 0) if reverse else (start, -_BEYOND, 0)
        while True:
            rows = self._database.query(sql, (number, *after, start if reverse else end, upto, size))
            yield rows
            if len(rows) < size:
                return
            after, size = rows[-1][:3], min(size * 2, _LARGEST_PAGE)

    def counts(
        self, stream: Stream, start: Millis, end: Millis, step: Millis, upto: int
    ) -> dict[Millis, int]:
        counts: Counter[Millis] = Counter()
        hidden = self.hidden(upto)
        # Telling positions apart is slow, so it is done only where some are hidden.
        doubtful = (hidden.edges[0], hidden.edges[-1]) if hidden else (0, 0)
        for bucket, position, count in self._database.query(
            "SELECT (at - ?) / ?, CASE WHEN position BETWEEN ? AND ? THEN position ELSE 0 END, COUNT(*)"
            " FROM journal_observations WHERE stream = ? AND at BETWEEN ? AND ? AND position <= ?"
            " GROUP BY 1, 2",
            [start, step, *doubtful, self._number(stream), start, end, upto],
        ):
            if position not in hidden:
                counts[start + bucket * step] += count
        return dict(sorted(counts.items()))

    def changes(self, after: int, upto: int) -> list[Change]:
        rows = self._database.query(_CHANGES, [after, upto] * 3)
        if not rows:
            return []
        now, before = self.at(upto), self.at(min(after, upto))
        return [
            Change(stream, first, last)
            for station, source, first, last in rows
            if (stream := now.get((station, source)) or before.get((station, source)))
        ]
