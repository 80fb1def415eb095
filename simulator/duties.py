"""What is lawfully done at a station between trains."""

from datetime import timedelta

from railtwin.domain.layout.yard import CrankHandle, Point
from railtwin.simulator.draft import DAY, Seconds
from railtwin.simulator.panel import at_rest
from railtwin.simulator.railway import Railway

MAINTAINER = "Maintainer"
_GENERATOR_IDLE = 3 * DAY


def start_loggers(railway: Railway) -> None:
    """A logger that is switched on reports every input."""
    layout, draft, at = railway.layout, railway.draft, railway.now
    for track in layout.tracks:
        if track.circuited:
            draft.add(at, "track", track=track.name, state="clear")
    for point, lie in railway.panel.lies.items():
        draft.detect(at, point, lie)
    for signal in layout.signals:
        draft.show(at, signal.name, at_rest(signal))
    for indicator in railway.yard.indicators.values():
        draft.add(at, "indication", indication=indicator, state="off")
    for route in layout.routes:
        if route.button:
            draft.add(at, "route", route=route.name, state="released")
    _start_panel(railway)
    _start_block_panels(railway)


def _start_panel(railway: Railway) -> None:
    layout, draft, at = railway.layout, railway.draft, railway.now
    for key in ("SM", *(handle.name for handle in layout.crank_handles)):
        draft.add(at, "key", key=key, state="in")
    for slot in layout.slots:
        draft.add(at, "slot", slot=slot.name, state="withdrawn")
    for gate in layout.gates:
        draft.add(at, "gate", gate.telephones, gate=gate.name, state="closed")
    for supply, state in (("AT", "on"), ("local", "on"), ("generator", "off")):
        draft.add(at, "power", supply=supply, state=state)
    railway.generator_due = min(railway.generator_due, at + _GENERATOR_IDLE)
    draft.add(at, "relay_room", state="closed")


def _start_block_panels(railway: Railway) -> None:
    draft, at = railway.draft, railway.now
    for section in railway.layout.sections:
        for end in section.ends:
            draft.add(at, "axle_counter", end.station, section=section.name, state="clear")
            draft.add(at, "block", end.station, section=section.name, state="line_closed")
            for key, state in (("SM", "in"), ("SHUNT", "in"), ("SHUNT_RELEASE", "out")):
                draft.add(at, "key", end.station, key=key, state=state, section=section.name)
            if end.slide:
                draft.add(at, "slide", end.station, slide=end.slide, state="normal")
            if end.station != railway.layout.code:
                for signal in filter(None, (end.last_stop_signal, end.first_stop_signal)):
                    draft.show(at, signal, "R", end.station)


def open_gates(railway: Railway) -> None:
    """Road traffic crosses once the trains have gone."""
    draft = railway.draft
    crossed = {passage.section.name for passage in railway.passages if passage.arrived}
    worked = {gate for setting in railway.settings for gate in setting.route.gates}
    clear = railway.now + 60
    for gate in railway.layout.gates:
        if gate.name in worked or not crossed.isdisjoint(gate.sections):
            opens = clear + draft.about(30)
            draft.add(opens, "gate", gate.telephones, gate=gate.name, state="open")
            railway.now = max(railway.now, closes := opens + draft.about(120))
            draft.add(closes, "gate", gate.telephones, gate=gate.name, state="closed")


def check_clocks(railway: Railway, start: Seconds, end: Seconds) -> None:
    """By each time signal that is due before `end`."""
    while (due := railway.time_signal.timestamp()) < end:
        for station in (railway.layout.code, *railway.layout.neighbours):
            railway.draft.add(max(due, start) + railway.draft.about(20), "clock_check", station, fast=0)
        railway.time_signal += timedelta(days=1)


def change_supply(railway: Railway) -> None:
    """The traction supply fails. Now and then the local one does too, and the generator is run."""
    changes = [("AT", "off", 5), ("AT", "on", 600)]
    if railway.chance.random() < 0.3:
        changes[1:1] = [
            ("local", "off", 90),
            ("generator", "on", 30),
            ("local", "on", 400),
            ("generator", "off", 40),
        ]
    for supply, state, after in changes:
        railway.draft.add(railway.wait(after), "power", supply=supply, state=state)
    railway.generator_due = railway.now + _GENERATOR_IDLE


def test_generator(railway: Railway, _: object) -> None:
    """After three days of unbroken supply."""
    for state, after in (("on", 5), ("off", 300)):
        railway.draft.add(railway.wait(after), "power", supply="generator", state=state)
    railway.generator_due = railway.now + _GENERATOR_IDLE


def lock_panel(railway: Railway) -> None:
    """The station master leaves the panel, and takes its key."""
    railway.draft.add(railway.now, "key", key="SM", state="out")
    railway.draft.add(railway.wait(300), "key", key="SM", state="in")


def visit_relay_room(railway: Railway, point: Point) -> None:
    """Work on a point's circuits, under a disconnection notice."""
    draft, wait = railway.draft, railway.wait
    _disconnect(railway, point.name)
    draft.add(wait(60), "relay_room_entry", state="taken", holder=MAINTAINER)
    draft.add(wait(90), "relay_room", state="open")
    draft.add(wait(900), "relay_room", state="closed")
    draft.add(wait(60), "relay_room_entry", state="returned", holder=MAINTAINER)
    _reconnect(railway, point.name)


def crank_points(railway: Railway, handle: CrankHandle) -> None:
    """Routine work on a point machine, with its crank handle."""
    draft, wait, point = railway.draft, railway.wait, handle.points[0]
    entry = {"key": handle.name, "purpose": "maintenance", "holder": MAINTAINER}
    _disconnect(railway, point)
    draft.add(wait(60), "crank_handle_entry", state="taken", **entry)
    draft.press(wait(60), point, "CHYN")
    draft.add(wait(15), "key", key=handle.name, state="out")
    draft.add(wait(900), "key", key=handle.name, state="in")
    draft.press(wait(15), point, "CHYRN")
    draft.add(wait(40), "crank_handle_entry", state="returned", **entry)
    _reconnect(railway, point)


def test_emergency_point_button(railway: Railway, point: Point) -> None:
    railway.registers.enter_counter(railway.now, "EWN", f"Emergency operation of {point.name} tested")
    railway.now = railway.panel.move_point(railway.now, point.name, "EWN")


def bob(railway: Railway, track: str) -> None:
    for _ in range(3):
        railway.draft.occupy(track, railway.wait(2), railway.wait(0.4))


def _disconnect(railway: Railway, point: str) -> None:
    railway.draft.add(railway.now, "notice", kind="disconnection", equipment=point)
    railway.draft.add(railway.wait(10), "collar", button=point, state="placed")


def _reconnect(railway: Railway, point: str) -> None:
    railway.draft.add(railway.wait(60), "notice", kind="reconnection", equipment=point)
    railway.draft.add(railway.wait(10), "collar", button=point, state="removed")
    railway.now = railway.panel.test_point(railway.wait(90), point)
