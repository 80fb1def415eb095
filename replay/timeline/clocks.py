"""Turns a source's own times into corrected ones."""

from collections.abc import Iterable
from typing import NamedTuple

from railtwin.domain.events.clocks import ClockCorrected
from railtwin.domain.moments import DAY, EARLIEST, LATEST, SECOND, Millis, to_millis


class Stretch(NamedTuple):
    """A period of a source's own clock, both ends included, to which one correction applies."""

    first: Millis = EARLIEST
    last: Millis = LATEST
    fast: Millis = 0
    #: Milliseconds gained in each millisecond since `measured_at`.
    drift: float = 0
    measured_at: Millis = 0
    slack: Millis = 0

    def corrected(self, own: Millis) -> Millis:
        return own - self.fast - round(self.drift * (own - self.measured_at))

    def own_period(self, start: Millis, end: Millis) -> tuple[Millis, Millis]:
        """The own times that may be corrected into this period. Rounding can make it a little too wide."""
        margin = 2 if self.drift else 0
        return max(self.first, self._own(start) - margin), min(self.last, self._own(end) + margin)

    def _own(self, corrected: Millis) -> Millis:
        return self.measured_at + round((corrected + self.fast - self.measured_at) / (1 - self.drift))


def stretches(corrections: Iterable[ClockCorrected], slack: Millis = 0) -> tuple[Stretch, ...]:
    """All time, cut into stretches. Where corrections overlap, the one recorded last holds.

    `slack` is how far out the clock may be where no correction says.
    """
    cut = [Stretch(slack=slack)]
    for correction in corrections:
        new = Stretch(
            first=to_millis(correction.start) if correction.start else EARLIEST,
            last=to_millis(correction.end) if correction.end else LATEST,
            fast=round(correction.fast * SECOND),
            drift=correction.drift * SECOND / DAY,
            measured_at=to_millis(correction.measured_at) if correction.measured_at else 0,
            slack=round(correction.uncertainty * SECOND),
        )
        before = [old._replace(last=min(old.last, new.first - 1)) for old in cut if old.first < new.first]
        after = [old._replace(first=max(old.first, new.last + 1)) for old in cut if old.last > new.last]
        cut = [*before, new, *after]
    return tuple(cut)
