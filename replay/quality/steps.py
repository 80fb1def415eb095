"""Tells a clock's steps, in one export, from rows that are merely out of order."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from railtwin.domain.events.raw import RelayObserved
from railtwin.domain.moments import DAY, EARLIEST, HOUR, SECOND, Millis
from railtwin.infra.journal import Stored
from railtwin.infra.journal.exports import Export, Exports, Extent, Jump
from railtwin.replay.timeline.sources import Source

#: Loggers write the rows of one second in any order. It is fixed, since a whole-second clock shows no less.
JITTER: Millis = SECOND
#: These only sort jumps into kinds. A silence of months is a wrong date; one of hours is so only if undone.
_FAR: Millis = 180 * DAY
LONG: Millis = 12 * HOUR
#: No clock steps as often as this. A file that seems to has been sorted by something other than time.
_MOST_STEPS = 200
_FEW_STEPS = 3
#: Late rows step back by little, and often; a longer step needs fewer rows. Fixed: it only sorts steps.
_LATE: Millis = 10 * SECOND
_ROWS_BETWEEN_SHORT_STEPS = 200
_ROWS_BETWEEN_LONG_STEPS = 10
#: This bounds the work. A file with more rows out of order is read in time order.
_MOST_JITTERED = 20_000


class Early(NamedTuple):
    """A row whose time would put it before a row of its own relay that was written first."""

    id: str
    at: Millis
    by: Millis


class Written(NamedTuple):
    """An export in the order written: a run of rows, then a step and another run, and so on."""

    runs: tuple[Extent, ...]
    steps: tuple[Jump, ...] = ()
    early: tuple[Early, ...] = ()


def as_written(source: Source, exports: Exports, export: Export) -> Written:
    whole = Written((Extent(export.first, export.last, 0),))
    jumps = exports.jumps(export, 0, LONG, _MOST_JITTERED)
    if len(jumps) == _MOST_JITTERED:
        jumps = exports.jumps(export, JITTER, LONG, _MOST_STEPS)
    jitter = [it for it in jumps if abs(size(it)) <= JITTER]
    steps = _without_silences([it for it in jumps if abs(size(it)) > JITTER])
    if len(jumps) - len(jitter) >= _MOST_STEPS:
        return whole
    # The rows that it repeats from another export may be the only ones with a far date.
    runs = exports.runs(export, steps) if steps or export.last - export.first > _FAR else []
    runs = runs or list(whole.runs)
    if _is_unordered(steps, runs):
        return whole
    early = (it for jump in jitter for it in _overtaking(source, export, jump))
    return Written(tuple(runs), tuple(steps), tuple(early))


def _overtaking(source: Source, export: Export, jump: Jump) -> Iterator[Early]:
    """One relay's rows keep their written order, or it would seem to repeat its state."""
    near = source.journal.read(source.stream, jump.after, jump.before, upto=source.upto, expected=8)
    rows = {row.position: row for row in near if export.opened <= row.position <= export.closed}
    if jump.position not in rows or (relay := _relay_of(rows[jump.position])) is None:
        return
    reached = EARLIEST
    for position, row in sorted(rows.items()):
        if _relay_of(row) != relay:
            continue
        if position == jump.position and row.at >= reached:
            return
        if position >= jump.position and row.at <= reached:
            reached += 1
            yield Early(row.id, row.at, reached - row.at)
        reached = max(reached, row.at)


def _relay_of(row: Stored) -> str | None:
    event = row.event()
    return event.relay if isinstance(event, RelayObserved) and event.seq is None else None


def size(step: Jump) -> Millis:
    return step.after - step.before


def undoes(step: Jump, earlier: Jump) -> bool:
    """Whether a clock that had gone to another date has come back."""
    return min(abs(size(step)), abs(size(earlier))) > max(LONG, 2 * abs(size(step) + size(earlier)))


def _without_silences(jumps: list[Jump]) -> list[Jump]:
    paired = {jump for pair in pairwise(jumps) if undoes(*pair) for jump in pair}
    return [jump for jump in jumps if not 0 < size(jump) < _FAR or jump in paired]


def _is_unordered(steps: list[Jump], runs: list[Extent]) -> bool:
    back = [-size(step) for step in steps if -_FAR < size(step) < 0]
    if len(back) < _FEW_STEPS:
        return False
    span = max(run.last for run in runs) - min(run.first for run in runs)
    needed = sum(_ROWS_BETWEEN_SHORT_STEPS if it < _LATE else _ROWS_BETWEEN_LONG_STEPS for it in back)
    too_often = len(back) > _FEW_STEPS and needed > sum(run.rows for run in runs)
    return too_often or sum(back) > span
