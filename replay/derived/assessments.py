"""Gives the assessment of a source on any timeline, from the nearest one that has been made."""

import hashlib
from collections.abc import Iterator
from weakref import WeakKeyDictionary

from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.infra.journal import Journal
from railtwin.replay.derived import shelf
from railtwin.replay.derived.digests import code_digest, layouts_digest, modules_in
from railtwin.replay.quality.assessment import Assessment, Pass
from railtwin.replay.quality.outline import outline_of
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

#: Fewer rows than this are sooner read again than stored.
KEPT_AFTER = 2_000
#: A process that follows a feed compares the last two.
_REMEMBERED = 3

_recent: WeakKeyDictionary[Journal, dict[str, tuple[str, list[Assessment]]]] = WeakKeyDictionary()


def is_assessed(source: Source) -> bool:
    return "relay" in source.stream.types


def assessment_of(timeline: Timeline, source: Source) -> Assessment:
    journal, stream = timeline.journal, f"{source.stream.station}\t{source.name}"
    basis = _basis(timeline, source)
    streams = _recent.setdefault(journal, {})
    made_on, made = streams.get(stream, (basis, []))
    recent = made if made_on == basis else []
    for assessment in recent:
        if assessment.position == timeline.position:
            return assessment
    kept = shelf.Shelf(journal.database, stream, basis)
    nearest = min(recent, key=lambda it: abs(it.position - timeline.position)) if recent else kept.take()
    assessment = _brought_to(timeline, source, nearest, kept)
    if assessment.unkept >= KEPT_AFTER and not journal.read_only:
        kept.keep(assessment)
    streams[stream] = basis, [*recent, assessment][-_REMEMBERED:]
    return assessment


def discard(journal: Journal) -> None:
    _recent.pop(journal, None)
    shelf.clear(journal.database)


def _basis(timeline: Timeline, source: Source) -> str:
    """A digest of all but the rows that an assessment depends on."""
    made_with = (
        code_digest(__name__, *modules_in("railtwin.domain.events")),
        layouts_digest(timeline.directory, source.station),
    )
    read_as = source.station, source.clock, source.silence, source.losses
    return hashlib.sha256(repr((made_with, read_as)).encode()).hexdigest()


def _brought_to(timeline: Timeline, source: Source, old: Assessment | None, kept: shelf.Shelf) -> Assessment:
    if old is None:
        outline = outline_of(source, {})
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
