"""What the consumers say of themselves, for whoever watches the feed. It is no evidence, and may be lost."""

import os
import socket
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from railtwin.domain.moments import MINUTE, SECOND, Millis, to_iso
from railtwin.infra.journal import Database, Transaction

#: A running consumer reports every second. After this long without a report it is not running.
STALE_AFTER: Millis = 15 * SECOND
#: An event that is further ahead of the receiving clock than this comes from a wild one.
WILD_AHEAD: Millis = 10 * MINUTE
#: A waiting consumer repeats its trouble after every try. One that has not for this long is gone.
_TROUBLE_LASTS: Millis = 2 * MINUTE

_PARTITIONS, _SOURCES, _TROUBLES = "feed_partitions_1", "feed_sources_1", "feed_troubles_1"
_TABLES = {
    _PARTITIONS: (
        "topic TEXT, part BIGINT, consumer TEXT, next_offset BIGINT, lag BIGINT, rate DOUBLE PRECISION,"
        " rejected BIGINT, seen_at BIGINT, stopped BIGINT, PRIMARY KEY (topic, part)"
    ),
    _SOURCES: (
        "station TEXT, source TEXT, received_at BIGINT, last_at BIGINT, ahead BIGINT,"
        " PRIMARY KEY (station, source)"
    ),
    _TROUBLES: (
        "topic TEXT, consumer TEXT, cause TEXT, since BIGINT, seen_at BIGINT, PRIMARY KEY (topic, consumer)"
    ),
}


def consumer_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


class Trouble(NamedTuple):
    """Why a consumer that is running reads nothing."""

    topic: str
    consumer: str
    cause: str
    since: Millis
    seen_at: Millis

    def as_json(self) -> dict[str, str]:
        return self._asdict() | {"since": to_iso(self.since), "seen_at": to_iso(self.seen_at)}


class PartitionStatus(NamedTuple):
    topic: str
    partition: int
    #: The host and process that held it last.
    consumer: str
    next_offset: int
    #: Messages on the broker and not yet stored.
    lag: int
    #: Events a second, of late.
    rate: float
    #: Messages and events that could not be stored, since the feed began.
    rejected: int
    #: When its consumer last reached both the broker and the store.
    seen_at: Millis
    #: Its consumer was told to stop, and did.
    stopped: bool = False

    def state(self, now: Millis) -> str:
        return "stopped" if self.stopped else "stale" if now - self.seen_at > STALE_AFTER else "running"


class SourceStatus(NamedTuple):
    """Named as its stream is."""

    station: str
    source: str
    #: When its latest message came, by the consumer's clock.
    received_at: Millis
    #: Its newest event that was not wildly ahead, by its own clock.
    last_at: Millis | None
    #: How far ahead of the consumer's clock its latest events were, if wildly so; else 0.
    ahead: Millis

    @classmethod
    def of(cls, station: str, source: str, times: Sequence[Millis], now: Millis) -> "SourceStatus":
        sane = [at for at in times if at <= now + WILD_AHEAD]
        ahead = 0 if len(sane) == len(times) else max(times) - now
        return cls(station, source, now, max(sane, default=None), ahead)


class FeedStatus:
    """A store that has never been fed has no rows."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._tables: set[str] = set()

    def partitions(self) -> list[PartitionStatus]:
        found = (PartitionStatus(*row) for row in self._rows(_PARTITIONS))
        return [it._replace(stopped=bool(it.stopped)) for it in found]

    def sources(self) -> list[SourceStatus]:
        return [SourceStatus(*row) for row in self._rows(_SOURCES)]

    def troubles(self, now: Millis) -> list[Trouble]:
        found = (Trouble(*row) for row in self._rows(_TROUBLES))
        return [it for it in found if now - it.seen_at <= _TROUBLE_LASTS]

    def report_trouble(self, topic: str, cause: str | None, now: Millis) -> None:
        """This process's own. None says that it is over."""
        ours = [topic, consumer_name()]
        with self._writing() as tx:
            tx.execute(f"DELETE FROM {_TROUBLES} WHERE seen_at < ?", [now - _TROUBLE_LASTS])
            if cause is None:
                tx.execute(f"DELETE FROM {_TROUBLES} WHERE topic = ? AND consumer = ?", ours)
            else:
                tx.execute(
                    f"INSERT INTO {_TROUBLES} VALUES (?, ?, ?, ?, ?) ON CONFLICT (topic, consumer)"
                    " DO UPDATE SET cause = excluded.cause, seen_at = excluded.seen_at",
                    [*ours, cause, now, now],
                )

    def report(self, partitions: Iterable[PartitionStatus], sources: Iterable[SourceStatus]) -> None:
        with self._writing() as tx:
            _put_partitions(tx, list(partitions))
            tx.executemany(
                f"INSERT INTO {_SOURCES} AS old VALUES (?, ?, ?, ?, ?) ON CONFLICT (station, source)"
                " DO UPDATE SET received_at = excluded.received_at, ahead = excluded.ahead, last_at = CASE"
                " WHEN old.last_at IS NULL OR excluded.last_at > old.last_at"
                " THEN excluded.last_at ELSE old.last_at END",
                sources,
            )

    def forget(self, topic: str) -> None:
        """A recreated topic may have fewer partitions. Those that it has are soon reported again."""
        if self._database.has_table(_PARTITIONS):
            with self._database.appending() as tx:
                tx.execute(f"DELETE FROM {_PARTITIONS} WHERE topic = ?", [topic])

    def _rows(self, table: str) -> list[tuple[Any, ...]]:
        if table not in self._tables and not self._database.has_table(table):
            return []
        self._tables.add(table)
        return self._database.query(f"SELECT * FROM {table} ORDER BY 1, 2")

    @contextmanager
    def _writing(self) -> Iterator[Transaction]:
        # In the journal's turn: the other one would keep a consumer waiting behind the findings.
        with self._database.appending() as tx:
            for name in _TABLES.keys() - self._tables:
                tx.execute(f"CREATE TABLE IF NOT EXISTS {name} ({_TABLES[name]})")
            yield tx
        self._tables.update(_TABLES)


def _put_partitions(tx: Transaction, partitions: list[PartitionStatus]) -> None:
    tx.executemany(f"DELETE FROM {_PARTITIONS} WHERE topic = ? AND part = ?", [it[:2] for it in partitions])
    tx.insert(_PARTITIONS, [(*it[:-1], int(it.stopped)) for it in partitions])
