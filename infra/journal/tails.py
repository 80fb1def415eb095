"""The latest rows of each stream, kept in memory by a process that follows a live feed.

A stored row never changes and positions only grow, so a tail is only ever added to.
"""

from bisect import bisect_left, bisect_right
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from railtwin.domain.moments import Millis
from railtwin.infra.journal.database import Database, Rows
from railtwin.infra.journal.observations import FIRST_TIME

#: Rows before the newest ones: enough to look for a serial number that came out of order.
_KEPT = 80
_MOST_NEW = 4_000
#: At about 40 kB each.
_MOST_STREAMS = 2_500
_time = itemgetter(0)


class Tail(NamedTuple):
    #: Every row of the stream from `since` on and up to position `upto`, on view or not, in order.
    rows: Rows
    since: Millis
    upto: int

    def between(self, start: Millis, end: Millis, upto: int) -> Rows:
        first, last = bisect_left(self.rows, start, key=_time), bisect_right(self.rows, end, key=_time)
        return [row for row in self.rows[first:last] if row[2] <= upto]


class Tails:
    def __init__(self, database: Database, columns: str) -> None:
        self._database = database
        self._latest = (
            f"SELECT {columns} FROM journal_observations AS seen"
            " WHERE stream = ? AND at >= ? AND position > ? AND position <= ?"
            " ORDER BY at DESC, rank DESC, position DESC LIMIT ?"
        )
        self._slot = lru_cache(_MOST_STREAMS)(lambda stream: [Tail([], FIRST_TIME, 0)])

    def of(self, stream: int, upto: int) -> Tail:
        slot = self._slot(stream)
        if (tail := slot[0]).upto < upto:
            tail = slot[0] = self._extended(stream, tail, upto)
        return tail

    def _extended(self, stream: int, tail: Tail, upto: int) -> Tail:
        most = _MOST_NEW if tail.upto else _KEPT
        new = self._database.query(self._latest, (stream, tail.since, tail.upto, upto, most))
        rows = sorted([*tail.rows, *new]) if new else tail.rows
        # The earliest timestamp of a full page may have more rows.
        since = _time(new[-1]) + 1 if len(new) == most else tail.since
        if len(tail.rows) > _KEPT:
            since = max(since, _time(tail.rows[-_KEPT]))
        return Tail(rows[bisect_left(rows, since, key=_time) :], since, upto)
