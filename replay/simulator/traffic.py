"""Lawful ways of running trains. Each is given a route, and leaves the station at rest."""

from itertools import pairwise

from railtwin.domain.layout.block import Section
from railtwin.domain.layout.yard import Route
from railtwin.replay.simulator.panel import RELEASE_WAIT
from railtwin.replay.simulator.railway import Railway
from railtwin.replay.simulator.trains import Train
from railtwin.replay.simulator.yard import Tour


def tour_of(railway: Railway, route: Route) -> tuple[Train, Tour]:
    tour = railway.yard.tour(route, railway.chance)
    return railway.train_for(tour), tour


def can_run_through(railway: Railway, tour: Tour) -> bool:
    yard = railway.yard
    signalled = all(yard.signal(route).is_main for route in tour)
    return signalled and not any(yard.reverses(one, other) for one, other in pairwise(tour))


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
    """The signal is not taken off, and the train passes it on written authority."""
    train, tour = tour_of(railway, route)
    work(railway, train, list(railway.stages(tour)), piloted=route.signal)
    for point in route.points:
        railway.now = railway.panel.test_point(railway.now, point)


def cross(railway: Railway, route: Route) -> None:
    """One train waits on its line, with a collar on the button, while another comes the other way."""
    yard = railway.yard
    train, tour = tour_of(railway, route)
    arrival, *departure = railway.stages(tour)
    work_first = bool(departure)
    _run_stage(railway, train, arrival, stops=work_first)
    _collar(railway, arrival[-1] if work_first else None, "placed")
    opposing = [
        other
        for other in yard.entries
        if yard.reverses(route, other)
        and yard.signal(other).is_main
        and set(yard.berth(other)).isdisjoint(yard.berth(arrival[-1]))
    ]
    if opposing:
        railway.chance.choice((run_through, stop))(railway, railway.chance.choice(opposing))
    work(railway, train, departure)
    _collar(railway, arrival[-1] if work_first else None, "removed")


def stable(railway: Railway, route: Route) -> None:
    """A load is left on a running line, which is blocked and protected until it goes."""
    draft = railway.draft
    tour = railway.yard.tour(route, railway.chance)
    train = railway.train_for(tour, "goods")
    arrival, *departure = railway.stages(tour)
    _run_stage(railway, train, arrival, stops=True)
    against = [point for point, lie in route.points.items() if railway.panel.lies[point] != lie]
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


def cancel_line_clear(railway: Railway, route: Route) -> None:
    """The route is a last stop signal's, which has been taken off."""
    section, panel = _beyond(railway, route), railway.panel
    passage = railway.block.take_line_clear(railway.now, section, railway.layout.code, railway.train_for(()))
    railway.passages.append(passage)
    setting = panel.set_route(passage.taken + 12, route)
    at = panel.put_back(panel.clear(setting) + railway.draft.about(180), setting)
    railway.now = railway.block.cancel(at + 10, passage)


def block_back(railway: Railway, route: Route) -> None:
    """An engine shunts past the last stop signal, whose route this is, and returns."""
    section, block, draft, code = _beyond(railway, route), railway.block, railway.draft, railway.layout.code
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
    homes = [it for it in railway.yard.entries if railway.yard.section_from(it) == section]
    home = next(it for it in homes if it.line == arrival[-1].line)
    back, *onward = railway.stages(railway.yard.tour(home, railway.chance))
    _run_stage(railway, train, back, stops=True)
    block.count(railway.settings[-1].passed + 45, section, code, "out", train.axles)
    railway.now = block.return_shunt_key(block.agree(railway.now, section, code, "block_back"), section)
    work(railway, train, onward)


def reset_axle_counter(railway: Railway, route: Route) -> None:
    """The counter of the section beyond fails with no train in it. The next train proves it."""
    section = _beyond(railway, route)
    railway.block.indicate(railway.now, section, "axle_counter", "failed")
    railway.now = railway.block.reset(railway.wait(240), section)
    stop(railway, route)


def work_on_paper(railway: Railway, route: Route) -> None:
    """The instrument of the section beyond is suspended for repairs, and a train is sent meanwhile."""
    section, block, draft = _beyond(railway, route), railway.block, railway.draft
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


def _beyond(railway: Railway, route: Route) -> Section:
    return railway.yard.section_beyond[route.signal]


def _run_stage(railway: Railway, train: Train, stage: Tour, *, stops: bool, piloted: bool = False) -> None:
    railway.run(train, stage, stops=stops, piloted=piloted)
    if stops and railway.yard.berth(stage[-1]):
        railway.set_points_against(train)
        railway.wait(30)
    elif stops:
        railway.now += RELEASE_WAIT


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


def _collar(railway: Railway, route: Route | None, state: str) -> None:
    if route and route.line and (button := railway.layout.line[route.line].button):
        railway.draft.add(railway.wait(5), "collar", button=button, state=state)
