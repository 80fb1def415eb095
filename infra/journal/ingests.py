"""Where the evidence came from: ingests, raw rows and rejected rows."""

import re
import zlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from railtwin.domain.events.base import Observation
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import Millis, to_iso
from railtwin.infra.journal.chain import BODY
from railtwin.infra.journal.database import Database, UnreadableEventError
from railtwin.infra.journal.entries import (
    BatchStored,
    IngestClosed,
    IngestEvent,
    IngestOpened,
    IngestRetracted,
)
from railtwin.infra.journal.index import listed
from railtwin.infra.journal.observations import Stored, locate
from railtwin.infra.journal.streams import STORED

E = TypeVar("E", bound=IngestEvent)


@dataclass(frozen=True)
class Ingest:
    number: int
    #: A file's name, or a feed's topic.
    name: str
    format: str
    sha256: str | None
    #: None for a file.
    partition: int | None
    received: Millis
    by: str | None
    #: False while it is being stored, and for ever if that was cut short.
    complete: bool
    retraction: IngestRetracted | None
    new: int
    duplicate: int
    rejected: int
    stations: tuple[str, ...]
    sources: tuple[str, ...]
    first_at: Millis | None
    last_at: Millis | None
    remarks: tuple[str, ...]

    @property
    def status(self) -> str:
        return "retracted" if self.retraction else "stored" if self.complete else "unfinished"

    def as_json(self, directory: Directory) -> dict[str, Any]:
        zone = directory.layout(directory.code_of(self.stations[0])).tzinfo if self.stations else UTC
        retraction = self.retraction and {
            "at": to_iso(self.retraction.recorded_at, zone),
            "by": self.retraction.by,
            "reason": self.retraction.reason,
        }
        return {
            "ingest": self.number,
            "status": self.status,
            "file": _origin(self),
            "format": self.format,
            "sha256": self.sha256,
            "received": to_iso(self.received, zone),
            "by": self.by,
            "stations": self.stations,
            "sources": self.sources,
            "from": None if self.first_at is None else to_iso(self.first_at, zone),
            "to": None if self.last_at is None else to_iso(self.last_at, zone),
            "new": self.new,
            "duplicate": self.duplicate,
            "rejected": self.rejected,
            "remarks": self.remarks,
            "retraction": retraction,
        }


class Provenance(NamedTuple):
    event: Observation
    ingest: int
    #: A file's name, or a feed's `topic/partition`.
    file: str
    #: Its number in the file, or its offset.
    row: int
    raw: str
    received: Millis
    sha256: str | None
    position: int
    repeat: int
    #: False if every ingest that had it is retracted or unfinished.
    counts: bool


class RejectedRow(NamedTuple):
    ingest: int
    file: str
    row: int
    raw: str
    cause: str
    received: Millis

    @property
    def raw_bytes(self) -> bytes:
        """A feed's message, exactly as it came."""
        return self.raw.encode("utf-8", "surrogateescape")

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"received": to_iso(self.received)}


class FeedPosition(NamedTuple):
    """How far a partition has been stored."""

    next_offset: int
    #: The digest of the message before that offset.
    last_message: str | None
    rejected: int


class _Holder(NamedTuple):
    """The batch that an observation is traced to."""

    position: int
    ingest: int
    opened: int
    counts: bool
    #: The observations that follow, up to this position, are traced to it too.
    holds_until: int


def _origin(opened: IngestOpened | Ingest) -> str:
    return opened.name if opened.partition is None else f"{opened.name}/{opened.partition}"


class Ingests:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._batch = lru_cache(maxsize=8)(lambda position: self._entry(BatchStored, position))
        self._opened = lru_cache(maxsize=256)(lambda position: self._entry(IngestOpened, position))

    def _entry(self, kind: type[E], position: int) -> E:
        rows = self._database.query(f"SELECT {BODY} FROM journal WHERE notification_id = ?", [position])
        try:
            return kind.decode(rows[0][0])
        except (LookupError, ValueError, TypeError, zlib.error):
            raise UnreadableEventError(position) from None

    def all(self, upto: int) -> list[Ingest]:
        rows = self._database.query(
            "SELECT ingest, opened, closed, retracted FROM journal_ingests WHERE opened <= ? ORDER BY ingest",
            [upto],
        )
        return [
            self._describe(number, opened, *(it if it and it <= upto else 0 for it in later), upto=upto)
            for number, opened, *later in rows
        ]

    def of_files(self, digests: Collection[str], upto: int) -> list[Ingest]:
        if not digests:
            return []
        rows = self._database.query(
            f"SELECT ingest, opened, closed, {BODY} FROM journal_ingests JOIN journal"
            " ON notification_id = opened WHERE closed <= ? AND retracted IS NULL ORDER BY ingest",
            [upto],
        )
        # A year has thousands of files, so only those that name one of the digests are decoded.
        named = re.compile("|".join(map(re.escape, digests)).encode())
        likely = (self._describe(*row, upto=upto) for *row, body in rows if body and named.search(body))
        return [it for it in likely if it.sha256 in digests]

    def retracted(self, upto: int) -> list[Ingest]:
        rows = self._database.query(
            "SELECT ingest, opened, closed, retracted FROM journal_ingests"
            " WHERE retracted <= ? ORDER BY ingest",
            [upto],
        )
        return [self._describe(*(it or 0 for it in row), upto=upto) for row in rows]

    def _describe(
        self, number: int, opened: int, closed: int = 0, retracted: int = 0, *, upto: int
    ) -> Ingest:
        opening = self._opened(opened)
        [counts] = self._database.query(
            "SELECT SUM(new), SUM(duplicate), SUM(rejected) FROM journal_batches"
            " WHERE ingest = ? AND position <= ?",
            [number, upto],
        )
        new, duplicate, rejected = (int(count or 0) for count in counts)
        held = self._database.query(
            "SELECT station, source, first_at, last_at"
            " FROM journal_holdings JOIN journal_streams USING (stream) WHERE ingest = ?",
            [number],
        )
        return Ingest(
            number=number,
            name=opening.name,
            format=opening.format,
            sha256=opening.sha256,
            partition=opening.partition,
            received=opening.recorded_at,
            by=opening.by,
            complete=bool(closed),
            retraction=self._entry(IngestRetracted, retracted) if retracted else None,
            new=new,
            duplicate=duplicate,
            rejected=rejected,
            stations=tuple(sorted({row[0] for row in held})),
            sources=tuple(sorted({row[1] for row in held})),
            first_at=min((row[2] for row in held), default=None),
            last_at=max((row[3] for row in held), default=None),
            remarks=tuple(self._entry(IngestClosed, closed).remarks) if closed > opened else (),
        )

    def rejected(self, ingest: int | None) -> Iterator[RejectedRow]:
        which = "closed IS NOT NULL AND retracted IS NULL" if ingest is None else f"ingest = {ingest:d}"
        for number, opened, position in self._database.query(
            "SELECT ingest, opened, position FROM journal_batches JOIN journal_ingests USING (ingest)"
            f" WHERE rejected > 0 AND {which} ORDER BY position"
        ):
            batch, origin = self._batch(position), _origin(self._opened(opened))
            for row, raw, cause in batch.rejected:
                yield RejectedRow(number, origin, row, raw, cause, batch.recorded_at)

    def feeds(self, topic: str) -> dict[int, FeedPosition]:
        rows = self._database.query(
            "SELECT part, next_offset, MAX(position), SUM(rejected) FROM journal_feeds"
            " JOIN journal_batches USING (ingest) WHERE topic = ? GROUP BY part, next_offset",
            [topic],
        )
        return {
            partition: FeedPosition(offset, self._batch(batch).last_message, int(rejected))
            for partition, offset, batch, rejected in rows
        }

    def evidence(self, ids: Iterable[str], upto: int) -> dict[str, Provenance]:
        asked, traced = dict.fromkeys(ids), {}
        holder: _Holder | None = None
        # In the journal's order, each batch is looked up and unpacked once.
        for stored in sorted(self._find(asked, upto), key=lambda it: it.position):
            if holder is None or stored.position >= holder.holds_until:
                holder = self._holder(stored.position, upto)
            traced[stored.id] = self._trace(stored, holder)
        return {event_id: traced[event_id] for event_id in asked if event_id in traced}

    def _find(self, ids: Collection[str], upto: int) -> Iterator[Stored]:
        times: dict[int, set[Millis]] = {}
        for tag, at in filter(None, map(locate, ids)):
            times.setdefault(tag, set()).add(at)
        for tag, ats in times.items():
            rows = self._database.query(
                f"SELECT {STORED} FROM journal_observations AS seen"
                " WHERE stream IN (SELECT stream FROM journal_streams WHERE tag = ?)"
                f" AND at IN ({listed(ats)}) AND position <= ?",
                [tag, upto],
            )
            yield from (stored for stored in map(Stored._make, rows) if stored.id in ids)

    def _holder(self, observation: int, upto: int) -> _Holder:
        """Of the first ingest that has it and still counts, or else of the one that brought it."""
        [(own, new)] = self._database.query(
            "SELECT position, new FROM journal_batches WHERE position > ? ORDER BY position LIMIT 1",
            [observation],
        )
        [(counts, position, ingest, opened)] = self._database.query(
            "SELECT CASE WHEN closed <= ? AND position <= ? AND (retracted IS NULL OR retracted > ?)"
            " THEN 1 ELSE 0 END, position, ingest, opened"
            " FROM journal_batches JOIN journal_ingests USING (ingest)"
            " WHERE position IN (SELECT CAST(? AS BIGINT) UNION SELECT batch FROM journal_claims"
            " WHERE start BETWEEN ? AND ? AND start + length > ?) ORDER BY 1 DESC, 2 LIMIT 1",
            [upto, upto, upto, own, own - new, observation, observation],
        )
        holds_until = own if counts and position == own else observation + 1
        return _Holder(position, ingest, opened, bool(counts), holds_until)

    def _trace(self, stored: Stored, holder: _Holder) -> Provenance:
        position, ingest, opened, counts, _ = holder
        batch, opening = self._batch(position), self._opened(opened)
        row = batch.row_at(stored.position, position)
        return Provenance(
            event=stored.event(),
            ingest=ingest,
            file=_origin(opening),
            row=batch.numbers[row],
            raw=batch.raws[row],
            received=batch.recorded_at,
            sha256=opening.sha256,
            position=stored.position,
            repeat=stored.repeat,
            counts=counts,
        )
