"""The files that a stream came in, and the order in which each had its rows."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from railtwin.domain.moments import Millis
from railtwin.infra.journal.database import Database

_STREAM = "(SELECT stream FROM journal_streams WHERE station = ? AND source = ?)"
_HELD = f"""
    SELECT ingest, opened, closed, MIN(first_at), MAX(last_at)
    FROM journal_holdings JOIN journal_ingests USING (ingest)
    WHERE stream = {_STREAM} AND closed <= ? AND (retracted IS NULL OR retracted > ?)
    GROUP BY ingest, opened, closed ORDER BY ingest
"""
_OPENED = f"""
    SELECT DISTINCT opened FROM journal_holdings JOIN journal_ingests USING (ingest)
    WHERE stream = {_STREAM} AND closed > opened ORDER BY opened
"""
_FIRST_FED = f"""
    SELECT first_at FROM journal_feed_periods WHERE stream = {_STREAM} AND batch <= ? ORDER BY batch LIMIT 1
"""
_BROUGHT = f"""
    FROM journal_observations WHERE stream = {_STREAM} AND at BETWEEN ? AND ? AND position BETWEEN ? AND ?
"""
# Exports that were pasted together step back too, but to a row that has been written already. A row that
# repeats one of the same second is no such thing: its contact has bounced.
_JUMPS = f"""
    SELECT position, earlier, at FROM (
        SELECT position, at, repeat, LAG(at) OVER (ORDER BY position) AS earlier {_BROUGHT}
    ) AS written
    WHERE (repeat = 0 OR earlier - at BETWEEN 1 AND 1000) AND (earlier - at > ? OR at - earlier > ?)
    ORDER BY position LIMIT ?
"""


class Export(NamedTuple):
    """What one file holds of a stream. The rows that it brought lie between two positions, as written."""

    ingest: int
    opened: int
    closed: int
    first: Millis
    last: Millis


class Jump(NamedTuple):
    """The times of two rows that were written one after the other."""

    #: Of the second.
    position: int
    before: Millis
    after: Millis


class Extent(NamedTuple):
    first: Millis
    last: Millis
    rows: int


class Exports:
    def __init__(self, database: Database, station: str, source: str) -> None:
        self._database = database
        self._name = (station, source)

    def standing(self, upto: int) -> tuple[list[Export], Millis | None]:
        """The files that count, and the time from which a feed has brought the stream, if one has."""
        held = [Export(*row) for row in self._database.query(_HELD, (*self._name, upto, upto))]
        opened = [row[0] for row in self._database.query(_OPENED, self._name)]
        files = [_up_to_the_next(each, opened) for each in held if each.closed > each.opened]
        fed = self._database.query(_FIRST_FED, (*self._name, upto)) if len(files) < len(held) else []
        return files, fed[0][0] if fed else None

    def jumps(self, export: Export, back: Millis, forward: Millis, most: int) -> list[Jump]:
        """Where its times go back, or forward, by more than this."""
        rows = self._database.query(_JUMPS, (*self._bounds(export), back, forward, most))
        return [Jump(*row) for row in rows]

    def runs(self, export: Export, jumps: Sequence[Jump]) -> list[Extent]:
        """The rows before the first jump, between each two, and after the last."""
        run = " ".join(f"WHEN position < {jump.position:d} THEN {index}" for index, jump in enumerate(jumps))
        run = f"CASE {run} ELSE {len(jumps)} END" if jumps else "0"
        rows = self._database.query(
            f"SELECT {run}, MIN(at), MAX(at), COUNT(*) {_BROUGHT} GROUP BY 1 ORDER BY 1",
            self._bounds(export),
        )
        return [Extent(*row[1:]) for row in rows]

    def _bounds(self, export: Export) -> tuple[object, ...]:
        return *self._name, export.first, export.last, export.opened, export.closed


def _up_to_the_next(export: Export, opened: list[int]) -> Export:
    """Files that are ingested together close together, but each one's rows end where the next one opens."""
    following = bisect_right(opened, export.opened)
    return export._replace(closed=min([export.closed, *opened[following : following + 1]]))
