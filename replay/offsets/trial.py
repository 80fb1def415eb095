"""The timeline with some clocks set right, or a lag allowed. It is only ever compared with the real one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import LATEST, Millis
from railtwin.infra.journal import Journal, Stream
from railtwin.replay.timeline.clocks import Stretch
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source


class Shift(NamedTuple):
    """From `since` until its next shift, a source is taken to be `fast`, beyond any correction."""

    source: str
    since: Millis
    fast: Millis


#: Names and values, which override the layout's.
Thresholds = tuple[tuple[str, float], ...]


class Trial(Timeline):
    def __init__(
        self,
        journal: Journal,
        position: int,
        name: str,
        shifts: tuple[Shift, ...],
        thresholds: Thresholds = (),
    ) -> None:
        """`shifts` are in the order of time."""
        super().__init__(journal, position)
        self.variant = name
        self._shifts = shifts
        self.thresholds = thresholds

    def at_position(self, position: int) -> Timeline:
        if position not in self._others:
            self._others[position] = Trial(
                self.journal, position, self.variant, self._shifts, self.thresholds
            )
        return self._others[position]

    def variant_of(self, source: Source) -> str:
        return self.variant if any(shift.source == source.name for shift in self._shifts) else ""

    def layouts(self, code: str, at: Millis) -> tuple[Layout, dict[str, Layout]]:
        layout, neighbours = super().layouts(code, at)
        if self.thresholds:
            layout = layout.changed(thresholds=layout.thresholds | dict(self.thresholds))
        return layout, neighbours

    def _source(self, code: str, stream: Stream) -> Source:
        source = super()._source(code, stream)
        shifts = [shift for shift in self._shifts if shift.source == stream.source]
        return replace(source, clock=tuple(_shifted(source.clock, shifts))) if shifts else source


def _shifted(clock: Iterable[Stretch], shifts: list[Shift]) -> Iterator[Stretch]:
    for stretch in clock:
        begins = [stretch.first, *(shift.since + stretch.fast for shift in shifts)]
        extras = [0, *(shift.fast for shift in shifts)]
        for begin, end, extra in zip(begins, [*begins[1:], LATEST + 1], extras, strict=True):
            first, last = max(begin, stretch.first), min(end - 1, stretch.last)
            if first <= last:
                yield stretch._replace(first=first, last=last, fast=stretch.fast + extra)
