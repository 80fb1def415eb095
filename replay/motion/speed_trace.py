"""A locomotive's speed record, on the corrected clock."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from railtwin.domain.events.speed_records import SpeedSampled
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.replay.motion.limits import (
    HARDEST_ACCELERATION,
    HARDEST_BRAKING,
    KMH_PER_METRE_A_SECOND,
)
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

Numbers: TypeAlias = NDArray[np.float64]

#: In seconds. Nothing is known of a longer time between two rows, unless both show the train standing.
_LONGEST_STEP = 30
#: In km/h: a speed under the first is a stand, and a recorder may round any speed by the second.
_STANDING, _ROUNDING = 0.5, 1
#: A loss of this many km/h in this many seconds is braking. Coasting on the level loses less.
_BRAKING_LOSS, _BRAKING_TIME = 3, 5


class Span(NamedTuple):
    low: float
    high: float

    def times(self, other: "Span") -> "Span":
        return Span(self.low * other.low, self.high * other.high)


class SpeedTrace:
    """Times are in seconds since 1970, speeds in km/h, and distances in metres from its first row."""

    def __init__(self, source: Source, samples: list[tuple[Mark, SpeedSampled]]) -> None:
        self.source = source
        self.train = samples[0][1].train
        self.marks = [mark for mark, _ in samples]
        self.times: Numbers = np.array([mark.at / SECOND for mark in self.marks])
        self.speeds: Numbers = np.array([it.speed_kmh for _, it in samples])
        steps = np.diff(self.times)
        means = (self.speeds[1:] + self.speeds[:-1]) / 2
        self._holes = np.concatenate([[0], np.cumsum((steps > _LONGEST_STEP) & (means >= _STANDING))])
        by_speed = np.where(means < _STANDING, 0, means) * steps / KMH_PER_METRE_A_SECOND
        # Between two rows a train may have gained and lost speed unseen.
        unseen = np.where(means < _STANDING, 0, steps**2 / 3 + steps * _ROUNDING / KMH_PER_METRE_A_SECOND)
        counted = np.diff([np.nan if it.distance_m is None else it.distance_m for _, it in samples])
        #: Its distances are a running total that agrees with its speeds. Otherwise the speeds are summed.
        self.has_odometer = bool(np.all(np.abs(counted - by_speed) <= unseen + 0.1 * by_speed + 1))
        self.metres: Numbers = np.concatenate([[0], np.cumsum(counted if self.has_odometer else by_speed)])
        self._drift = np.concatenate([[0], np.cumsum(unseen * (not self.has_odometer))])

    def covers(self, first: Numbers | float, last: Numbers | float) -> NDArray[np.bool_]:
        """Whether it runs unbroken from the one moment to the other."""
        before = np.searchsorted(self.times, first, "right") - 1
        after = np.searchsorted(self.times, last)
        is_inside = (before >= 0) & (after < len(self.times))
        return np.asarray(is_inside & (self._holes[before] == self._holes[after % len(self.times)]))

    def row_at(self, at: float) -> int:
        """The last row that is not after this moment, or else the first."""
        return max(0, int(np.searchsorted(self.times, at, "right")) - 1)

    def place(self, at: float) -> float:
        return float(np.interp(at, self.times, self.metres))

    def speed_between(self, first: float, last: float) -> Span:
        """The least and the most that it can have been doing at any moment of a period that it covers."""
        moments = np.linspace(first, last, 2 + int(10 * (last - first)))
        rows = np.minimum(np.searchsorted(self.times, moments, "right") - 1, len(self.times) - 2)
        since, until = moments - self.times[rows], self.times[rows + 1] - moments
        before, after = self.speeds[rows], self.speeds[rows + 1]
        gain, loss = (it * KMH_PER_METRE_A_SECOND for it in (HARDEST_ACCELERATION, HARDEST_BRAKING))
        # Within a second a train's speed does not turn round, so rows that close bound it by themselves.
        is_close = since + until <= 1.001
        lows = np.where(
            is_close, np.minimum(before, after), np.maximum(before - loss * since, after - gain * until)
        )
        highs = np.where(
            is_close, np.maximum(before, after), np.minimum(before + gain * since, after + loss * until)
        )
        low, high = min(lows.min(), highs.min()), max(lows.max(), highs.max())
        return Span(max(0, low - _ROUNDING), high + _ROUNDING)

    def stop_after(self, at: float) -> int | None:
        """The first row from then on that shows it standing, if it runs unbroken to there."""
        standing = np.flatnonzero((self.times >= at) & (self.speeds < _STANDING))
        return int(standing[0]) if len(standing) and self.covers(at, self.times[standing[0]]) else None

    def distance_to(self, row: int, first: float, last: float) -> Span:
        """How far it ran to this row, from some moment of a period."""
        start = self.row_at(first)
        doubt = self.doubt(first) + self._drift[row] - self._drift[start]
        shortest, longest = (self.metres[row] - self.place(it) for it in (last, first))
        return Span(max(0, shortest - doubt), longest + doubt)

    def doubt(self, at: float) -> float:
        """How far out `place` may be, through rounding and the time between rows."""
        row = min(self.row_at(at), len(self.times) - 2)
        step = min(_LONGEST_STEP, float(self.times[row + 1] - self.times[row]))
        return 1 + HARDEST_BRAKING * step**2 / 8

    def braking_before(self, at: float, since: float) -> int | None:
        """The row at which the last spell of braking in a period began."""
        later = np.interp(self.times + _BRAKING_TIME, self.times, self.speeds)
        is_braking = (self.speeds - later >= _BRAKING_LOSS) & (self.times <= at)
        rows = np.flatnonzero(is_braking & (self.times >= since))
        if not len(rows):
            return None
        first = int(rows[-1])
        for row in np.flatnonzero(is_braking[:first])[::-1]:
            if self.times[first] - self.times[row] > _BRAKING_TIME and first - row > 1:
                break
            first = int(row)
        # The loss shows a little before it begins, so the knee of the curve is looked for.
        near = slice(first, self.row_at(self.times[first] + _BRAKING_TIME) + 1)
        levelled = self.speeds[near] + (self.times[near] - self.times[first]) * _BRAKING_LOSS / _BRAKING_TIME
        return first + int(np.argmax(levelled))


def speed_sources(timeline: Timeline, code: str) -> list[Source]:
    return [it for it in timeline.sources(code) if "speed" in it.stream.types]


def speed_traces(timeline: Timeline, code: str, start: Millis, end: Millis) -> Iterator[SpeedTrace]:
    """A row timed only to the minute is left out, and so is a second row of the same moment."""
    for source in speed_sources(timeline, code):
        timed = {
            mark.at: (mark, event)
            for mark, event in source.entries(start, end)
            if isinstance(event, SpeedSampled) and mark.span <= SECOND
        }
        if len(timed) > 1:
            yield SpeedTrace(source, list(timed.values()))
