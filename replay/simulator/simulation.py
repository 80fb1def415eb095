"""One station's simulated record, made one working after another so that memory stays flat."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from random import Random

from railtwin.domain.errors import WrongCallError
from railtwin.domain.events.base import Observation
from railtwin.domain.layout.station import Layout
from railtwin.replay.simulator import duties
from railtwin.replay.simulator.draft import Seconds
from railtwin.replay.simulator.railway import Railway
from railtwin.replay.simulator.recorders import Recorders
from railtwin.replay.simulator.wear import BobbingTrack, SlowingPoint, Wear
from railtwin.replay.simulator.workings import WORKINGS

FIRST_DAY = date(2026, 3, 1)

_DAY: Seconds = 86_400
#: Longer than any timer that one working leaves running, and than a clock may be out.
_LEAST_PAUSE: Seconds = 200
_TIME_SIGNAL = time(16)
_THROW_SECONDS = (4.2, 5.6)
_THROW_SPREAD = 0.12


class Simulation:
    """The same arguments give the same events. Each call carries on from where the last one ended.

    `pause` is the mean idle time between workings. `whole_minutes` keeps the registers as a pen does.
    """

    def __init__(
        self,
        layout: Layout,
        seed: int = 1,
        *,
        start: date = FIRST_DAY,
        pause: Seconds = 300,
        wear: Iterable[Wear] = (),
        whole_minutes: bool = False,
    ) -> None:
        if not (layout.routes or layout.sections):
            raise WrongCallError(f"{layout.code} has no routes or block sections for trains to run over")
        self.layout = layout
        self.recorders = Recorders(layout.tzinfo, whole_minutes)
        self._chance = Random(f"{layout.code} {seed}")
        self.railway = Railway(layout, self._chance, self._throw_time)
        self._start = self._now = self._end = datetime.combine(start, time(), layout.tzinfo).timestamp()
        self._time_signal = datetime.combine(start, _TIME_SIGNAL, layout.tzinfo)
        self._pause = pause
        self._wear = tuple(wear)
        self._throws = {point.name: self._chance.uniform(*_THROW_SECONDS) for point in layout.points}
        offered = ((working, working.choices(self.railway.yard)) for working in WORKINGS)
        self._workings = [(working, choices) for working, choices in offered if choices]
        self._shares = [working.share for working, _ in self._workings]

    @property
    def movements(self) -> int:
        """How many times a train has taken a route, or a section at a station that has no routes."""
        return self.railway.movements.total()

    def run(self, days: float) -> Iterator[Observation]:
        """Lawful working, in time order. What has begun when the days are up is finished."""
        self._end += days * _DAY
        while self._now < self._end:
            self._begin()
            working, choices = self._chance.choices(self._workings, self._shares)[0]
            working.do(self.railway, self._chance.choice(choices))
            yield from self._finish()

    def _begin(self) -> None:
        self.railway.begin(self._now)
        if self._now == self._start:
            duties.start_loggers(self.railway)
            self.railway.begin(self._now + _LEAST_PAUSE)

    def _finish(self) -> Iterator[Observation]:
        railway, began = self.railway, self._now
        duties.open_gates(railway)
        railway.now = max(note.at for note in railway.draft.notes) + _LEAST_PAUSE
        idle = self._chance.expovariate(1) * self._pause
        self._let_tracks_bob(railway.now + idle - began)
        self._now = railway.now + idle
        while (due := self._time_signal.timestamp()) < self._now - _LEAST_PAUSE / 2:
            duties.check_clocks(railway, max(due, began))
            self._time_signal += timedelta(days=1)
        return self.recorders.record(railway.draft.take())

    def _let_tracks_bob(self, elapsed: Seconds) -> None:
        for wear in self._wear:
            expected = (
                wear.rate(self._day(self._now)) * elapsed / _DAY if isinstance(wear, BobbingTrack) else 0
            )
            if isinstance(wear, BobbingTrack) and self._chance.random() < expected:
                duties.bob(self.railway, wear.track)
                self.railway.now += _LEAST_PAUSE

    def _throw_time(self, point: str, at: Seconds) -> Seconds:
        worn = (wear for wear in self._wear if isinstance(wear, SlowingPoint) and wear.point == point)
        extra = sum(wear.extra_seconds(self._day(at)) for wear in worn)
        return self._chance.gauss(self._throws[point], _THROW_SPREAD) + extra

    def _day(self, at: Seconds) -> float:
        return (at - self._start) / _DAY
