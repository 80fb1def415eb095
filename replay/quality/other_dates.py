"""The rows that a logger wrote while its clock was on another date, as after a reset to the year 2000."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from railtwin.domain.moments import DAY, EARLIEST, HOUR, MINUTE, SECOND, Millis
from railtwin.infra.journal.exports import Export, Jump
from railtwin.replay.quality.retiming import Piece, Retiming
from railtwin.replay.quality.steps import JITTER, LONG, Written, size, undoes
from railtwin.replay.timeline.sources import Source

#: The start of 2002. A clock that has lost its time begins again before that: in 1970, 1980, 2000 or 2001.
_BIRTHS_END: Millis = 11_688 * DAY
#: Between two runs that are parted. Fixed, to be longer than any timer of an interlocking.
_APART: Millis = 3 * MINUTE
#: This bounds the memory. More rows than this stay mingled.
_MOST_PARTED = 50_000


class Stray(NamedTuple):
    """A run of rows with the wrong date."""

    export: Export
    written: Written
    #: Which of the export's runs it is.
    run: int
    #: The step that led to it, or else the one that ended it.
    step: Jump

    @property
    def period(self) -> tuple[Millis, Millis]:
        return self.written.runs[self.run][:2]

    @property
    def began_so(self) -> bool:
        """As a logger does that starts in the year 2000 and is then set."""
        return self.run < len(self.written.steps) and self.written.steps[self.run] == self.step

    @property
    def fast(self) -> int:
        """In seconds, what would join it to the rows beside it."""
        return -(size(self.step) // SECOND) if self.began_so else size(self.step) // SECOND - 1

    def rows(self, source: Source) -> Iterator[str]:
        edges = [self.export.opened, *(it.position for it in self.written.steps), self.export.closed + 1]
        rows = source.journal.read(source.stream, *self.period, upto=source.upto)
        return (it.id for it in rows if edges[self.run] <= it.position < edges[self.run + 1])


def is_apart(written: Written, index: int) -> bool:
    """Whether a step took the clock right away from the rows before it, which then need not be moved."""
    step, earlier, later = written.steps[index], written.runs[index], written.runs[index + 1]
    return size(step) > 0 or (size(step) < -HOUR and later.last < earlier.first)


def is_mended(source: Source, step: Jump) -> bool:
    return 0 <= source.corrected(step.after) - source.corrected(step.before) < LONG


def strays_in(source: Source, export: Export, written: Written) -> Iterator[Stray]:
    """A clock that goes to another date and comes back has gone wrong once."""
    steps, returned = written.steps, -1
    for index, step in enumerate(steps):
        if index == returned or not is_apart(written, index):
            continue
        is_set = size(step) > 0 and step.before < _BIRTHS_END
        comes_back = not is_set and index + 1 < len(steps) and undoes(steps[index + 1], step)
        returned = index + 1 if comes_back else returned
        if not is_mended(source, step):
            yield Stray(export, written, index if size(step) > 0 and not comes_back else index + 1, step)


def share_times(strays: Iterable[Stray]) -> bool:
    """So they do if the clock began again from the same date more than once."""
    periods = sorted(it.period for it in strays)
    return any(later[0] < earlier[1] - JITTER for earlier, later in pairwise(periods))


def part(source: Source, strays: list[Stray], retiming: Retiming) -> dict[tuple[int, int], Millis]:
    """Puts runs that share their times one after another. Gives each one's delay, by ingest and run."""
    rows = sum(it.written.runs[it.run].rows for it in strays)
    is_parted = share_times(strays) and rows <= _MOST_PARTED
    delays, reached = {}, EARLIEST
    for stray in sorted(strays, key=lambda it: (it.period, it.step[1:])):
        first, last = map(source.corrected, stray.period)
        if delay := max(0, reached + _APART - first) if is_parted else 0:
            retiming.rows |= dict.fromkeys(stray.rows(source), -delay)
            retiming.reach = max(retiming.reach, delay)
            retiming.zones.append((first, last + delay))
        retiming.misdated.append(Piece(first + delay, last + delay, -delay))
        delays[stray.export.ingest, stray.run], reached = delay, last + delay
    return delays
