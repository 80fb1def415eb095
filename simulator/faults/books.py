"""Procedures that the books allow, used where they do not."""

from railtwin.domain.layout.gates import Gate
from railtwin.domain.layout.yard import Route
from railtwin.simulator import traffic
from railtwin.simulator.draft import Seconds
from railtwin.simulator.faults.base import fault, setting_of, taken, where
from railtwin.simulator.railway import Railway
from railtwin.simulator.workings import block_backs, last_stops, receptions, with_counter
from railtwin.simulator.yard import Yard


def _points_run_over(yard: Yard, route: Route) -> list[tuple[str, str]]:
    """Each with the first of its tracks that the train enters."""
    under = {
        point: [it for it in route.tracks if it in yard.layout.point[point].tracks] for point in route.points
    }
    return [(point, tracks[0]) for point, tracks in under.items() if tracks]


def _entering(railway: Railway, route: Route, track: str) -> Seconds:
    passed = setting_of(railway, route).passed
    return railway.draft.find("track", after=passed, track=track, state="occupied")[0].at


def _under_a_train(railway: Railway, route: Route) -> tuple[str, str, Seconds]:
    """A train takes the route. Returns a point, its track, and a moment just after the train entered that."""
    taken(railway, route)
    point, track = railway.chance.choice(_points_run_over(railway.yard, route))
    return point, track, _entering(railway, route, track) + 1


def _gates_that_report(yard: Yard, route: Route) -> list[Gate]:
    section = yard.section_beyond[route.signal].name
    return [it for it in yard.layout.gates if section in it.sections and it.telephones == yard.layout.code]


@fault(where(with_counter("EUYN", receptions), _points_run_over))
def emergency_button_under_train(railway: Railway, route: Route) -> str:
    point, track, at = _under_a_train(railway, route)
    railway.draft.press(at, point, "EUYN")
    railway.registers.enter_counter(at, "EUYN", "Track taken as failed")
    return track


@fault(
    where(with_counter("OYN", receptions), lambda yard, route: route.overlaps), rule="overlap_released_early"
)
def oyn_before_its_time(railway: Railway, route: Route) -> str:
    taken(railway, route)
    at = _entering(railway, route, railway.yard.berth(route)[0]) + railway.draft.about(30)
    railway.draft.press(at, route.button or "", "OYN")
    railway.registers.enter_counter(at, "OYN", f"Overlap of {route.name} released")
    return route.name


@fault(
    where(receptions, lambda yard, route: any(it.run_through for it in route.overlaps)),
    rule="signal_off_points_wrong",
)
def run_through_overlap_for_stopping_train(railway: Railway, route: Route) -> str:
    onward = [overlap for overlap in route.overlaps if overlap.run_through]
    as_set = route.model_copy(update={"overlaps": (railway.chance.choice(onward),)})
    train, tour = traffic.tour_of(railway, route)
    railway.run(train, (as_set,), stops=True)
    railway.wait(300)
    traffic.work(railway, train, list(railway.stages(tour))[1:])
    return route.signal


@fault(block_backs, rule="entry_without_line_clear")
def shunt_without_block_back(railway: Railway, route: Route) -> str:
    traffic.block_back(railway, route)
    draft, name = railway.draft, traffic.beyond(railway, route).name
    draft.strike(draft.find("private_number", purpose="block_back"))
    draft.strike(note for key in ("SHUNT", "SHUNT_RELEASE") for note in draft.find("key", key=key))
    draft.strike(draft.find("block", state="blocked_back"))
    return name


@fault(where(last_stops, _gates_that_report), rule="signal_off_gate_obstructed")
def signal_left_off_to_obstructed_gate(railway: Railway, route: Route) -> str:
    gate, code = railway.chance.choice(_gates_that_report(railway.yard, route)), railway.layout.code
    passage, setting = traffic.clear_for_no_train(railway, route)
    railway.registers.give(setting.cleared + 10, gate.name, code, "gate_obstructed", gate=gate.name)
    railway.now = railway.block.cancel(railway.panel.put_back(railway.wait(120), setting) + 10, passage)
    railway.registers.give(railway.wait(900), gate.name, code, "gate_clear", gate=gate.name)
    return gate.name
