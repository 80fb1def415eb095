"""A speed recorder's clock, from laying its record over every train that the track circuits timed."""

from math import ceil
from typing import NamedTuple

from railtwin.domain.moments import DAY, MINUTE, SECOND, Millis
from railtwin.projections.casebook import Casebook
from railtwin.replay.motion.fitting import FEWEST_JOINTS, Fit, fits
from railtwin.replay.motion.speed_trace import SpeedTrace, speed_traces
from railtwin.replay.motion.yard_watch import YardWatch
from railtwin.replay.offsets.estimates import Estimate
from railtwin.replay.timeline.sources import Source

#: How far out a clock is looked for, and how much more of the yard's record a train's way may take.
_REACH, _WAY = 30 * MINUTE, 20 * MINUTE
#: In seconds. A fit that is looser than this, either way, settles nothing.
_LOOSE = 10
_MOST_RIVALS_NAMED = 4


class SpeedClock(NamedTuple):
    source: Source
    #: None where nothing fits.
    estimate: Estimate | None
    is_ambiguous: bool
    remark: str


def speed_clocks(book: Casebook, code: str, start: Millis, end: Millis) -> list[SpeedClock]:
    """For each speed record with rows in the period, from its last day there."""
    traces = speed_traces(book.timeline, code, start - _REACH, end + _REACH)
    return [_clock(book, code, trace) for trace in traces]


def _clock(book: Casebook, code: str, trace: SpeedTrace) -> SpeedClock:
    last = trace.marks[-1].at
    watch = YardWatch(
        book.replay(code), max(trace.marks[0].at, last - DAY) - _REACH - _WAY, last + _REACH + _WAY
    )
    ways = [way for way in watch.ways() if len(way.timed) >= FEWEST_JOINTS]
    if not ways:
        remark = "no train near its time was timed over two tracks of known length, so it cannot be fitted"
        return SpeedClock(trace.source, None, False, remark)
    numbers = [{it.entry.train for it in way.joints} - {None} for way in ways]
    named = [way for way, own in zip(ways, numbers, strict=True) if trace.train in own]
    unnamed = [way for way, own in zip(ways, numbers, strict=True) if not own]
    reach = _REACH / SECOND
    found = [it for way in named for it in fits(trace, way, reach)] or [
        it for way in unnamed for it in fits(trace, way, reach)
    ]
    if not found:
        remark = f"its motion fits no train that the track circuits timed within {_REACH // MINUTE} minutes"
        return SpeedClock(trace.source, None, False, remark)
    best = min(found, key=lambda it: (-it.joints, it.misfit))
    # A few joints can be fitted by chance, so they are no rival to twice as many.
    return _judged(trace, best, [it for it in found if 2 * it.joints > best.joints])


def _judged(trace: SpeedTrace, best: Fit, fitting: list[Fit]) -> SpeedClock:
    rivals = [it for it in fitting if it.high < best.low or it.low > best.high]
    doubt = max(max(best.best - it.low, it.high - best.best) for it in (best, *rivals))
    entries = [entry for entry, _ in best.way.timed]
    estimate = Estimate(
        trace.source.name,
        entries[0].mark.source,
        best.best,
        ceil(doubt * 10) / 10,
        0,
        entries[0].at,
        best.joints,
        tuple(it.mark.id for it in entries),
    )
    way = f"the train that ran from {entries[0].track} to {entries[-1].track}"
    if rivals:
        others = ", ".join(f"{it.best - best.best:+g} s" for it in rivals[:_MOST_RIVALS_NAMED])
        remark = f"ambiguous: its motion fits {way}, but also fits with its clock a further {others} fast"
    elif doubt > _LOOSE:
        remark = f"ambiguous: its motion fits {way}, but its speed changes too little there to fix the time"
    else:
        remark = f"its motion fits {way}, and no other"
    return SpeedClock(trace.source, estimate, doubt > _LOOSE or bool(rivals), remark)
