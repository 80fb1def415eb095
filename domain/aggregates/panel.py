"""What the station's own panel shows: the last reading of every indication."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.events import yard
from railtwin.domain.flaws import INFERRED, FlawKind
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.timeline import Gap
from railtwin.domain.twin import Twin

UNKNOWN = "unknown"
RELAY_ROOM = "relay room"


class Reading(NamedTuple):
    value: str
    #: The event with which it took this value.
    mark: Mark
    #: What it was before; unknown if this is how it was first seen.
    before: str = UNKNOWN

    @property
    def inferred(self) -> bool:
        """No row gave it: a later change shows what it must have been."""
        return self.mark.caveat == INFERRED

    @property
    def flaw(self) -> FlawKind | None:
        """What made it unknown. None if it is known, or has simply not been seen."""
        caveat = self.mark.caveat
        return FlawKind(caveat) if self.value == UNKNOWN and caveat not in ("", INFERRED) else None

    def is_long_clear(self, now: Millis, margin: Millis) -> bool:
        """For a track. A short train's leaving one may be logged just before its reaching the next."""
        return self.value == "clear" and (self.before != "occupied" or now - self.mark.at > margin)


NO_READING = Reading(UNKNOWN, Mark(0, "", ""))


@dataclass(slots=True)
class ReadingDoubted:
    """The one contact that gives an indication, here or at a neighbour, can no longer be trusted."""

    station: str
    source: str
    meaning: Meaning
    until: Millis


@dataclass(slots=True)
class Changed:
    """An indication took a new value. At a gap in the record, that value is unknown."""

    name: str
    value: str
    mark: Mark
    previous: Reading

    @property
    def before(self) -> str:
        return self.previous.value


class TrackChanged(Changed): ...


class SignalChanged(Changed): ...


class PointChanged(Changed): ...


class RouteChanged(Changed): ...


class ButtonChanged(Changed): ...


class KeyChanged(Changed): ...


class GateChanged(Changed): ...


class SlotChanged(Changed): ...


class IndicationChanged(Changed): ...


class PowerChanged(Changed): ...


class RelayRoomChanged(Changed): ...


_FACTS: dict[str, type[Changed]] = {
    "tracks": TrackChanged,
    "signals": SignalChanged,
    "points": PointChanged,
    "routes": RouteChanged,
    "buttons": ButtonChanged,
    "keys": KeyChanged,
    "gates": GateChanged,
    "slots": SlotChanged,
    "indications": IndicationChanged,
    "power": PowerChanged,
    "doors": RelayRoomChanged,
}


@dataclass
class Panel(Aggregate, stored_as="Panel"):
    """A block panel's buttons, keys and lamps are not here: they belong to its section."""

    tracks: dict[str, Reading] = field(default_factory=dict)
    signals: dict[str, Reading] = field(default_factory=dict)
    points: dict[str, Reading] = field(default_factory=dict)
    routes: dict[str, Reading] = field(default_factory=dict)
    buttons: dict[str, Reading] = field(default_factory=dict)
    keys: dict[str, Reading] = field(default_factory=dict)
    gates: dict[str, Reading] = field(default_factory=dict)
    slots: dict[str, Reading] = field(default_factory=dict)
    indications: dict[str, Reading] = field(default_factory=dict)
    power: dict[str, Reading] = field(default_factory=dict)
    doors: dict[str, Reading] = field(default_factory=dict)

    def track(self, name: str) -> Reading:
        return self.tracks.get(name, NO_READING)

    def signal(self, name: str) -> Reading:
        return self.signals.get(name, NO_READING)

    def point(self, name: str) -> Reading:
        return self.points.get(name, NO_READING)

    def route(self, name: str) -> Reading:
        return self.routes.get(name, NO_READING)

    def button(self, name: str) -> Reading:
        return self.buttons.get(name, NO_READING)

    def key(self, name: str) -> Reading:
        return self.keys.get(name, NO_READING)

    def gate(self, name: str) -> Reading:
        return self.gates.get(name, NO_READING)

    @on(yard.TrackObserved)
    def _track(self, twin: Twin, event: yard.TrackObserved) -> None:
        _read(twin, self.tracks, TrackChanged, event.track, event.state)

    @on(yard.SignalObserved)
    def _signal(self, twin: Twin, event: yard.SignalObserved) -> None:
        _read(twin, self.signals, SignalChanged, event.signal, event.aspect)

    @on(yard.PointObserved)
    def _point(self, twin: Twin, event: yard.PointObserved) -> None:
        _read(twin, self.points, PointChanged, event.point, event.detected)

    @on(yard.RouteObserved)
    def _route(self, twin: Twin, event: yard.RouteObserved) -> None:
        _read(twin, self.routes, RouteChanged, event.route, event.state)

    @on(yard.ButtonObserved)
    def _button(self, twin: Twin, event: yard.ButtonObserved) -> None:
        if event.section is None:
            _read(twin, self.buttons, ButtonChanged, event.button, event.state)

    @on(yard.KeyObserved)
    def _key(self, twin: Twin, event: yard.KeyObserved) -> None:
        if event.section is None:
            _read(twin, self.keys, KeyChanged, event.key, event.state)

    @on(yard.GateObserved, either_end=True)
    def _gate(self, twin: Twin, event: yard.GateObserved) -> None:
        if event.station == twin.station or event.gate in twin.layout.gate:
            _read(twin, self.gates, GateChanged, event.gate, event.state)

    @on(yard.SlotObserved)
    def _slot(self, twin: Twin, event: yard.SlotObserved) -> None:
        _read(twin, self.slots, SlotChanged, event.slot, event.state)

    @on(yard.IndicationObserved)
    def _indication(self, twin: Twin, event: yard.IndicationObserved) -> None:
        if event.section is None:
            _read(twin, self.indications, IndicationChanged, event.indication, event.state)

    @on(yard.PowerObserved)
    def _power(self, twin: Twin, event: yard.PowerObserved) -> None:
        _read(twin, self.power, PowerChanged, event.supply, event.state)

    @on(yard.RelayRoomObserved)
    def _relay_room(self, twin: Twin, event: yard.RelayRoomObserved) -> None:
        _read(twin, self.doors, RelayRoomChanged, RELAY_ROOM, event.state)

    @on(Gap, either_end=True)
    def _forget(self, twin: Twin, gap: Gap) -> None:
        for group, fact in _FACTS.items():
            readings: dict[str, Reading] = getattr(self, group)
            for name in sorted(
                name for name, reading in readings.items() if reading.mark.source == gap.source
            ):
                _read(twin, readings, fact, name, UNKNOWN)

    @on(ReadingDoubted)
    def _doubt(self, twin: Twin, doubt: ReadingDoubted) -> None:
        kind, name = doubt.meaning.kind, doubt.meaning.name
        group = {"power": "power", "relay_room": "doors"}.get(kind, f"{kind}s")
        name = RELAY_ROOM if kind == "relay_room" else name
        if group in _FACTS and doubt.meaning.section is None:
            readings: dict[str, Reading] = getattr(self, group)
            if readings.get(name, NO_READING).mark.source == doubt.source:
                _read(twin, readings, _FACTS[group], name, UNKNOWN)

    def view(self, layout: Layout) -> dict[str, Any]:
        expected: dict[str, Iterable[str]] = {
            "tracks": [track.name for track in layout.tracks if track.circuited],
            "signals": layout.signal,
            "points": layout.point,
            "routes": layout.route,
            "gates": layout.gate,
            "keys": [handle.name for handle in layout.crank_handles],
            "slots": [slot.name for slot in layout.slots],
        }
        state = {group: dict.fromkeys(expected.get(group, ()), UNKNOWN) for group in _FACTS}
        for item in layout.inputs:
            if (group := f"{item.kind}s") in state and item.section is None:
                state[group][item.name] = UNKNOWN
        for group, values in state.items():
            values.update((name, reading.value) for name, reading in getattr(self, group).items())
        return state


def _read(twin: Twin, readings: dict[str, Reading], fact: type[Changed], name: str, value: str) -> None:
    previous = readings.get(name, NO_READING)
    if value != previous.value:
        readings[name] = Reading(value, twin.mark, previous.value)
        twin.emit(fact(name, value, twin.mark, previous))
