"""Private numbers that are missing, wrong or untrue, between stations and with gates."""

from railtwin.domain.layout.gates import Gate
from railtwin.domain.layout.yard import Route
from railtwin.simulator import traffic
from railtwin.simulator.block import CONTROLLER
from railtwin.simulator.draft import Note
from railtwin.simulator.faults.base import fault, sent, where
from railtwin.simulator.railway import Railway
from railtwin.simulator.workings import block_backs, cancellable, last_stops
from railtwin.simulator.yard import Yard


def _omit(railway: Railway, route: Route, purpose: str) -> str:
    name = traffic.beyond(railway, route).name
    railway.draft.strike(railway.draft.find("private_number", purpose=purpose, section=name))
    return name


def _line_clear_numbers(railway: Railway, route: Route, station: str | None = None) -> list[Note]:
    name = traffic.beyond(railway, route).name
    return railway.draft.find("private_number", station, purpose="line_clear", section=name)


def _gates_ahead(yard: Yard, route: Route) -> list[Gate]:
    """Those for which the station must hold a number before it sends a train."""
    section, code = yard.section_beyond[route.signal], yard.layout.code
    return [gate for gate in yard.layout.gates if gate.due_before(section, code, code)]


def _own_gates(yard: Yard, route: Route) -> list[Gate]:
    return [gate for gate in _gates_ahead(yard, route) if gate.telephones == yard.layout.code]


def _assurance(railway: Railway, route: Route) -> tuple[Gate, float]:
    """A train is sent. Returns a gate ahead of it, and when the gateman gave his number."""
    passage, gate = sent(railway, route), railway.chance.choice(_own_gates(railway.yard, route))
    return gate, railway.draft.find("private_number", after=passage.asked, giver=gate.name)[0].at


def _open(railway: Railway, gate: Gate, start: float, end: float) -> str:
    railway.draft.add(start, "gate", gate=gate.name, state="open")
    railway.draft.add(end, "gate", gate=gate.name, state="closed")
    return gate.name


@fault(last_stops)
def line_clear_without_private_number(railway: Railway, route: Route) -> str:
    sent(railway, route)
    return _omit(railway, route, "line_clear")


@fault(cancellable)
def cancellation_without_private_number(railway: Railway, route: Route) -> str:
    traffic.cancel_line_clear(railway, route)
    return _omit(railway, route, "cancellation")


@fault(last_stops)
def reset_without_private_number(railway: Railway, route: Route) -> str:
    traffic.reset_axle_counter(railway, route)
    return _omit(railway, route, "axle_reset")


@fault(where(last_stops, lambda yard, route: "bwm-d" in yard.layout.books))
def reset_without_controllers_number(railway: Railway, route: Route) -> str:
    """An earlier reset shows that the register does enter the controller's numbers."""
    traffic.reset_axle_counter(railway, route)
    railway.now = began = railway.passages[-1].arrived + 3600
    traffic.reset_axle_counter(railway, route)
    railway.draft.strike(railway.draft.find("private_number", after=began, giver=CONTROLLER))
    return traffic.beyond(railway, route).name


@fault(block_backs)
def block_back_without_private_number(railway: Railway, route: Route) -> str:
    traffic.block_back(railway, route)
    return _omit(railway, route, "block_back")


@fault(where(last_stops, lambda yard, route: yard.section_beyond[route.signal].line == "double"))
def abnormal_working_without_private_number(railway: Railway, route: Route) -> str:
    section, block = traffic.beyond(railway, route), railway.block
    declared = block.declare(railway.wait(3600), section, "single_line", "The other line is obstructed")
    block.declare(declared + 3600, section, "normal", "The other line is clear")
    return _omit(railway, route, "suspension")


@fault(last_stops)
def line_clear_for_another_train(railway: Railway, route: Route) -> str:
    passage, other = sent(railway, route), railway.train_for(()).number
    for note in _line_clear_numbers(railway, route):
        note.fields["train"] = other
    return passage.section.name


@fault(last_stops)
def registers_disagree(railway: Railway, route: Route) -> str:
    passage = sent(railway, route)
    entry = _line_clear_numbers(railway, route, passage.receiver)[-1].fields
    entry["number"] = str(int(entry["number"]) + 1)
    return passage.section.name


@fault(last_stops)
def private_number_repeated(railway: Railway, route: Route) -> str:
    for _ in range(3):
        railway.now = sent(railway, route).arrived + 60
    first: dict[str, str] = {}
    for note in _line_clear_numbers(railway, route):
        note.fields["number"] = first.setdefault(note.fields["giver"], note.fields["number"])
    return traffic.beyond(railway, route).name


@fault(where(last_stops, _gates_ahead))
def gate_not_assured(railway: Railway, route: Route) -> str:
    passage, gate = sent(railway, route), railway.chance.choice(_gates_ahead(railway.yard, route))
    railway.draft.strike(railway.draft.find("private_number", after=passage.asked, gate=gate.name))
    return gate.name


@fault(where(last_stops, lambda yard, route: _gates_ahead(yard, route) != _own_gates(yard, route)))
def gate_advice_not_entered(railway: Railway, route: Route) -> str:
    """The gateman is asked, but this shift does not enter the exchange between the stations."""
    railway.now += 2 * 3600
    passage = sent(railway, route)
    gate = next(it for it in _gates_ahead(railway.yard, route) if it.telephones == passage.receiver)
    numbers = railway.draft.find("private_number", after=passage.asked, purpose="gate_closure")
    railway.draft.strike(
        note
        for note in numbers
        if {note.fields["giver"], note.fields["receiver"]} == {*passage.section.stations}
    )
    return gate.name


@fault(where(last_stops, _own_gates))
def gate_opened_under_private_number(railway: Railway, route: Route) -> str:
    gate, _ = _assurance(railway, route)
    entered = railway.passages[-1].entered
    return _open(railway, gate, entered - 15, entered + 90)


@fault(where(last_stops, _own_gates))
def gate_reported_closed_while_open(railway: Railway, route: Route) -> str:
    gate, given = _assurance(railway, route)
    return _open(railway, gate, given - 70, railway.passages[-1].arrived)


@fault(where(last_stops, _own_gates))
def signal_off_gate_obstructed(railway: Railway, route: Route) -> str:
    gate, given = _assurance(railway, route)
    passage = railway.passages[-1]
    for at, purpose in ((given + 8, "gate_obstructed"), (passage.arrived + 900, "gate_clear")):
        railway.registers.give(at, gate.name, passage.sender, purpose, gate=gate.name)
    return gate.name
