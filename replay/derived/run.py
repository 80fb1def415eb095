"""A twin on its way along a timeline."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import TypeVar

from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.domain.parts import Part
from railtwin.domain.remodelling import carried_over
from railtwin.domain.timeline import Note, TimelineEntry
from railtwin.domain.twin import Snapshot, Twin, salvaged
from railtwin.replay.derived import assessed
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.neighbour_filter import Hearing

Parts = tuple[type[Part], ...]
T = TypeVar("T")

_MOST_READ_AHEAD = 2_048


class Run:
    """It begins after a snapshot, or before all time, and meets each layout and sealed opening on its day."""

    def __init__(self, timeline: Timeline, code: str, parts: Parts, snapshot: Snapshot | None = None) -> None:
        self._timeline = timeline
        self._code = code
        self._parts = parts
        self._hearing = {
            other: Hearing(parts, self._layouts_of(code), self._layouts_of(other))
            for other in timeline.neighbours(code)
        }
        opening = snapshot or {"now": EARLIEST, "parts": {}, "timers": []}
        self._openings = {excerpt.start: excerpt.opening for excerpt in timeline.excerpts(code)}
        changes = {*timeline.layout_changes(code), *self._openings}
        self._changes = [*sorted(at for at in changes if at > opening["now"]), LATEST]
        self.twin = self._build(opening, opening["now"])

    def entries(self, end: Millis = LATEST, *, credulous: bool = False) -> Iterator[TimelineEntry | Note]:
        """What follows the twin's present moment."""
        start = self.twin.now + 1
        entries = assessed.entries(self._timeline, self._code, start, end, self._hearing, credulous=credulous)
        return chain.from_iterable(_batches(entries))

    def apply(self, entry: TimelineEntry | Note) -> None:
        if entry.mark.at >= self._changes[0]:
            self._change_layouts(entry.mark.at)
        self.twin.apply(entry)

    def advance(self, to: Millis) -> None:
        self._change_layouts(to)
        self.twin.advance(to)

    def run_to(self, at: Millis) -> None:
        for entry in self.entries(at):
            self.apply(entry)
        self.advance(at)

    def _layouts_of(self, code: str) -> list[Layout]:
        directory = self._timeline.directory
        return [directory.layout(code, at) for at in (EARLIEST, *directory.changes(code))]

    def _change_layouts(self, until: Millis) -> None:
        while self._changes[0] <= until < LATEST:
            change = self._changes.pop(0)
            self.twin.advance(change - 1)
            if sealed := self._openings.get(change):
                snapshot = salvaged(sealed, self._parts)
            else:
                snapshot = carried_over(self.twin, self._parts, self._timeline.layouts(self._code, change)[0])
            output = self.twin.take_output()
            self.twin = self._build(snapshot, change)
            self.twin.output = output

    def _build(self, snapshot: Snapshot, at: Millis) -> Twin:
        layout, neighbours = self._timeline.layouts(self._code, at)
        return Twin(layout, self._parts, neighbours, snapshot)


def _batches(items: Iterator[T]) -> Iterator[list[T]]:
    """Reading and judging by turns, an entry at a time, put each other out of the processor's caches.

    The batches grow, so that whoever stops early has had little read in vain.
    """
    size = 16
    while batch := list(islice(items, size)):
        yield batch
        size = min(2 * size, _MOST_READ_AHEAD)
