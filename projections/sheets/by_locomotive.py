"""The speed and the overrun, from the locomotive's own record."""

from math import inf
from typing import NamedTuple

from railtwin.domain.moments import SECOND, Millis
from railtwin.projections.passing_book import PassingRecord
from railtwin.projections.sheets.figures import Figure
from railtwin.replay.motion.fitting import FEWEST_JOINTS, fits, wheel_scale
from railtwin.replay.motion.limits import KMH_PER_METRE_A_SECOND
from railtwin.replay.motion.speed_trace import Span, SpeedTrace
from railtwin.replay.motion.yard_watch import Way

#: In seconds. A recorder stamps whole seconds, so no correction is taken to be closer than this.
_CLOSEST_CLOCK = 0.5
#: In seconds. An uncorrected clock is trusted only if the track circuits pin it down this closely.
_FIRM = 10
#: In seconds: how long before the signal, and after it, a spell of braking is taken to be for that signal.
_BRAKING_BEFORE, _BRAKING_AFTER = 120, 60
#: In seconds: how closely speeds in whole km/h show where braking began.
_KNEE = 2


class Braking(NamedTuple):
    at: Millis
    #: From the signal; negative before it.
    metres: float
    speed_kmh: float
    #: How far out `metres` may be, either way.
    within: float


class Ride(NamedTuple):
    """A speed record, laid over a passing."""

    trace: SpeedTrace
    #: By the record's times: the moment of passing at its likeliest, its soonest and its latest.
    passed: float
    first: float
    last: float
    #: How many seconds the record's times are ahead of the station's.
    ahead: float
    #: True metres to each recorded one.
    scale: Span
    #: Why it is taken for this train's.
    tie: str

    def at(self, row: int) -> Millis:
        return round((float(self.trace.times[row]) - self.ahead) * SECOND)

    def metres(self, row: int) -> float:
        return float(self.trace.metres[row]) - self.trace.place(self.passed)

    @property
    def stop(self) -> int | None:
        # A train that starts from a stand at the signal has not stopped beyond it.
        return self.trace.stop_after(self.last)

    @property
    def _wheel_error(self) -> str:
        return f"{self.scale.low - 1:+.1%} to {self.scale.high - 1:+.1%}"

    @property
    def speed(self) -> Figure:
        basis = (
            f"{self.trace.source.name} over the {self.last - self.first:.1f} s in which it passed, allowing"
            f" {self._wheel_error} for its wheels. {self.tie}"
        )
        rows = range(self.trace.row_at(self.first), self.trace.row_at(self.last) + 2)
        evidence = tuple(it.id for it in self.trace.marks[rows.start : rows.stop])
        return Figure(*self.trace.speed_between(self.first, self.last).times(self.scale), basis, evidence)

    @property
    def overrun(self) -> Figure:
        trace, stop = self.trace, self.stop
        how = "its distances" if trace.has_odometer else "its speeds, summed"
        if stop is None:
            return Figure(0, inf, f"{trace.source.name} shows no stop.")
        basis = (
            f"{trace.source.name} from the signal to its first stop, by {how}, allowing"
            f" {self.last - self.first:.1f} s for the moment of passing"
            f" and {self._wheel_error} for its wheels."
        )
        evidence = (trace.marks[trace.row_at(self.first)].id, trace.marks[stop].id)
        return Figure(*trace.distance_to(stop, self.first, self.last).times(self.scale), basis, evidence)

    @property
    def braking(self) -> Braking | None:
        stop = self.stop
        until = min(self.passed + _BRAKING_AFTER, inf if stop is None else self.trace.times[stop])
        row = self.trace.braking_before(until, self.passed - _BRAKING_BEFORE)
        if row is None:
            return None
        speed = float(self.trace.speeds[row])
        seconds = _KNEE + max(self.passed - self.first, self.last - self.passed)
        return Braking(self.at(row), self.metres(row), speed, seconds * speed / KMH_PER_METRE_A_SECOND)


def ride_of(traces: list[SpeedTrace], passing: PassingRecord, way: Way) -> tuple[Ride | None, list[str]]:
    """The one record that is this train's, and why any other that may be is not used."""
    tried = [_laid_over(it, passing, way) for it in traces if passing.train in (None, it.train)]
    rides = [it for it in tried if isinstance(it, Ride)]
    if len(rides) > 1:
        names = " and ".join(it.trace.source.name for it in rides)
        return None, [f"{names} both fit this train's motion, so neither is used."]
    return (rides[0], []) if rides else (None, [it for it in tried if isinstance(it, str)])


def _laid_over(trace: SpeedTrace, passing: PassingRecord, way: Way) -> Ride | str:
    name, crossing = trace.source.name, way.joints[way.origin].entry.mark
    seen = passing.at / SECOND
    slack = trace.marks[trace.row_at(seen)].slack
    is_corrected = slack != trace.source.usual_slack
    reach = max(_CLOSEST_CLOCK, (slack + crossing.slack) / SECOND)
    low, best, high = -reach, 0.0, reach
    if fitting := fits(trace, way, reach + way.lag):
        low, high = max(low, fitting[0].low - way.lag), min(high, fitting[-1].high + way.lag)
        best = min(high, max(low, min(fitting, key=lambda it: it.misfit).best))
        tie = f"Its motion fits the {fitting[0].joints} track joints that timed this train."
        if not is_corrected and (high - low > 2 * _FIRM or max(-low, high) >= reach):
            return (
                f"{name} is not used: the track circuits cannot confirm its clock. Set it with `clock set`."
            )
    elif len(way.timed) >= FEWEST_JOINTS:
        return f"{name} is not used: on its present clock, it does not fit this train. Try `clock suggest`."
    elif passing.train and is_corrected:
        tie = "It bears this train's number; too few tracks have lengths to check its motion."
    else:
        needs = (
            "a corrected clock" if passing.train else "a corrected clock and a register that names the train"
        )
        return f"{name} is not used: with so few tracks of known length, that takes {needs}."
    first = (passing.not_before or passing.at) / SECOND + low - way.lag
    last = seen + crossing.span / SECOND + high + way.lag - min(way.lag, _CLOSEST_CLOCK)
    if not trace.covers(first, last):
        return f"{name} is not used: it has no rows for the moment of passing."
    return Ride(trace, seen + best, first, last, best, wheel_scale(trace, way, low, high), tie)
