"""Lawful ways of running trains. Each is given a route, and leaves the station at rest."""

from itertools import pairwise

from railtwin.domain.layout.base import OTHER_LIE, Lie
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.yard import Route
from railtwin.simulator.block import Passage
from railtwin.simulator.draft import Seconds
from railtwin.simulator.panel import RELEASE_WAIT, Setting
from railtwin.simulator.railway import Railway
from railtwin.simulator.trains import Train
from railtwin.simulator.yard import Tour, Yard, lies_held, overlaps_along

_BETWEEN_OPERATIONS: Seconds = 4


def tour_of(railway: Railway, route: Route) -> tuple[Train, Tour]:
    tour = railway.yard.tour(route, railway.chance)
    return railway.train_for(tour), tour


def can_run_through(railway: Railway, tour: Tour) -> bool:
    yard = railway.yard
    signalled = all(yard.signal(route).is_main for route in tour)
    return signalled and all(
        not yard.reverses(route, onward) and (not route.overlaps or overlaps_along(route, onward))
        for route, onward in pairwise(tour)
    )


def work(railway: Railway, train: Train, stages: list[Tour], *, piloted: str | None = None) -> None:
    """Take a train over the rest of its stages, and out of the station."""
    for number, stage in enumerate(stages, 1):
        if railway.yard.signal(stage[0]).kind == "shunt":
            _shunt(railway, train, stage, stops=number < len(stages))
        else:
            _run_stage(railway, train, stage, stops=number < len(stages), piloted=stage[0].signal == piloted)


def run_through(railway: Railway, route: Route) -> None:
    train, tour = tour_of(railway, route)
    work(railway, train, [tour] if can_run_through(railway, tour) else list(railway.stages(tour)))


def stop(railway: Railway, route: Route) -> None:
    """With whatever calling-on or shunting the route calls for."""
    train, tour = tour_of(railway, route)
    work(railway, train, list(railway.stages(tour)))


def pilot(railway: Railway, route: Route) -> None:
    """The signal will not come off, and the train passes it on written authority."""
    railway.failed.append(("signal_failed_to_clear", route.signal))
    train, tour = tour_of(railway, route)
    work(railway, train, list(railway.stages(tour)), piloted=route.signal)
    for point in route.points:
        railway.now = railway.panel.test_point(railway.now, point)


def cross(railway: Railway, route: Route, *, overtaken: bool = False) -> None:
    """One train waits on its line, with a collar on the button, while another comes the other way or by."""
    yard = railway.yard
    train, tour = tour_of(railway, route)
    arrival, *departure = railway.stages(tour)
    waits_on = arrival[-1] if departure else None
    _run_stage(railway, train, arrival, stops=bool(departure))
    _collar(railway, waits_on, "placed")
    others = [
        other
        for other in yard.entries
        if (other.signal == route.signal if overtaken else yard.reverses(route, other))
        and yard.signal(other).is_main
        and set(yard.berth(other)).isdisjoint(yard.berth(arrival[-1]))
    ]
    if others:
        railway.chance.choice((run_through, stop))(railway, railway.chance.choice(others))
    work(railway, train, departure)
    _collar(railway, waits_on, "removed")


def overtake(railway: Railway, route: Route) -> None:
    cross(railway, route, overtaken=True)


def work_both_lines(railway: Railway, routes: tuple[Route, Route]) -> None:
    """Up and Down trains share nothing but the station master, who has one pair of hands."""
    draft, began, ended, parts = railway.draft, railway.now, railway.now, []
    for route in routes:
        railway.now, first = began, len(draft.notes)
        railway.chance.choice((run_through, stop, overtake) if route.line else (stop,))(railway, route)
        ended = max(ended, railway.now)
        parts.append(draft.notes[first:])
    one, other = ([it for it in notes if it.type == "button" and not it.fields["section"]] for notes in parts)
    while any(abs(it.at - then.at) < _BETWEEN_OPERATIONS for it in one for then in other):
        ended += _BETWEEN_OPERATIONS
        for note in parts[1]:
            note.at += _BETWEEN_OPERATIONS
    railway.now = ended


def receive_together(railway: Railway, routes: tuple[Route, Route]) -> None:
    """Both home signals are off at once, and two trains run in from opposite ends."""
    trains, tours = zip(*(tour_of(railway, route) for route in routes), strict=True)
    for train, route in zip(trains, routes, strict=True):
        railway.bring(train, route, to_a_stand=False)
    arrivals = []
    for train, route in zip(trains, routes, strict=True):
        railway.run(train, (route,), stops=True)
        arrivals.append(railway.now)
        railway.now = railway.settings[-1].cleared + railway.draft.about(8)
    at_rest = 0.0
    for train, other, arrived in zip(trains, reversed(routes), arrivals, strict=True):
        railway.now = arrived
        railway.set_points_against(train, held=lies_held(other))
        at_rest = max(at_rest, railway.now)
    railway.now = at_rest + 30
    for train, tour in zip(trains, tours, strict=True):
        work(railway, train, list(railway.stages(tour))[1:])


def stable(railway: Railway, route: Route) -> None:
    """A load is left on a running line, which is blocked and protected until it goes."""
    draft = railway.draft
    tour = railway.yard.tour(route, railway.chance)
    train = railway.train_for(tour, "goods")
    arrival, *departure = railway.stages(tour)
    _run_stage(railway, train, arrival, stops=True)
    against = _lies_against(railway.yard, route.line)
    railway.now = railway.panel.move_points(railway.now, against)
    for block, clamp, collar, then in (
        ("blocked", "clamped", "placed", 1800),
        ("cleared", "unclamped", "removed", 90),
    ):
        for point in against:
            draft.add(railway.wait(30), "clamp", point=point, state=clamp, lie=railway.panel.lies[point])
        draft.add(railway.wait(10), "line_block", line=route.line, state=block)
        _collar(railway, route, collar)
        railway.wait(then)
    work(railway, train, departure)


def change_route(railway: Railway, route: Route) -> None:
    """The signal is put back in the face of a train, which stops. After the wait it is signalled anew."""
    panel = railway.panel
    train, tour = tour_of(railway, route)
    reaches = railway.bring(train, route, to_a_stand=False)
    setting = panel.set_route(railway.now, route)
    railway.settings.append(setting)
    railway.draw_up(train, route, max(reaches, panel.clear(setting)))
    railway.now = panel.cancel(panel.put_back(railway.now, setting), setting, approached=True)
    work(railway, train, list(railway.stages(tour)))


def cancel_route(railway: Railway, route: Route) -> None:
    """A route is set for a train that does not come."""
    panel = railway.panel
    setting = panel.set_route(railway.now, route)
    railway.settings.append(setting)
    at = panel.put_back(panel.clear(setting) + railway.draft.about(60), setting)
    railway.now = panel.cancel(at, setting, approached=not route.approach)


def release_by_section(railway: Railway, route: Route) -> None:
    """A route that will not cancel is freed with the sectional release key, after its wait."""
    panel, draft = railway.panel, railway.draft
    setting = panel.set_route(railway.now, route)
    at = panel.put_back(panel.clear(setting) + draft.about(60), setting) + 30
    draft.add(at, "key", key="EUYN", state="in")
    at = draft.press(at + 3, "EUYN") + RELEASE_WAIT + draft.about(5)
    panel.release(at + 1, setting)
    railway.registers.enter_counter(at, "EUYN", f"Route {route.name} released by section")
    railway.now = draft.press(at, route.signal, "EUYN")
    draft.add(railway.wait(5), "key", key="EUYN", state="out")


def release_overlap(railway: Railway, route: Route) -> None:
    """A train has stood its two minutes, and its overlap is released by hand."""
    train, tour = tour_of(railway, route)
    arrival, *departure = railway.stages(tour)
    _run_stage(railway, train, arrival, stops=True)
    railway.registers.enter_counter(railway.now, "OYN", f"Overlap of {route.name} did not release")
    railway.now = railway.draft.press(railway.now, route.button or "", "OYN") + 20
    work(railway, train, departure)


def cancel_line_clear(railway: Railway, route: Route) -> None:
    """The route is a last stop signal's, which has been taken off."""
    passage, setting = clear_for_no_train(railway, route)
    railway.now = railway.block.cancel(railway.panel.put_back(railway.now, setting) + 10, passage)


def clear_for_no_train(railway: Railway, route: Route) -> tuple[Passage, Setting]:
    section, panel = beyond(railway, route), railway.panel
    passage = railway.block.take_line_clear(railway.now, section, railway.layout.code, railway.train_for(()))
    railway.passages.append(passage)
    setting = panel.set_route(passage.taken + 12, route)
    railway.now = panel.clear(setting) + railway.draft.about(180)
    return passage, setting


def block_back(railway: Railway, route: Route) -> None:
    """An engine shunts past the last stop signal, whose route this is, and returns."""
    section, block, draft, code = beyond(railway, route), railway.block, railway.draft, railway.layout.code
    tour = railway.yard.tour(route, railway.chance)
    train = railway.train_for(tour, "engine")
    arrival, (starter, *_) = list(railway.stages(tour))[-2:]
    _run_stage(railway, train, arrival, stops=True)
    railway.now = block.take_shunt_key(block.agree(railway.now, section, code, "block_back"), section)
    draft.add(
        railway.now, "authority", form="T/806", train=train.number, signal=route.signal, section=section.name
    )
    routes = railway.layout.routes
    shunts = (it for it in routes if it.tracks == starter.tracks and railway.yard.signal(it).kind == "shunt")
    railway.run(train, (next(shunts, starter),), stops=True)
    block.count(railway.shunt_past(train, route) + 1, section, code, "in", train.axles)
    railway.wait(300)
    onward = _take_back(railway, train, section, arrival[-1].line)
    block.count(railway.settings[-1].passed + 45, section, code, "out", train.axles)
    railway.now = block.return_shunt_key(block.agree(railway.now, section, code, "block_back"), section)
    work(railway, train, onward)


def push_back(railway: Railway, route: Route) -> None:
    """A train that left by this last stop signal's route cannot go on, and is received again."""
    tour = railway.yard.tour(route, railway.chance)
    train = railway.train_for(tour)
    arrival, departure = list(railway.stages(tour))[-2:]
    _run_stage(railway, train, arrival, stops=True)
    railway.run(train, departure, stops=False, returns=True)
    passage = railway.passages[-1]
    railway.wait(420)
    onward = _take_back(railway, train, passage.section, arrival[-1].line)
    railway.now = railway.block.cancel(railway.now, passage)
    work(railway, train, onward)


def reset_axle_counter(railway: Railway, route: Route) -> None:
    """The counter of the section beyond fails with no train in it. The next train proves it."""
    section = beyond(railway, route)
    railway.block.indicate(railway.now, section, "axle_counter", "failed")
    railway.failed.append(("axle_counter_failure", section.name))
    railway.now = railway.block.reset(railway.wait(240), section)
    stop(railway, route)


def work_on_paper(railway: Railway, route: Route) -> None:
    """The instrument of the section beyond is suspended for repairs, and a train is sent meanwhile."""
    section, block, draft = beyond(railway, route), railway.block, railway.draft
    draft.add(railway.now, "notice", kind="disconnection", equipment=section.name)
    railway.now = block.declare(railway.wait(10), section, "suspended", "Block panel under repair")
    stop(railway, route)
    at = max(railway.now, block.free_at[section.name]) + 90
    draft.add(at, "notice", kind="reconnection", equipment=section.name)
    railway.now = block.declare(at + 90, section, "normal", "Block panel tested and certified")


def send_over(railway: Railway, section: Section) -> None:
    """For a station whose layout has no yard."""
    sender = railway.chance.choice([station for station in section.stations if section.sends_from(station)])
    enters = railway.block.earliest_arrival(section, running=0)
    railway.passages.append(railway.block.send(enters, section, sender, railway.train_for(())))
    railway.block.receive(railway.passages[-1])
    railway.movements[section.name] += 1


def beyond(railway: Railway, route: Route) -> Section:
    return railway.yard.section_beyond[route.signal]


def _run_stage(railway: Railway, train: Train, stage: Tour, *, stops: bool, piloted: bool = False) -> None:
    railway.run(train, stage, stops=stops, piloted=piloted)
    if stops and railway.yard.berth(stage[-1]):
        railway.set_points_against(train)
        railway.wait(30)
    elif stops:
        railway.now += RELEASE_WAIT


def _take_back(railway: Railway, train: Train, section: Section, line: str | None) -> list[Tour]:
    """From a section onto the line that the train left. Returns the stages by which it will go away."""
    yard = railway.yard
    home = next(it for it in yard.entries if yard.section_from(it) == section and it.line == line)
    back, *onward = railway.stages(yard.tour(home, railway.chance))
    _run_stage(railway, train, back, stops=True)
    return onward


def _shunt(railway: Railway, train: Train, stage: Tour, *, stops: bool) -> None:
    """On a shunting order. The shunt key is out while the engine is drawn up to a last stop signal."""
    block, route = railway.block, stage[0]
    if not railway.draft.find("authority", form="T/806", train=train.number):
        railway.draft.add(railway.wait(20), "authority", form="T/806", train=train.number)
    if section := railway.yard.section_beyond.get(route.exit or ""):
        railway.now = block.take_shunt_key(max(railway.now, block.free_at[section.name]), section)
    railway.run(train, stage, stops=stops)
    railway.wait(30)
    behind = railway.settings[-2].route.exit if len(railway.settings) > 1 else None
    if section := railway.yard.section_beyond.get(behind or "") or (None if stops else section):
        railway.now = block.return_shunt_key(railway.now, section)


def _lies_against(yard: Yard, line: str | None) -> dict[str, Lie]:
    """One point to bar each way onto a line."""
    against: dict[str, Lie] = {}
    for route in (it for it in yard.entries if it.line == line):
        if all(against.get(point, lie) == lie for point, lie in route.points.items()):
            free = [point for point in route.points if point not in against]
            against |= {point: OTHER_LIE[route.points[point]] for point in free[-1:]}
    return against


def _collar(railway: Railway, route: Route | None, state: str) -> None:
    if route and route.line and (button := railway.layout.line[route.line].button):
        railway.draft.add(railway.wait(5), "collar", button=button, state=state)
