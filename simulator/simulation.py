"""One station's simulated record, made one working after another so that memory stays flat."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date, datetime, time
from functools import cached_property
from random import Random
from typing import NamedTuple, Protocol, TypeVar

from railtwin.domain.errors import WrongCallError
from railtwin.domain.events.base import Observation
from railtwin.domain.layout.station import Layout
from railtwin.simulator import duties
from railtwin.simulator.draft import DAY, Seconds, Worked
from railtwin.simulator.faults import FAULTS
from railtwin.simulator.key_locked import open_register
from railtwin.simulator.railway import Railway
from railtwin.simulator.recorders import Recorders
from railtwin.simulator.wear import BobbingTrack, SlowingPoint, Wear
from railtwin.simulator.workings import WORKINGS

FIRST_DAY = date(2026, 3, 1)

#: Longer than any timer that one working leaves running, and than a clock may be out.
_LEAST_PAUSE: Seconds = 200
_TIME_SIGNAL = time(16)
_THROW_SECONDS = (4.2, 5.6)
_THROW_SPREAD = 0.12
_FAULTY_SHARE = 0.25

T = TypeVar("T")


class Named(Protocol):
    @property
    def name(self) -> str: ...


class Answer(NamedTuple):
    """One line of the answer key. The finding may be raised at either end of a block section."""

    rule: str
    station: str
    subject: str
    start: datetime
    end: datetime
    #: What was injected; None for a failure that comes with a lawful working.
    fault: str | None = None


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
        if not (layout.routes or layout.sections or layout.key_locking):
            raise WrongCallError(f"{layout.code} has no routes or block sections for trains to run over")
        self.layout = layout
        self.recorders = Recorders(layout, whole_minutes)
        self._chance = Random(f"{layout.code} {seed}")
        self.railway = Railway(
            layout, self._chance, self._throw_time, datetime.combine(start, _TIME_SIGNAL, layout.tzinfo)
        )
        self._start = self._now = self._end = datetime.combine(start, time(), layout.tzinfo).timestamp()
        #: What the twin should find, so far.
        self.answers: list[Answer] = []
        self._faults_due: list[str] = []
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

    @cached_property
    def faults(self) -> dict[str, Sequence[Named]]:
        """The faults that this station can have, by name, and what each can be injected on."""
        return self._offered(alone=False)

    @cached_property
    def lone_faults(self) -> dict[str, Sequence[Named]]:
        """Likewise, those that need a record to themselves. They come only when asked for by name."""
        return self._offered(alone=True)

    def run(self, days: float, *, faults: bool = False) -> Iterator[Observation]:
        """In time order. What has begun when the days are up is finished."""
        for worked in self.workings(days, self.faults if faults else ()):
            yield from self.recorders.record(worked.notes)

    def workings(self, days: float, faults: Collection[str] = ()) -> Iterator[Worked]:
        """What truly happens, before anything records it. One working in four has one of `faults`."""
        self._end += days * DAY
        while self._now < self._end:
            if faults and self._chance.random() < _FAULTY_SHARE:
                yield self._faulty(self._next_fault(faults), None)
            else:
                yield self._lawful()

    def rest_until(self, at: datetime) -> None:
        self._now = max(self._now, at.timestamp())

    def lawful(self) -> Iterator[Observation]:
        """One working, of any kind."""
        return self.recorders.record(self._lawful().notes)

    def inject(self, fault: str, on: Named | None = None) -> Iterator[Observation]:
        """One faulty working, on one of its choices."""
        return self.recorders.record(self._faulty(fault, on).notes)

    def stage(
        self, work: Callable[[Railway, T], str | None], on: T, finds: str | None = None
    ) -> Iterator[Observation]:
        """One working. If a rule `finds` it, it returns the equipment at fault."""
        return self.recorders.record(self._work(work, on, finds).notes)

    def _lawful(self) -> Worked:
        if self._now >= self.railway.generator_due:
            return self._work(duties.test_generator, None)
        working, choices = self._chance.choices(self._workings, self._shares)[0]
        return self._work(working.do, self._chance.choice(choices))

    def _faulty(self, name: str, on: Named | None) -> Worked:
        on = on or self._chance.choice(self.faults.get(name) or self.lone_faults[name])
        return self._work(FAULTS[name].commit, on, FAULTS[name].rule, name)

    def _work(
        self,
        work: Callable[[Railway, T], str | None],
        on: T,
        finds: str | None = None,
        fault: str | None = None,
    ) -> Worked:
        railway, began = self.railway, self._begin()
        subject = work(railway, on)
        expected: list[tuple[str, str, str | None]] = [
            (rule, equipment, None) for rule, equipment in railway.failed
        ]
        expected += [(finds, subject, fault)] if finds and subject else []
        self._rest(began)
        start, end = (datetime.fromtimestamp(int(at), self.layout.tzinfo) for at in (began, self._now))
        self.answers += [Answer(rule, self.layout.code, name, start, end, it) for rule, name, it in expected]
        return Worked(began, self._now, railway.draft.take())

    def _offered(self, *, alone: bool) -> dict[str, Sequence[Named]]:
        yard = self.railway.yard
        return {
            name: choices
            for name, it in FAULTS.items()
            if it.alone == alone and (choices := it.choices(yard))
        }

    def _next_fault(self, faults: Collection[str]) -> str:
        """Each comes once before any comes twice."""
        self._faults_due = self._faults_due or self._chance.sample(list(faults), len(faults))
        return self._faults_due.pop()

    def _begin(self) -> Seconds:
        began = self._now
        self.railway.begin(began)
        if began == self._start:
            (open_register if self.layout.key_locking else duties.start_loggers)(self.railway)
            self.railway.begin(began + _LEAST_PAUSE)
        return began

    def _rest(self, began: Seconds) -> None:
        railway = self.railway
        railway.now = max(note.at for note in railway.draft.notes)
        duties.open_gates(railway)
        railway.now += _LEAST_PAUSE
        idle = self._chance.expovariate(1) * self._pause
        self._let_tracks_bob(railway.now + idle - began)
        self._now = railway.now + idle
        duties.check_clocks(railway, began, self._now - _LEAST_PAUSE / 2)

    def _let_tracks_bob(self, elapsed: Seconds) -> None:
        for wear in (wear for wear in self._wear if isinstance(wear, BobbingTrack)):
            if self._chance.random() < wear.rate(self._day(self._now)) * elapsed / DAY:
                duties.bob(self.railway, wear.track)
                self.railway.now += _LEAST_PAUSE

    def _throw_time(self, point: str, at: Seconds) -> Seconds:
        worn = (wear for wear in self._wear if isinstance(wear, SlowingPoint) and wear.point == point)
        extra = sum(wear.extra_seconds(self._day(at)) for wear in worn)
        return self._chance.gauss(self._throws[point], _THROW_SPREAD) + extra

    def _day(self, at: Seconds) -> float:
        return (at - self._start) / DAY
