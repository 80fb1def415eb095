"""Gives the assessment of a source on any timeline, from the nearest one in memory or in the store."""

import hashlib
import json
import logging
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from weakref import WeakKeyDictionary

from pydantic import TypeAdapter

from railtwin.domain.errors import StoreError
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.infra.journal import Database, Journal
from railtwin.replay.derived.digests import code_digest, layouts_digest, modules_in
from railtwin.replay.quality.assessment import Assessment, Pass, Segment
from railtwin.replay.quality.outline import Outline, outline_of
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

#: Fewer rows than this are sooner read again than stored.
KEPT_AFTER = 2_000
#: A process that follows a feed compares the last two.
_REMEMBERED = 3
_HEADS, _SEGMENTS, _MEMORIES = "derived_assessments_1", "derived_segments_1", "derived_memories_1"
_TABLES = {
    _HEADS: "stream TEXT PRIMARY KEY, basis TEXT, position BIGINT, outline TEXT",
    _SEGMENTS: "stream TEXT, until BIGINT, header TEXT, notes {blob}, PRIMARY KEY (stream, until)",
    _MEMORIES: "stream TEXT, digest TEXT, memory {blob}, PRIMARY KEY (stream, digest)",
}

_recent: WeakKeyDictionary[Journal, dict[str, tuple[str, list[Assessment]]]] = WeakKeyDictionary()


@cache
def _outlines() -> TypeAdapter[Outline]:
    return TypeAdapter(Outline)


class _Stored:
    """For one stream. What was made on another basis is not seen."""

    def __init__(self, database: Database, stream: str, basis: str) -> None:
        self._database = database
        self._stream = stream
        self._basis = basis

    def take(self) -> Assessment | None:
        if not _exists(self._database):
            return None
        with self._database.transaction() as tx:
            query = f"SELECT position, outline FROM {_HEADS} WHERE stream = ? AND basis = ?"
            if not (heads := tx.execute(query, (self._stream, self._basis))):
                return None
            query = f"SELECT until, header, notes FROM {_SEGMENTS} WHERE stream = ? ORDER BY until"
            rows = tx.execute(query, (self._stream,))
        with self._dropped_if_damaged():
            return Assessment(
                heads[0][0], _outlines().validate_json(heads[0][1]), [_segment(*it) for it in rows]
            )
        return None

    def recall(self, digest: str) -> bytes | None:
        query = f"SELECT memory FROM {_MEMORIES} WHERE stream = ? AND digest = ?"
        rows = self._database.query(query, (self._stream, digest)) if _exists(self._database) else []
        with self._dropped_if_damaged():
            return _checked(rows[0][0]) if rows else None
        return None

    @contextmanager
    def _dropped_if_damaged(self) -> Iterator[None]:
        try:
            yield
        except (zlib.error, TypeError, ValueError):
            name = self._stream.replace("\t", ", ")
            logging.getLogger(__name__).warning("The assessment of %s is damaged, and is made again", name)
            with suppress(StoreError), self._database.transaction(write=True) as tx:
                for table in _TABLES:
                    tx.execute(f"DELETE FROM {table} WHERE stream = ?", (self._stream,))

    def keep(self, assessment: Assessment) -> None:
        """A store that is busy or read-only goes without, and so does one that has a later assessment."""
        stream = self._stream
        with suppress(StoreError), self._database.transaction(write=True) as tx:
            for name, columns in _TABLES.items():
                tx.execute(
                    f"CREATE TABLE IF NOT EXISTS {name} ({columns.format(blob=self._database.blob_type)})"
                )
            later = f"SELECT 1 FROM {_HEADS} WHERE stream = ? AND basis = ? AND position >= ?"
            if tx.execute(later, (stream, self._basis, assessment.position)):
                return
            for name in (_HEADS, _SEGMENTS):
                tx.execute(f"DELETE FROM {name} WHERE stream = ?", (stream,))
            outline = _outlines().dump_json(assessment.outline).decode()
            tx.insert(_HEADS, [(stream, self._basis, assessment.position, outline)])
            tx.insert(_SEGMENTS, [(stream, it.until, _header(it), it.notes) for it in assessment.segments])
            kept = {
                row[0] for row in tx.execute(f"SELECT digest FROM {_MEMORIES} WHERE stream = ?", (stream,))
            }
            unused = kept - {segment.digest for segment in assessment.segments}
            tx.executemany(
                f"DELETE FROM {_MEMORIES} WHERE stream = ? AND digest = ?", [(stream, it) for it in unused]
            )
            new = [(stream, *item) for item in assessment.memories.items() if item[0] not in kept]
            tx.insert(_MEMORIES, new)
            assessment.unkept, assessment.memories = 0, dict(list(assessment.memories.items())[-1:])


def _exists(database: Database) -> bool:
    return _TABLES.keys() <= database.tables()


def _header(segment: Segment) -> str:
    return json.dumps([segment.rows, segment.first, segment.last, segment.refreshes, segment.digest])


def _checked(packed: bytes) -> bytes:
    zlib.decompress(packed)
    return packed


def _segment(until: int, header: str, notes: bytes) -> Segment:
    rows, first, last, refreshes, digest = json.loads(header)
    return Segment(until, rows, first, last, notes and _checked(notes), tuple(refreshes), digest)


def is_assessed(source: Source) -> bool:
    return "relay" in source.stream.types


def assessment_of(timeline: Timeline, source: Source) -> Assessment:
    journal, stream = timeline.journal, _name_of(source)
    if variant := timeline.variant_of(source):
        # It is kept apart, or each trial would put out the real timeline's.
        stream += f"\t{variant}"
    basis = _basis(timeline, source)
    streams = _recent.setdefault(journal, {})
    made_on, made = streams.get(stream, (basis, []))
    recent = made if made_on == basis else []
    for assessment in recent:
        if assessment.position == timeline.position:
            return assessment
    kept = _Stored(journal.database, stream, basis)
    nearest = min(recent, key=lambda it: abs(it.position - timeline.position)) if recent else kept.take()
    assessment = _brought_to(timeline, source, nearest, kept)
    if assessment.unkept >= KEPT_AFTER and not journal.read_only:
        kept.keep(assessment)
    streams[stream] = basis, [*recent, assessment][-_REMEMBERED:]
    return assessment


def discard(journal: Journal) -> None:
    _recent.pop(journal, None)
    if _exists(journal.database):
        with journal.database.transaction(write=True) as tx:
            for name in _TABLES:
                tx.execute(f"DELETE FROM {name}")


def _name_of(source: Source) -> str:
    return f"{source.stream.station}\t{source.name}"


def _basis(timeline: Timeline, source: Source) -> str:
    """A digest of all but the rows that an assessment depends on."""
    made_with = (
        code_digest(__name__, *modules_in("railtwin.domain.events")),
        layouts_digest(timeline.directory, source.station),
    )
    read_as = source.station, source.clock, source.silence, source.losses
    return hashlib.sha256(repr((made_with, read_as)).encode()).hexdigest()


def _brought_to(timeline: Timeline, source: Source, old: Assessment | None, kept: _Stored) -> Assessment:
    if old is None:
        # The order in which a file was written does not depend on how its clock is corrected.
        _, real = _recent.get(timeline.journal, {}).get(_name_of(source), ("", []))
        outline = outline_of(source, real[-1].outline.written if real else {})
        return Pass(source, timeline.directory, Assessment(), outline).run(EARLIEST, LATEST, kept.recall)
    changed = list(_changed_rows(timeline, source, old.position))
    if not changed:
        return Assessment(timeline.position, old.outline, old.segments, old.memories, old.unkept)
    outline = outline_of(source, old.outline.written)
    changed += outline.differences(old.outline)
    # A row that is moved lies earlier than it was written. A gap in serial numbers begins before its row.
    first = min(first for first, _ in changed) - outline.retiming.reach
    if source.silence or source.is_numbered:
        first = next(source.times_before(first), first)
    last = max(last for _, last in changed) + outline.retiming.reach
    return Pass(source, timeline.directory, old, outline).run(first, last, kept.recall)


def _changed_rows(timeline: Timeline, source: Source, since: int) -> Iterator[tuple[Millis, Millis]]:
    for change in timeline.changes_since(since) if since != timeline.position else ():
        if change.stream.source == source.name and (
            change.stream.station == source.stream.station or source.is_numbered
        ):
            yield from source.corrected_periods(change.first_at, change.last_at)
