"""The station and its block sections, with the trains that are run through them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from itertools import count
from math import inf
from random import Random

from railtwin.domain.layout.base import Lie, agree
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Route
from railtwin.simulator.block import Block, Passage
from railtwin.simulator.draft import PASSING, Draft, Seconds
from railtwin.simulator.panel import RELEASE_WAIT, Panel, Setting
from railtwin.simulator.registers import Registers
from railtwin.simulator.trains import Halt, Kind, Run, Train, make_up
from railtwin.simulator.yard import Tour, Yard

#: In m/s, before jitter, which may add a fifth: on the straight, over a turnout, and by sight.
LINE_SPEED, _TURNOUT, CAUTIOUS = 25, 6.9, 3.4
#: How long before an approaching train its route is begun.
_IN_GOOD_TIME: Seconds = 150
_CLEAR_OF_POINTS_M = 40
_TRAFFIC: tuple[Kind, ...] = (*("passenger",) * 5, *("goods",) * 4, "engine")


class Railway:
    """A stage is the routes that a train takes between two stands. `now` is when the yard is next free."""

    def __init__(
        self,
        layout: Layout,
        chance: Random,
        throw_time: Callable[[str, Seconds], Seconds],
        time_signal: datetime,
    ) -> None:
        self.layout = layout
        self.chance = chance
        self.now: Seconds = 0
        self.began: Seconds = 0
        #: When the clocks are next to be set.
        self.time_signal = time_signal
        #: When the generator will have stood idle long enough to need a test run.
        self.generator_due: Seconds = inf
        self.yard = Yard(layout)
        self.draft = Draft(layout.code, chance)
        self.registers = Registers(self.draft, (layout.code, *layout.neighbours), chance)
        self.panel = Panel(self.yard, self.draft, self.registers, throw_time)
        self.block = Block(layout, self.draft, self.registers)
        #: How often a train has taken each route.
        self.movements: Counter[str] = Counter()
        #: What the working in hand has done so far.
        self.settings: list[Setting] = []
        self.passages: list[Passage] = []
        #: What has failed in it through nobody's fault: the rule that finds each, and the equipment.
        self.failed: list[tuple[str, str]] = []
        self._serials = count(chance.randrange(1000, 9000))
        self._standing: dict[str, Route] = {}
        self._coming: dict[str, Passage] = {}

    def begin(self, at: Seconds) -> None:
        """A new working, with the yard and every section at rest."""
        self.now = self.began = at
        self.block.free_at = dict.fromkeys(self.block.free_at, at)
        self.settings, self.passages, self.failed, self._standing = [], [], [], {}

    def wait(self, seconds: Seconds) -> Seconds:
        self.now += self.draft.about(seconds)
        return self.now

    def train_for(self, tour: Tour, kind: Kind | None = None, room: float = 700) -> Train:
        """One that fits every line of its tour; or `room` metres, if the tour has none."""
        yard = self.yard
        if any(yard.signal(route).kind == "shunt" for route in tour):
            kind = "engine"
        berths = [sum(yard.lengths[track] for track in berth) for berth in map(yard.berth, tour) if berth]
        kind = kind or self.chance.choice(_TRAFFIC)
        return make_up(kind, next(self._serials), min(berths, default=room) - _CLEAR_OF_POINTS_M, self.chance)

    def stages(self, tour: Tour) -> Iterator[Tour]:
        """The tour of a train that stops wherever it can."""
        start = 0
        for end, route in enumerate(tour, 1):
            if end == len(tour) or self.yard.berth(route) or not self.yard.signal(route).is_main:
                yield tour[start:end]
                start = end

    def bring(self, train: Train, route: Route, *, to_a_stand: bool) -> Seconds:
        """Send a train from the station in rear. Returns when it reaches the approach to the route."""
        reaches = self.now + self.draft.about(_IN_GOOD_TIME) + 60
        if section := self.yard.section_from(route):
            running = self.draft.about(self.block.running_time(section))
            reaches = max(reaches, self.block.earliest_arrival(section, running))
            sender = section.other_end(self.layout.code).station
            self._coming[train.number] = self.block.send(reaches - running, section, sender, train)
            self.passages.append(self._coming[train.number])
        self.now = max(self.now, reaches - _IN_GOOD_TIME - 30)
        if to_a_stand:
            self.draw_up(train, route, reaches)
        return reaches

    def draw_up(self, train: Train, route: Route, at: Seconds) -> None:
        self.now = self.move(train, self.yard.way_in(route), at, CAUTIOUS, stops=True).ended
        self.wait(20)

    def move(
        self,
        train: Train,
        tracks: tuple[str, ...],
        at: Seconds,
        speed: float,
        *,
        stops: bool,
        halt: Halt | None = None,
    ) -> Run:
        limits = (self.layout.track[track].speed_kmph for track in (*train.stands_on, *tracks))
        speed = min([speed, train.top_speed / 1.2, *(limit / 3.6 / 1.25 for limit in limits if limit)])
        run = train.run(tracks, self.yard.lengths, at, self.draft.about(speed), stops=stops, halt=halt)
        for state, times in (("occupied", run.entered), ("clear", run.left)):
            for track, when in times.items():
                if self.layout.track[track].circuited:
                    self.draft.add(when, "track", track=track, state=state)
        return run

    def run(
        self,
        train: Train,
        stage: Tour,
        *,
        stops: bool,
        piloted: bool = False,
        returns: bool = False,
        halt: Halt | None = None,
    ) -> None:
        """Signal a train over a stage. If `piloted`, it passes the first signal on written authority.

        One that `returns` stops in the section beyond, and is the next to come from it.
        """
        first, yard = stage[0], self.yard
        cautious = piloted or not yard.signal(first).is_main
        starts = self.now
        if not train.stands_on and train.number not in self._coming:
            starts = self.bring(train, first, to_a_stand=cautious)
        going = self._line_clear(train, stage[-1])
        if going:
            going.pushed_back = returns
        at_on = {first.signal} if piloted else set()
        at_on |= {stage[-1].signal} if going and going.on_paper else set()
        settings = self._signal(stage, at_on)
        if piloted:
            self._authorise(train, first)
        tracks = (*self._lead_in(train, first), *(track for route in stage for track in route.tracks))
        speed = CAUTIOUS if cautious else _TURNOUT if any(map(yard.turns_off, stage)) else LINE_SPEED
        run = self.move(train, tracks, max(starts, self.wait(25)), speed, stops=stops, halt=halt)
        for setting in settings:
            self._pass(setting, run)
            self.note_passing(train, setting.route, run)
        self._count_and_report(train, settings, run, going, stops=stops)
        self.now = run.ended + 5
        self._standing.pop(train.number, None)
        if stops:
            self._standing[train.number] = stage[-1]
        if piloted:
            self._clamp(self.wait(40), first, "unclamped")

    def shunt_past(self, train: Train, route: Route) -> Seconds:
        """Over a route that is not set, to stand at its end. Returns when the signal is passed."""
        run = self.move(train, route.tracks, self.wait(30), CAUTIOUS, stops=True)
        self._standing[train.number], self.now = route, run.ended
        self.note_passing(train, route, run)
        return run.entered[route.tracks[0]]

    def set_points_against(self, train: Train, held: Mapping[str, Lie] | None = None) -> None:
        """Behind a train that has arrived, lead the points to a vacant line. Its overlap then runs out."""
        route, arrived = self._standing[train.number], self.now
        occupied = {other.line for other in self._standing.values()}
        vacant = [it for it in self.layout.routes_from[route.signal] if it.line and it.line not in occupied]
        if free := [it for it in vacant if agree(it.points, held or {})]:
            nearest = min(free, key=lambda it: len(it.points.items() - self.panel.lies.items()))
            self.now = self.panel.move_points(self.wait(8), nearest.points)
        self.now = max(self.now, arrived + RELEASE_WAIT)

    def _line_clear(self, train: Train, route: Route) -> Passage | None:
        if not (section := self.yard.section_into(route)):
            return None
        passage = self.block.take_line_clear(self.now, section, self.layout.code, train)
        self.passages.append(passage)
        self.now = passage.taken + self.draft.about(12)
        return passage

    def _signal(self, stage: Tour, at_on: set[str]) -> list[Setting]:
        """From the furthest signal backwards."""
        settings: list[Setting] = []
        for route in reversed(stage):
            if route.signal in at_on and self.yard.section_into(route):
                setting = Setting(route, self.now, 0)
            else:
                setting = self.panel.set_route(self.now, route, settings[0].route if settings else None)
                self.now = setting.locked + 5
            if route.signal not in at_on:
                self.now = self.panel.clear(setting, settings[0].aspect if settings else None)
            settings.insert(0, setting)
        self.settings += settings
        return settings

    def _authorise(self, train: Train, route: Route) -> None:
        self._clamp(self.wait(120), route, "clamped")
        self.draft.add(self.wait(90), "authority", form="T/369(3b)", train=train.number, signal=route.signal)

    def _clamp(self, at: Seconds, route: Route, state: str) -> None:
        for point, lie in route.points.items():
            self.draft.add(at, "clamp", point=point, state=state, lie=lie)

    def _lead_in(self, train: Train, route: Route) -> tuple[str, ...]:
        """The tracks between a train and the signal that it is to pass."""
        if not train.stands_on:
            return self.yard.way_in(route)
        came_by, rear = self._standing.get(train.number), self.yard.signal(route).rear
        if not (came_by and rear in came_by.tracks and self.yard.reverses(came_by, route)):
            return ()
        train.reverse()
        behind = came_by.tracks[came_by.tracks.index(rear) :]
        return tuple(track for track in reversed(behind) if track not in train.stands_on)

    def _pass(self, setting: Setting, run: Run) -> None:
        """What the interlocking does as a train runs over a route."""
        route, signal, about = setting.route, self.yard.signal(setting.route), self.draft.about
        setting.passed = run.entered[route.tracks[0]] if route.tracks else run.ended
        if setting.aspect:
            drawn_past = run.left.get(signal.rear or "", run.ended)
            self.panel.replace(
                (drawn_past if signal.kind == "calling_on" else setting.passed) + about(0.3), route
            )
        if setting.locked:
            berth = self.yard.berth(route) if route.exit or signal.kind == "shunt" else ()
            left = (run.left[track] for track in route.tracks if track in run.left and track not in berth)
            self.panel.release(max(left, default=run.ended) + about(1), setting)

    def note_passing(self, train: Train, route: Route, run: Run, *, stood_its_time: bool = False) -> None:
        """For the ground truth. The outcome is worked out later, since a fault may yet change the aspect."""
        post, first = self.layout.signal[self.yard.signal(route).post], next(iter(route.tracks), None)
        if first and post.kind != "shunt":
            facts = {"motion": run.motion[first], "stood_its_time": stood_its_time}
            self.draft.add(run.entered[first], PASSING, signal=post.name, train=train.number, **facts)
        self.movements[route.name] += 1

    def _count_and_report(
        self, train: Train, settings: list[Setting], run: Run, going: Passage | None, *, stops: bool
    ) -> None:
        first, last = settings[0].route, settings[-1].route
        entry = {"train": train.number, "kind": train.kind, "direction": self.yard.signal(first).direction}
        if coming := self._coming.pop(train.number, None):
            end = coming.section.end_at(coming.comes_out_at)
            overlap = end.overlap if end else ()
            last_track = next(iter((*overlap[-1:], *first.tracks)), "")
            self.block.arrive(run.left.get(last_track, run.ended) + self.draft.about(1.5), coming)
        if going:
            self.block.enter(settings[-1].passed + 1, going)
            if going.pushed_back:
                self._coming[train.number] = going
            else:
                self.block.receive(going)
        standing = self._standing.get(train.number)
        if stops and first in self.yard.entries:
            section = coming.section.name if coming else None
            movement = "pushed_back" if coming and coming.pushed_back else "arrived"
            self.draft.add(run.ended, "train", movement=movement, section=section, line=last.line, **entry)
        elif not stops:
            movement, line = ("departed", standing.line) if standing else ("passed", first.line)
            section = going.section.name if going else None
            self.draft.add(
                settings[-1].passed + 10, "train", movement=movement, section=section, line=line, **entry
            )
