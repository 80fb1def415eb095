"""Keeps the written order where a clock was put back, and so gave the same times twice.

The rows before the step are taken earlier, just enough to come first. Going back from there, each long
silence is shortened until the rows stand at their own times again. Durations within a movement never change.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count, groupby
from operator import attrgetter
from typing import NamedTuple

from railtwin.domain.moments import EARLIEST, HOUR, MINUTE, Mark, Millis
from railtwin.domain.timeline import TimelineEntry
from railtwin.infra.journal import Stored
from railtwin.infra.journal.exports import Jump
from railtwin.replay.quality.steps import JITTER, size
from railtwin.replay.timeline.sources import Source

#: No silence is cut below this. It is fixed, to stay longer than any timer of an interlocking.
_SILENCE_KEPT: Millis = 3 * MINUTE
#: Between the rows on either side of a step: room for the gap, and for the state that follows it.
_APART: Millis = 2
#: A step does not show on which side the clock was right. Fixed, since later than this a clock that is still
#: out is left to the comparison of clocks.
_UNSURE_FOR: Millis = HOUR
_last_of = attrgetter("last")

Read = Callable[[Millis, Millis], Iterator[TimelineEntry]]


class Piece(NamedTuple):
    """The rows of this period are taken so much earlier."""

    first: Millis
    last: Millis
    shift: Millis


class Join(NamedTuple):
    """The rows on either side of a step, as retimed."""

    step: Jump
    before: Mark
    after: Mark


@dataclass
class Retiming:
    #: Earliest first.
    pieces: list[Piece] = field(default_factory=list)
    #: By id, the shift of each row whose time was given twice, or too early. It overrides its piece's.
    rows: dict[str, Millis] = field(default_factory=dict)
    #: The periods that hold every such row, both before and after it is moved.
    zones: list[tuple[Millis, Millis]] = field(default_factory=list)
    #: The largest shift.
    reach: Millis = 0
    #: After each step, the period in which the clock may be out by its size.
    unsure: list[Piece] = field(default_factory=list)
    #: The periods, as replayed, whose rows bear the wrong date.
    misdated: list[Piece] = field(default_factory=list)

    def shift_at(self, at: Millis) -> Millis:
        index = bisect_left(self.pieces, at, key=_last_of)
        return self.pieces[index].shift if index < len(self.pieces) and self.pieces[index].first <= at else 0

    def delay(self, row: str, at: Millis, by: Millis) -> None:
        shift = self.rows[row] = self.rows.get(row, self.shift_at(at)) - by
        self.reach = max(self.reach, abs(shift))
        self.zones.append((min(at, at - shift), max(at, at - shift)))

    def entries(self, read: Read, start: Millis, end: Millis) -> Iterator[TimelineEntry]:
        if not any(first <= end and start <= last for first, last in self.zones):
            return read(start, end)
        moved = self._moved(read(start - self.reach, end + self.reach))
        return (entry for entry in moved if start <= entry.mark.at <= end)

    def _moved(self, entries: Iterator[TimelineEntry]) -> Iterator[TimelineEntry]:
        waiting: list[tuple[Millis, int, TimelineEntry]] = []
        order, ahead = count(), self.unsure[::-1]
        unsure: list[Piece] = []
        for entry in entries:
            mark = entry.mark
            while ahead and ahead[-1].first <= mark.at:
                unsure = [*(it for it in unsure if it.last >= mark.at), ahead.pop()]
            while waiting and waiting[0][0] < mark.at - self.reach:
                yield heapq.heappop(waiting)[2]
            shift = self.rows.get(mark.id)
            shift = self.shift_at(mark.at) if shift is None else shift
            # Against other sources' clocks, a row that has been moved may be out by as much.
            out_by = max(shift, 0)
            for piece in unsure:
                if mark.at <= piece.last and piece.shift > out_by:
                    out_by = piece.shift
            if shift or out_by:
                mark = Mark(
                    mark.at - shift, mark.id, mark.source, mark.slack + out_by, mark.span, mark.caveat
                )
                entry = TimelineEntry(mark, entry.event)
            heapq.heappush(waiting, (mark.at, next(order), entry))
        while waiting:
            yield heapq.heappop(waiting)[2]


def retime(source: Source, steps: list[Jump]) -> tuple[Retiming, list[Join]]:
    """A step that a clock correction has made good moves no row, and gives no join."""
    plan = _Plan(source)
    for first, last, together in reversed(_overlaps(steps)):
        plan.absorb(down_to=source.corrected(last))
        plan.part(first, last, together)
    plan.absorb(down_to=EARLIEST)
    plan.retiming.pieces.reverse()
    plan.retiming.unsure = sorted(
        Piece(after.at, after.at + _UNSURE_FOR, -size(step)) for step, _, after in plan.joins
    )
    plan.retiming.zones += (it[:2] for it in plan.retiming.unsure)
    return plan.retiming, plan.joins[::-1]


def _overlaps(steps: list[Jump]) -> list[tuple[Millis, Millis, list[Jump]]]:
    """The periods, by the source's own clock, whose times were given more than once."""
    periods: list[tuple[Millis, Millis, list[Jump]]] = []
    for step in sorted(steps, key=lambda step: step.after):
        first, last, together = step.after - JITTER, step.before + JITTER, [step]
        if periods and first <= periods[-1][1]:
            first, end, earlier = periods.pop()
            last, together = max(last, end), sorted([*earlier, step])
        periods.append((first, last, together))
    return periods


class _Plan:
    """It works back through the record, carrying the shift that the steps so far call for."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.retiming = Retiming()
        self.joins: list[Join] = []
        self._shift = 0
        #: Everything from this corrected time on is planned, and the earliest row among that.
        self._planned = self._next_row = EARLIEST

    def part(self, first: Millis, last: Millis, steps: list[Jump]) -> None:
        """Put the runs of one overlap one after another."""
        source, positions = self._source, [step.position for step in steps]

        def run_of(row: Stored) -> int:
            return bisect_right(positions, row.position)

        rows = sorted(source.journal.read(source.stream, first, last, upto=source.upto), key=run_of)
        runs = [(number, list(run)) for number, run in groupby(rows, run_of)]
        following: tuple[Jump, Mark] | None = None
        for number, run in reversed(runs):
            # A correction cannot tell the runs apart by time, so each takes that of the time it joins on to.
            edge = first - 1 if number == 0 else last + 1
            fast = edge - source.corrected(edge)
            if following and (overlap := run[-1].at - fast - self._shift - following[1].at) >= 0:
                self._shift += overlap + _APART
                self.joins.append(Join(following[0], self._placed(run[-1], fast), following[1]))
            for row in run:
                self._move(row, source.corrected(row.at) - self._placed(row, fast).at)
            following = steps[number - 1], self._placed(run[0], fast)
            self._next_row = run[0].at - fast
        self._planned = source.corrected(first - 1) + 1
        self._note(Piece(self._planned, max(last, source.corrected(last)), self._shift))

    def absorb(self, down_to: Millis) -> None:
        """Take the shift out of the silences before what is planned, as far back as another overlap."""
        if not self._shift:
            return
        for at in self._source.times_before(self._planned):
            if at <= down_to:
                self._close(down_to + 1)
                return
            if (spare := self._next_row - at - _SILENCE_KEPT) > 0:
                self._close(at + 1)
                self._shift = max(0, self._shift - spare)
                if not self._shift:
                    return
            self._next_row = at
        self._close(min(self._next_row, self._planned))

    def _placed(self, row: Stored, fast: Millis) -> Mark:
        return self._source.mark(row)._replace(at=row.at - fast - self._shift)

    def _move(self, row: Stored, shift: Millis) -> None:
        self.retiming.rows[row.id] = shift
        self.retiming.reach = max(self.retiming.reach, abs(shift))

    def _close(self, first: Millis) -> None:
        if first < self._planned:
            self._note(Piece(first, self._planned - 1, self._shift))
            self._planned = first

    def _note(self, piece: Piece) -> None:
        self.retiming.pieces.append(piece)
        self.retiming.reach = max(self.retiming.reach, piece.shift)
        self.retiming.zones.append((piece.first - piece.shift, piece.last))
