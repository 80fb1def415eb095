"""The tables that make the journal quick to read. They follow from it alone, and change with it."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from railtwin.domain.moments import Millis
from railtwin.infra.journal.database import Database, Transaction
from railtwin.infra.journal.entries import (
    BatchStored,
    IngestClosed,
    IngestEvent,
    IngestOpened,
    IngestRetracted,
)
from railtwin.infra.journal.observations import Observations, stream_tag

#: A station and a source.
StreamName: TypeAlias = tuple[str, str]


class Table(NamedTuple):
    name: str
    #: Integers, but for those marked as text. The key's come first.
    columns: str
    key: str
    indexes: tuple[str, ...] = ()


TABLES = (
    Table(
        "journal_observations",
        "stream, at, rank, position, id text, seq, type text, repeat",
        "stream, at, rank, position",
    ),
    Table("journal_streams", "stream, tag, station text, source text", "stream", ("tag",)),
    # From which position to which a stream has had a type on view.
    Table(
        "journal_stream_types",
        "stream, type text, simulated, since, until",
        "stream, type, simulated, since",
        ("since", "until"),
    ),
    Table(
        "journal_ingests",
        "ingest, opened, closed, retracted, digest text",
        "ingest",
        ("closed", "retracted", "digest"),
    ),
    Table(
        "journal_holdings",
        "ingest, stream, type text, simulated, first_at, last_at",
        "ingest, stream, type, simulated",
    ),
    Table("journal_batches", "position, ingest, new, duplicate, rejected", "position", ("ingest",)),
    Table("journal_claims", "start, batch, row_index, ingest, length", "start, batch, row_index"),
    Table("journal_feeds", "topic text, part, ingest, next_offset", "topic, part", ("ingest",)),
    Table("journal_feed_periods", "batch, stream, first_at, last_at", "batch, stream"),
    Table("journal_times", "recorded_at, position", "recorded_at, position"),
)


def create(tx: Transaction, database: Database) -> None:
    """Makes the tables anew, empty."""
    for table in TABLES:
        columns = ", ".join(
            f"{column.removesuffix(' text')} {database.text_type if column.endswith(' text') else 'BIGINT'}"
            for column in table.columns.split(", ")
        )
        tx.execute(f"DROP TABLE IF EXISTS {table.name}")
        tx.execute(f"CREATE TABLE {table.name} ({columns}, PRIMARY KEY ({table.key})) {database.clustered}")
        for column in table.indexes:
            tx.execute(f"CREATE INDEX {table.name}_{column} ON {table.name} ({column})")


def listed(numbers: Iterable[int]) -> str:
    """For `IN (…)`: there may be more of them than a statement can have placeholders."""
    return ",".join(f"{number:d}" for number in numbers) or "NULL"


def stream_numbers(tx: Transaction, names: Iterable[StreamName]) -> dict[StreamName, int]:
    """Of those that the store has, and perhaps of others with the same tag."""
    tags = listed({stream_tag(*name) for name in names})
    rows = tx.execute(f"SELECT station, source, stream FROM journal_streams WHERE tag IN ({tags})")
    return {(station, source): stream for station, source, stream in rows}


def note_time(tx: Transaction, position: int, recorded_at: Millis) -> None:
    tx.execute("INSERT INTO journal_times VALUES (?, ?)", [recorded_at, position])


def note_entry(tx: Transaction, ingest: int, position: int, entry: IngestEvent) -> None:
    note_time(tx, position, entry.recorded_at)
    match entry:
        case IngestOpened():
            _opened(tx, ingest, position, entry)
        case IngestClosed():
            tx.execute("UPDATE journal_ingests SET closed = ? WHERE ingest = ?", [position, ingest])
            _show_types(tx, ingest, position)
        case IngestRetracted():
            tx.execute("UPDATE journal_ingests SET retracted = ? WHERE ingest = ?", [position, ingest])
            _hide_types(tx, ingest, position)


def note_batch(
    tx: Transaction, ingest: int, position: int, batch: BatchStored, new: Observations, ids: Sequence[str]
) -> None:
    note_time(tx, position, batch.recorded_at)
    streams = _number_streams(tx, [(station, source) for station, source, *_ in batch.holdings])
    numbers = {kind: streams[kind.station, kind.source] for kind in set(new.kinds)}
    rows = zip(
        map(numbers.__getitem__, new.kinds),
        new.ats,
        new.ranks,
        count(position - len(ids)),
        ids,
        new.seqs,
        [kind.type for kind in new.kinds],
        new.repeats,
        strict=False,
    )
    tx.insert("journal_observations", list(rows))
    counts = (len(ids), len(batch.numbers) - len(ids), len(batch.rejected))
    tx.execute("INSERT INTO journal_batches VALUES (?, ?, ?, ?, ?)", [position, ingest, *counts])
    tx.insert(
        "journal_claims", [(start, position, row, ingest, length) for row, start, length in batch.claims]
    )
    holdings = [
        (ingest, streams[station, source], type_name, int(simulated), first, last)
        for station, source, type_name, simulated, first, last in batch.holdings
    ]
    tx.executemany(
        "INSERT INTO journal_holdings AS old VALUES (?, ?, ?, ?, ?, ?)"
        " ON CONFLICT (ingest, stream, type, simulated) DO UPDATE SET"
        " first_at = CASE WHEN excluded.first_at < old.first_at THEN excluded.first_at ELSE old.first_at END,"
        " last_at = CASE WHEN excluded.last_at > old.last_at THEN excluded.last_at ELSE old.last_at END",
        holdings,
    )
    if batch.next_offset is not None:
        tx.execute("UPDATE journal_feeds SET next_offset = ? WHERE ingest = ?", [batch.next_offset, ingest])
        _note_feed_periods(tx, position, [(stream, first, last) for _, stream, _, _, first, last in holdings])
        # A partition's other streams are on view already, and there may be thousands.
        _show_types(tx, ingest, position, f"AND stream IN ({listed({it[1] for it in holdings})})")


def _opened(tx: Transaction, ingest: int, position: int, entry: IngestOpened) -> None:
    closed = None if entry.partition is None else position
    tx.execute(
        "INSERT INTO journal_ingests VALUES (?, ?, ?, NULL, ?)", [ingest, position, closed, entry.digest]
    )
    if entry.partition is not None:
        tx.execute(
            "INSERT INTO journal_feeds VALUES (?, ?, ?, NULL)"
            " ON CONFLICT (topic, part) DO UPDATE SET ingest = excluded.ingest",
            [entry.name, entry.partition, ingest],
        )


def _number_streams(tx: Transaction, names: Sequence[StreamName]) -> dict[StreamName, int]:
    streams = stream_numbers(tx, names)
    if unseen := [name for name in dict.fromkeys(names) if name not in streams]:
        [(last,)] = tx.execute("SELECT COALESCE(MAX(stream), 0) FROM journal_streams")
        streams.update(zip(unseen, count(last + 1)))
        tx.insert("journal_streams", [(streams[name], stream_tag(*name), *name) for name in unseen])
    return streams


def _note_feed_periods(tx: Transaction, position: int, periods: Iterable[tuple[int, Millis, Millis]]) -> None:
    times: dict[int, list[Millis]] = {}
    for stream, first, last in periods:
        times.setdefault(stream, []).extend((first, last))
    tx.insert("journal_feed_periods", [(position, stream, min(it), max(it)) for stream, it in times.items()])


_SAME_TYPE = "held.stream = shown.stream AND held.type = shown.type AND held.simulated = shown.simulated"


def _show_types(tx: Transaction, ingest: int, position: int, only: str = "") -> None:
    tx.execute(
        "INSERT INTO journal_stream_types (stream, type, simulated, since)"
        f" SELECT stream, type, simulated, ? FROM journal_holdings AS held WHERE ingest = ? {only}"
        " AND NOT EXISTS"
        f" (SELECT 1 FROM journal_stream_types AS shown WHERE {_SAME_TYPE} AND +until IS NULL)",
        [position, ingest],
    )


def _hide_types(tx: Transaction, ingest: int, position: int) -> None:
    tx.execute(
        "UPDATE journal_stream_types SET until = ? WHERE until IS NULL AND (stream, type, simulated) IN"
        " (SELECT stream, type, simulated FROM journal_holdings WHERE ingest = ? EXCEPT"
        " SELECT stream, type, simulated FROM journal_holdings JOIN journal_ingests USING (ingest)"
        " WHERE closed IS NOT NULL AND retracted IS NULL)",
        [position, ingest],
    )
