"""Trains that pass a stop signal at ON, through the driver's fault or through none of his."""

from railtwin.domain.layout.yard import Route
from railtwin.simulator import automatic, traffic
from railtwin.simulator.draft import PASSING
from railtwin.simulator.faults.base import aspects, fault, keep_at_on, setting_of, shift, taken, where
from railtwin.simulator.panel import RELEASE_WAIT, Setting
from railtwin.simulator.railway import Railway
from railtwin.simulator.trains import REACTION, Halt, Train
from railtwin.simulator.workings import last_stops, main_routes, receptions
from railtwin.simulator.yard import Tour, Yard

_OVERRUN_M = (8, 220)


def _departures(yard: Yard) -> list[Tour]:
    """A home signal's route, a starter's and a last stop signal's, which a train takes one after another."""
    return [
        (home, starter, last)
        for home in receptions(yard)
        for starter in yard.layout.routes_from[home.exit or ""]
        for last in last_stops(yard)
        if starter.exit == last.signal and starter.tracks
    ]


def _run_throughs(yard: Yard) -> dict[str, Tour]:
    """On the straight, by the starter's route."""
    return {tour[1].name: tour for tour in _departures(yard) if not any(map(yard.turns_off, tour))}


def _met_at_speed(yard: Yard) -> list[Route]:
    return [*receptions(yard), *(tour[1] for tour in _run_throughs(yard).values())]


def _side_by_side(yard: Yard, route: Route) -> list[tuple[Tour, Tour]]:
    """A train's way by this starter, with that of one on another line that is bound the same way."""
    tours = _departures(yard)
    return [
        (one, other)
        for one in tours
        for other in tours
        if one[1] == route
        and (one[0].signal, one[2]) == (other[0].signal, other[2])
        and one[0].line != other[0].line
        and not set(one[1].tracks).isdisjoint(other[1].tracks)
    ]


def _starters_side_by_side(yard: Yard) -> list[Route]:
    starters = {tour[1].name: tour[1] for tour in _departures(yard)}
    return [route for route in starters.values() if _side_by_side(yard, route)]


def _overrun(railway: Railway, route: Route) -> tuple[Train, Setting]:
    """A train brakes as hard as it can, and comes to a stand beyond the signal. Later it is sent on."""
    yard = railway.yard
    through = _run_throughs(yard).get(route.name)
    tour = through or yard.tour(route, railway.chance)
    first, *rest = [tour] if through else railway.stages(tour)
    room = sum(yard.lengths[track] for track in route.tracks) - 20
    halt = Halt(route.tracks[0], min(railway.chance.uniform(*_OVERRUN_M), room), railway.draft.about(400))
    train = railway.train_for(tour)
    railway.run(train, first, stops=bool(rest), halt=halt)
    if rest:
        railway.set_points_against(train)
    traffic.work(railway, train, rest)
    return train, setting_of(railway, route)


@fault(where(main_routes, lambda yard, it: it.tracks and (yard.approach(it) or yard.section_from(it))))
def spad(railway: Railway, route: Route) -> str:
    """The driver never notices, and carries on."""
    keep_at_on(railway, taken(railway, route))
    return route.signal


@fault(_met_at_speed, rule="spad")
def spad_by_late_braking(railway: Railway, route: Route) -> str:
    keep_at_on(railway, _overrun(railway, route)[1])
    for setting in railway.settings:
        if setting.route.exit == route.signal:
            aspects(railway, setting)[0].fields["aspect"] = "Y"
    return route.signal


@fault(_starters_side_by_side, rule="spad")
def spad_on_the_wrong_starter(railway: Railway, route: Route) -> str:
    """Two trains wait. This one starts on the other's signal, and runs through the trailing points."""
    own, other = railway.chance.choice(_side_by_side(railway.yard, route))
    starts, waits = railway.train_for(own), railway.train_for(other)
    for train, tour in ((starts, own), (waits, other)):
        railway.run(train, tour[:1], stops=True)
        railway.set_points_against(train)
        railway.now += RELEASE_WAIT
    as_run, draft = other[1].model_copy(update={"tracks": route.tracks}), railway.draft
    railway.run(starts, (as_run, own[2]), stops=False)
    setting = setting_of(railway, as_run)
    draft.find(PASSING, train=starts.number, signal=as_run.signal)[0].fields["signal"] = route.signal
    joins = next(track for track in route.tracks if track in other[1].tracks)
    joined = draft.find("track", after=setting.passed, track=joins)[0].at
    shift(aspects(railway, setting)[1:], by=joined - setting.passed)
    railway.wait(60)
    traffic.work(railway, waits, [other[1:]])
    return route.signal


@fault(automatic.divided_sections, rule="spad")
def automatic_passed_without_stopping(railway: Railway, route: Route) -> str:
    automatic.follow(railway, route, stops_first=False)
    return route.signal


@fault(_met_at_speed)
def signal_put_back_in_face(railway: Railway, route: Route) -> str:
    train, setting = _overrun(railway, route)
    draft, at = railway.draft, max(train.braked_at - REACTION, setting.cleared + 5)
    replaced = [
        note
        for type in ("signal", "indication")
        for note in draft.find(type, railway.layout.code, after=setting.passed, before=setting.passed + 0.7)
    ]
    shift(replaced, by=min(0, at - setting.passed))
    draft.press(min(at, setting.passed) - 0.2, route.signal, "ERN")
    return route.signal
