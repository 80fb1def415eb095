"""One source's assessment, in segments, so that new evidence redoes only those that it bears on."""

import hashlib
import heapq
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import NamedTuple

from pydantic import TypeAdapter

from railtwin.domain.events.raw import RelayObserved
from railtwin.domain.flaws import FlawKind
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.domain.timeline import FlawFound, Gap, Note, TimelineEntry
from railtwin.replay.quality.assessor import Assessor, Memory
from railtwin.replay.quality.bursts import CLOSE, Row
from railtwin.replay.quality.notes import Notes, order, pack, unpack
from railtwin.replay.quality.outline import Outline
from railtwin.replay.timeline.sources import Source

#: New evidence has about this many rows before it read again.
SEGMENT_ROWS = 4_000
#: Twice the largest logger's dump. A longer burst is cut, to keep memory flat.
_LONGEST_BURST = 8_192
#: Of one pass, at some 20 kB each.
_MOST_MEMORIES = 128
_new = tuple.__new__


class Segment(NamedTuple):
    """What was noted while reading the rows after the segment before, up to and including `until`."""

    until: Millis
    rows: int
    #: The period of its notes, which may begin long before its rows.
    first: Millis
    last: Millis
    notes: bytes
    refreshes: tuple[Millis, ...]
    #: Of the assessor's memory at its end. Equal memories have equal futures.
    digest: str


@dataclass
class Assessment:
    """Of the journal at one position."""

    position: int = 0
    outline: Outline = field(default_factory=Outline)
    #: The last runs to LATEST, and holds what only the end of the record decides.
    segments: list[Segment] = field(default_factory=list)
    #: By digest, the memories that are not kept in the store.
    memories: dict[str, bytes] = field(default_factory=dict)
    #: How many rows have been read for it since it was last kept.
    unkept: int = 0

    def notes(self, start: Millis = EARLIEST, end: Millis = LATEST) -> Iterator[Note]:
        refreshes, previous = self._refreshes(), None
        for note in self._merged(start, end):
            if note != previous and not _is_refresh(note, refreshes):
                yield note
            previous = note

    def differences(self, other: "Assessment") -> set[Millis]:
        """The moments at which the two have different notes."""
        ours, theirs = {*self.segments}, {*other.segments}
        notes = [
            {*assessment.outline.notes(), *(note for it in segments for note in unpack(it.notes))}
            for assessment, segments in ((self, ours - theirs), (other, theirs - ours))
        ]
        return {note.mark.at for note in notes[0] ^ notes[1]} | (self._refreshes() ^ other._refreshes())

    def _refreshes(self) -> set[Millis]:
        return {at for segment in self.segments for at in segment.refreshes}

    def _merged(self, start: Millis, end: Millis) -> Iterator[Note]:
        """Each segment is unpacked only when its first note is due."""
        waiting: list[tuple[object, int, Note]] = []
        number = count()

        def add(notes: list[Note]) -> None:
            for note in notes:
                if start <= note.mark.at <= end:
                    heapq.heappush(waiting, (order(note), next(number), note))

        add(self.outline.notes())
        touching = (it for it in self.segments if it.notes and it.first <= end and start <= it.last)
        for segment in sorted(touching, key=lambda it: it.first):
            while waiting and waiting[0][2].mark.at < segment.first:
                yield heapq.heappop(waiting)[2]
            add(unpack(segment.notes))
        while waiting:
            yield heapq.heappop(waiting)[2]


def _is_refresh(note: Note, refreshes: set[Millis]) -> bool:
    mark, flaw = note
    return (
        isinstance(flaw, FlawFound)
        and flaw.kind is FlawKind.RESTARTED
        and not flaw.count
        and mark.at in refreshes
    )


@cache
def _memories() -> TypeAdapter[Memory]:
    return TypeAdapter(Memory)


class Pass:
    """Reads from the segment before what has changed, until the assessor's memory is again as it was."""

    def __init__(self, source: Source, directory: Directory, old: Assessment, outline: Outline) -> None:
        self._source, self._directory, self._old = source, directory, old
        self._new = Assessment(source.upto, outline, [], dict(old.memories), old.unkept)
        self._notes = Notes(source.station, source.name)
        #: In the segment in hand.
        self._rows = 0

    def run(self, first: Millis, last: Millis, recall: Callable[[str], bytes | None]) -> Assessment:
        """For evidence that has changed in this period. `recall` gives a memory that the store keeps."""
        new = self._new
        memory, since = self._resume(first, recall)
        layout = self._directory.layout(self._source.station, since)
        assessor = Assessor(memory, self._notes, layout, new.outline.starts)
        old_ends = {it.until: it.digest for it in self._old.segments if it.until > last + CLOSE}
        for until, is_last in self._pauses(assessor, since):
            is_due = is_last or self._rows >= SEGMENT_ROWS or until in old_ends
            if is_due and self._cut(until, memory) == old_ends.get(until):
                new.segments += (it for it in self._old.segments if it.until > until)
                break
        else:
            assessor.finish()
            self._cut(LATEST, None)
        self._thin_memories()
        return new

    def _resume(self, changed: Millis, recall: Callable[[str], bytes | None]) -> tuple[Memory, Millis]:
        sound = [it for it in self._old.segments if it.until < changed - CLOSE]
        while sound:
            segment = sound[-1]
            if packed := self._old.memories.get(segment.digest) or recall(segment.digest):
                if segment.rows < SEGMENT_ROWS:
                    # A feed would otherwise leave a segment for every visit.
                    self._rows = sound.pop().rows
                    self._notes.entries += unpack(segment.notes)
                    self._notes.refreshes += segment.refreshes
                self._new.segments = sound
                return _memories().validate_json(zlib.decompress(packed)), segment.until
            sound.pop()
        return Memory(), EARLIEST

    def _pauses(self, assessor: Assessor, since: Millis) -> Iterator[tuple[Millis, bool]]:
        """Feeds the assessor. Yields each moment at which the source paused, and whether it is the last."""
        outline, code = self._new.outline, self._source.station
        breaks = [it for it in reversed(outline.breaks) if it.at > since]
        layouts = sorted((at for at in self._directory.changes(code) if at > since), reverse=True)
        due, last, paused = EARLIEST, since, None
        # The events since the last pause wait, since a row that joins them later may make them a dump.
        events: list[TimelineEntry] = []
        for entry in outline.retiming.entries(self._source.entries, since + 1, LATEST):
            at = entry[0][0]
            if at - last > CLOSE or at >= due or (len(events) >= _LONGEST_BURST and at > last):
                if events:
                    if paused is not None:
                        yield paused, False
                    self._feed(assessor, events)
                    events, paused = [], last
                if at >= due:
                    if paused is not None:
                        yield paused, False
                        paused = None
                    while layouts and layouts[-1] <= at:
                        assessor.use(self._directory.layout(code, layouts.pop()))
                    while breaks and breaks[-1].at <= at:
                        assessor.cross(breaks.pop(), entry.mark)
                    due = min(breaks[-1].at if breaks else LATEST, layouts[-1] if layouts else LATEST)
            events.append(entry)
            last = at
        if paused is not None:
            yield paused, True
        self._feed(assessor, events)

    def _feed(self, assessor: Assessor, events: list[TimelineEntry]) -> None:
        self._rows += len(events)
        self._new.unkept += len(events)
        burst: list[Row] = []
        for mark, event in events:
            if type(event) is RelayObserved:
                was = event.was and event.was == "up"
                burst.append(_new(Row, (mark, event.relay, event.state == "up", was, event.seq is not None)))
            elif isinstance(event, Gap):
                if burst:
                    assessor.take(burst)
                burst = []
                assessor.forget()
            elif not burst:
                assessor.hear(mark)
        if burst:
            assessor.take(burst)

    def _cut(self, until: Millis, memory: Memory | None) -> str:
        digest = ""
        if memory:
            memory.known = dict(sorted(memory.known.items()))
            saved = _memories().dump_json(memory)
            digest = hashlib.sha256(saved).hexdigest()[:32]
            self._new.memories[digest] = zlib.compress(saved, 1)
        notes = sorted(self._notes.entries, key=order)
        first, last = (notes[0].mark.at, notes[-1].mark.at) if notes else (0, 0)
        refreshes = tuple(sorted(set(self._notes.refreshes)))
        self._new.segments.append(Segment(until, self._rows, first, last, pack(notes), refreshes, digest))
        self._notes.entries, self._notes.refreshes, self._rows = [], [], 0
        if len(self._new.memories) > 2 * _MOST_MEMORIES:
            self._thin_memories()
        return digest

    def _thin_memories(self) -> None:
        """Keeps the latest, and an even spread of the others."""
        held = self._new.memories
        digests = [it.digest for it in self._new.segments if it.digest in held]
        stride = 1 << (len(self._new.segments) // _MOST_MEMORIES).bit_length()
        spread = (it.digest for it in self._new.segments[::stride] if it.digest in held)
        self._new.memories = {digest: held[digest] for digest in (*spread, *digests[-3:])}
