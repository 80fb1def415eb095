"""The tables that are derived from the journal, and can be thrown away: checkpoints and the twins' output."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import zstandard
from pydantic import TypeAdapter
from pydantic_core import from_json

from railtwin.domain.findings import Finding, R, Record
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.domain.twin import Snapshot, Twin
from railtwin.infra.journal import Database, Transaction
from railtwin.infra.journal.database import Rows
from railtwin.replay.derived.staleness import Period

_NOT_JUDGED = "not_judged"
_TABLES = {
    "derived_progress_1": (
        "station TEXT PRIMARY KEY, position BIGINT, basis TEXT, pending TEXT, revision BIGINT"
    ),
    "derived_checkpoints_1": (
        "station TEXT, at BIGINT, entries BIGINT, snapshot {blob}, PRIMARY KEY (station, at)"
    ),
    "derived_output_1": (
        "station TEXT, segment BIGINT, number BIGINT, kind TEXT, at BIGINT, body TEXT, "
        "PRIMARY KEY (station, segment, number)"
    ),
}
_INDEX = "CREATE INDEX IF NOT EXISTS derived_output_1_by_time ON derived_output_1 (station, kind, at)"
_WATERMARK = "SELECT position, basis, pending, revision FROM derived_progress_1 WHERE station = ?"
#: No row unless the station is wholly done, and one of nulls if it has no such output.
_WHOLE_OUTPUT = """
    SELECT at, body FROM derived_progress_1 AS watermark LEFT JOIN derived_output_1 AS output
    ON output.station = watermark.station AND kind = ? AND at BETWEEN ? AND ?
    WHERE watermark.station = ? AND basis <> '' AND pending = '[]' ORDER BY at, segment, number
"""
_SET_WATERMARK = """
    INSERT INTO derived_progress_1 VALUES (?, ?, ?, ?, ?) ON CONFLICT (station) DO UPDATE SET
    position = excluded.position, basis = excluded.basis,
    pending = excluded.pending, revision = excluded.revision
"""
_adapter: Callable[[object], TypeAdapter[Any]] = cache(TypeAdapter)


class Watermark(NamedTuple):
    """A station's tables reflect the journal at `position`, but for the `pending` periods."""

    position: int = 0
    basis: str = ""
    pending: Sequence[Period] = ()
    revision: int = 0


class Checkpoint(NamedTuple):
    """The twin after every entry up to and including `at`."""

    at: Millis
    #: How many entries it lies after the checkpoint before.
    entries: int
    packed: bytes

    @classmethod
    def of(cls, twin: Twin, entries: int) -> "Checkpoint":
        compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
        return cls(twin.now, entries, compressor.compress(twin.snapshot_text()))

    def snapshot(self) -> Snapshot | None:
        """None if it is damaged."""
        try:
            unpacked: Snapshot = from_json(_unpacked(self.packed))
        except (zstandard.ZstdError, TypeError, ValueError):
            return None
        return unpacked


@dataclass
class Rewrite:
    """What replaces a station's rows from just after `since`."""

    since: Millis
    #: The checkpoint at `since` lies too soon after the one before to be worth keeping.
    drops_opening: bool = False
    checkpoints: list[Checkpoint] = field(default_factory=list)
    #: By the time of the checkpoint that follows it; LATEST for what was written out as the record ended.
    output: dict[Millis, list[Finding | Record]] = field(default_factory=dict)


class Reading(NamedTuple):
    """Some output of one kind, earliest first, as the tables stood at one moment."""

    watermark: Watermark
    #: For each item, a time by which the twin had written it.
    segments: list[Millis]
    items: list[Finding | Record]
    #: How many more of the period's had been written before those that were asked for.
    passed_over: int = 0


class OvertakenError(Exception):
    """Another process has brought the same station further meanwhile."""


class HalfWrittenError(Exception):
    """The station's output is being made again, so what is there may lack findings."""


class Derived:
    def __init__(self, database: Database, *, read_only: bool = False, variant: str = "") -> None:
        """With a `variant`, it reads and writes the rows of that timeline, and not the real one's."""
        self._database = database
        self._suffix = variant and f"\n{variant}"
        self._exists = _TABLES.keys() <= database.tables()
        if not (self._exists or read_only):
            self._create()

    def watermark(self, code: str) -> Watermark:
        if not self._exists:
            return Watermark()
        return _watermark(self._database.query(_WATERMARK, (self._key(code),)))

    def checkpoint(self, code: str, at: Millis) -> tuple[Checkpoint | None, Watermark]:
        """The last one up to this moment, and what it was made from."""
        if not self._exists:
            return None, Watermark()
        rows = self._database.query(
            "SELECT position, basis, pending, revision, at, entries, snapshot"
            " FROM derived_progress_1 LEFT JOIN (SELECT * FROM derived_checkpoints_1"
            " WHERE station = ? AND at <= ? ORDER BY at DESC LIMIT 1) AS latest USING (station)"
            " WHERE station = ?",
            (self._key(code), at, self._key(code)),
        )
        found = (Checkpoint(at, entries, packed) for *_, at, entries, packed in rows if at is not None)
        return next(found, None), _watermark(rows)

    def checkpoint_times(self, code: str, after: Millis) -> list[Millis]:
        query = "SELECT at FROM derived_checkpoints_1 WHERE station = ? AND at > ? ORDER BY at"
        return [row[0] for row in self._database.query(query, (self._key(code), after))]

    def not_judged(self, code: str, start: Millis, end: Millis) -> list[Finding]:
        return _parsed(Finding, self._output(code, _NOT_JUDGED, start, end))

    def records(self, code: str, kind: type[R], start: Millis = EARLIEST, end: Millis = LATEST) -> list[R]:
        return _parsed(kind, self._output(code, kind.__name__, start, end))

    def read(self, code: str, kind: type, start: Millis, end: Millis, since: Millis = EARLIEST) -> Reading:
        """A period's records, or its judged findings: those of them that were written from `since` on."""
        asked = (self._key(code), kind.__name__, start, end)
        chosen = "FROM derived_output_1 WHERE station = ? AND kind = ? AND at BETWEEN ? AND ?"
        with self._database.transaction() as tx:
            watermark = _watermark(tx.execute(_WATERMARK, (self._key(code),)))
            if watermark.pending or not watermark.basis:
                raise HalfWrittenError
            [(total,)] = tx.execute(f"SELECT COUNT(*) {chosen}", asked)
            query = f"SELECT segment, body {chosen} AND segment >= ? ORDER BY at, segment, number"
            rows = tx.execute(query, (*asked, since))
        return Reading(watermark, [row[0] for row in rows], _parsed(kind, rows), total - len(rows))

    def holds(self, code: str, output: Sequence[Finding | Record], after: Millis, until: Millis) -> bool:
        """Whether this is just what is stored between two checkpoints."""
        stored = self._database.query(
            "SELECT kind, at, body FROM derived_output_1 WHERE station = ? AND segment > ? AND segment <= ?"
            " ORDER BY segment, number",
            (self._key(code), after, until),
        )
        return [tuple(row) for row in stored] == [(_kind(item), item.at, _body(item)) for item in output]

    def rewrite(self, code: str, rewrite: Rewrite, until: Millis, watermark: Watermark) -> None:
        """`watermark.revision` is one more than that of the rows that the rewrite was worked out from."""
        checkpoints = [(self._key(code), *checkpoint) for checkpoint in rewrite.checkpoints]
        output = [
            (self._key(code), segment, number, _kind(item), item.at, _body(item))
            for segment, items in rewrite.output.items()
            for number, item in enumerate(items)
        ]
        first = rewrite.since if rewrite.drops_opening and checkpoints else rewrite.since + 1
        with self._database.transaction(write=True) as tx:
            if _watermark(tx.execute(_WATERMARK, (self._key(code),))).revision != watermark.revision - 1:
                raise OvertakenError
            tx.execute(
                "DELETE FROM derived_checkpoints_1 WHERE station = ? AND at BETWEEN ? AND ?",
                (self._key(code), first, until),
            )
            tx.execute(
                "DELETE FROM derived_output_1 WHERE station = ? AND segment BETWEEN ? AND ?",
                (self._key(code), rewrite.since + 1, until),
            )
            tx.insert("derived_checkpoints_1", checkpoints)
            tx.insert("derived_output_1", output)
            tx.execute(
                _SET_WATERMARK,
                (
                    self._key(code),
                    watermark.position,
                    watermark.basis,
                    json.dumps(watermark.pending),
                    watermark.revision,
                ),
            )

    def discard(self) -> None:
        """Revisions are kept, and raised, so that a process in the middle of a rewrite begins again."""
        with self._database.transaction(write=True) as tx:
            _discard(tx)

    def copy_station(self, code: str, to: "Derived") -> None:
        if not self._exists:
            return
        with self._database.transaction() as tx:
            tables = {
                name: tx.execute(f"SELECT * FROM {name} WHERE station = ?", (self._key(code),))
                for name in _TABLES
            }
        with to._database.transaction(write=True) as tx:
            for name, rows in tables.items():
                tx.insert(name, rows)

    def _output(self, code: str, kind: str, start: Millis, end: Millis) -> Sequence[Any]:
        rows = self._database.query(_WHOLE_OUTPUT, (kind, start, end, self._key(code)))
        if not rows:
            raise HalfWrittenError
        return [] if rows[0][0] is None else rows

    def _key(self, code: str) -> str:
        return code + self._suffix

    def _create(self) -> None:
        self._exists = True
        with self._database.transaction(write=True) as tx:
            if _TABLES.keys() <= self._database.tables():
                return  # Another process made them first.
            for name, columns in _TABLES.items():
                tx.execute(
                    f"CREATE TABLE IF NOT EXISTS {name} ({columns.format(blob=self._database.blob_type)})"
                )
            tx.execute(_INDEX)
            # With one table lost, the others would pass for a whole replay that found nothing.
            _discard(tx)


def _unpacked(packed: bytes) -> bytes:
    """As a stream, since the size that a damaged header gives cannot be trusted."""
    stream = zstandard.ZstdDecompressor().decompressobj()
    text = stream.decompress(packed)
    return text if stream.eof else b""


def _discard(tx: Transaction) -> None:
    tx.execute("DELETE FROM derived_checkpoints_1")
    tx.execute("DELETE FROM derived_output_1")
    tx.execute("UPDATE derived_progress_1 SET position = 0, basis = '', revision = revision + 1")


def _watermark(rows: Rows) -> Watermark:
    for position, basis, pending, revision, *_ in rows:
        return Watermark(position, basis, [(first, last) for first, last in json.loads(pending)], revision)
    return Watermark()


def _kind(item: Finding | Record) -> str:
    return _NOT_JUDGED if isinstance(item, Finding) and not item.judged else type(item).__name__


def _body(item: Finding | Record) -> str:
    return _adapter(type(item)).serializer.to_json(item, exclude_defaults=True).decode()


def _parsed(kind: type[R], rows: Sequence[Any]) -> list[R]:
    parse = _adapter(kind).validator.validate_json
    return [parse(body) for _, body in rows]
