"""One station's relay room: what happens in the yard, as the contacts that a logger is wired to."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from random import Random
from typing import Any, Literal, NamedTuple

from railtwin.domain.layout.station import Layout
from railtwin.simulator.draft import Note, Seconds

#: A logger scans its inputs 64 times a second.
SCAN: Seconds = 1 / 64

Kind = Literal["track", "lamp", "control", "locking", "route", "point", "button", "block", "other"]

#: How long after a wheel a track relay drops, and picks up. It is made slow to pick up, for safety.
_TRACK_DROP, _TRACK_PICK_UP = (0.02, 0.08), (0.25, 0.6)
#: How long before a new aspect is proved its control relay moves, and the old lamp's relay drops.
_CONTROL_LEAD, _OLD_LAMP_LEAD = (0.12, 0.15), (0.04, 0.1)
_CHECK_LEAD: Seconds = 0.2

#: For each aspect that a kind of signal can show, the lamp-proving relays that are up.
_THREE_ASPECT = {"R": ("RECR",), "Y": ("HECR",), "G": ("DECR",)}
_TWO_ASPECT = {"R": ("RECR",), "G": ("DECR",)}
_LAMPS: dict[str, dict[str, tuple[str, ...]]] = {
    "distant": {"Y": ("HECR",), "YY": ("HECR", "HHECR"), "G": ("DECR",)},
    "calling_on": {"off": ("ECR",)},
    "shunt": {"R": ("ONECR",), "off": ("OFFECR",)},
}
_GROUP_BUTTONS = ("WWN", "EWN", "ERN", "EUYN", "EUUYN", "OYN", "COGGN")
_BLOCK_BUTTONS = ("BELL", "TGT", "ACKN", "CANCEL", "CANCEL_COOP", "RESET")
_BLOCK_LAMPS = {
    "line_closed": "LCLOSED",
    "line_clear": "LCLEAR",
    "train_on_line": "TOL",
    "awaiting_normal": "AWAIT",
    "cancelling": "CANCELLING",
}
_COUNTER_RELAYS = {"clear": "VPR", "preparatory": "PPR", "failed": "FAIL"}
#: Equipment with two states and no standard name: the field that names it, a suffix, and what up means.
_TWO_STATES = {
    "key": ("key", "KEY", "in"),
    "gate": ("gate", "LXPR", "closed"),
    "slot": ("slot", "YR", "given"),
    "power": ("supply", "SUPPLY", "on"),
    "relay_room": ("", "DOOR", "closed"),
}


@dataclass(slots=True)
class Row:
    """A contact's change, and what the logger makes of it."""

    at: Seconds
    relay: str
    up: bool
    lost: bool = False
    #: How fast the logger's clock is as it writes the row.
    fast: Seconds = 0


class Mapped(NamedTuple):
    """A row of the input map, after the relay's name."""

    kind: str
    name: str
    up_means: str
    section: str | None = None


class Contact(NamedTuple):
    kind: Kind
    #: None for a standard name.
    mapped: Mapped | None


def _stem(*names: str | None) -> str:
    return "_".join(re.sub(r"[\s:-]", "", name) for name in names if name)


class RelayRoom:
    """`layout` is that of the simulated station, which describes its neighbours' ends too."""

    def __init__(self, layout: Layout, station: str, chance: Random) -> None:
        self.contacts: dict[str, Contact] = {}
        self.state: dict[str, bool] = {}
        self._chance = chance
        self._signals = layout.signal if station == layout.code else {}
        self.automatic_stems = tuple(
            _stem(it.name) for it in self._signals.values() if it.kind == "automatic"
        )
        self._routes = layout.route
        ends = layout.ends_at.get(station, ())
        self._last_stops = {end.last_stop_signal for _, end in ends}
        self._routed = {route.signal for route in layout.routes if route.button}
        self._set_routes: set[str] = set()
        self._moved_at: dict[str, Seconds] = {}
        self._rows: list[Row] = []
        self._panel = _panel_buttons(layout) if self._signals and self._routed else {}
        self._workers: dict[str, Callable[..., None]] = {
            "track": self._track,
            "point": self._point,
            "signal": self._signal,
            "route": self._route,
            "button": self._button,
            "block": self._block,
            "axle_counter": self._axle_counter,
            "indication": self._indication,
            "relay": self._relay,
        }
        for button in self._panel:
            self._button(0, button, "released")
        for section, _ in ends:
            for button in _BLOCK_BUTTONS:
                self._button(0, button, "released", section.name)

    def work(self, notes: Iterable[Note]) -> list[Row]:
        """The changes that these notes make. Both are in time order."""
        self._rows = []
        for note in notes:
            if note.type in _TWO_STATES:
                self._two_states(note.at, note.type, note.fields)
            elif worker := self._workers.get(note.type):
                worker(note.at, **note.fields)
        return sorted(self._rows, key=attrgetter("at"))

    def _move(self, at: Seconds, relay: str, up: bool, kind: Kind, mapped: Mapped | None = None) -> None:
        if relay not in self.contacts:
            self.contacts[relay], self.state[relay] = Contact(kind, mapped), False
        if self.state[relay] != up:
            at = self._moved_at[relay] = max(at, self._moved_at.get(relay, 0) + SCAN)
            self.state[relay] = up
            self._rows.append(Row(at, relay, up))

    def _track(self, at: Seconds, track: str, state: str) -> None:
        relay = _stem(track) + ("PR" if re.search(r"T\d*$", track) else "TPR")
        clear = state == "clear"
        self._move(
            at + self._chance.uniform(*_TRACK_PICK_UP if clear else _TRACK_DROP), relay, clear, "track"
        )

    def _point(self, at: Seconds, point: str, detected: str) -> None:
        for lie, suffix in (("normal", "NWKR"), ("reverse", "RWKR")):
            self._move(at, _stem(point) + suffix, detected in (lie, "both"), "point")

    def _signal(self, at: Seconds, signal: str, aspect: str, false_feed: bool = False) -> None:
        stem, kind = _stem(signal), self._signals[signal].kind if signal in self._signals else None
        lamps = _LAMPS.get(kind or "") or (_TWO_ASPECT if signal in self._last_stops else _THREE_ASPECT)
        if kind not in (None, "distant") and not false_feed and (aspect != "dark" or kind == "calling_on"):
            self._command(at - self._chance.uniform(*_CONTROL_LEAD), signal, aspect, "G" in lamps)
        lit, goes_out = lamps.get(aspect, ()), at - self._chance.uniform(*_OLD_LAMP_LEAD)
        for lamp in dict.fromkeys(lamp for shown in lamps.values() for lamp in shown):
            self._move(at if lamp in lit else goes_out, stem + lamp, lamp in lit, "lamp")

    def _command(self, at: Seconds, signal: str, aspect: str, has_green: bool) -> None:
        stem, off = _stem(signal), aspect not in ("R", "dark")
        if signal in self._routed:
            self._move(at - _CHECK_LEAD if off else at + 3 * SCAN, f"{stem}UCR", off, "locking")
        self._move(at, f"{stem}HR", off, "control")
        if has_green:
            self._move(at, f"{stem}DR", aspect == "G", "control")

    def _route(self, at: Seconds, route: str, state: str) -> None:
        signal, is_set = self._routes[route].signal, state == "set"
        (self._set_routes.add if is_set else self._set_routes.discard)(route)
        locked = any(self._routes[name].signal == signal for name in self._set_routes)
        self._move(at - _CHECK_LEAD if locked else at, f"{_stem(signal)}UCR", locked, "locking")
        self._move(at, f"{_stem(signal)}ASR", not locked, "locking")
        self._move(at, _stem(*route.split(":"), "SET"), is_set, "route", Mapped("route", route, "set"))

    def _button(self, at: Seconds, button: str, state: str, section: str | None = None) -> None:
        standard = None if section else self._panel.get(button)
        mapped = None if standard else Mapped("button", button, "pressed", section)
        relay = standard or _stem(section, button, "PB")
        self._move(at, relay, state == "pressed", "block" if section else "button", mapped)

    def _block(self, at: Seconds, section: str, state: str) -> None:
        for shown, lamp in _BLOCK_LAMPS.items():
            self._move(at, _stem(section, lamp), shown == state, "block", Mapped("block", section, shown))

    def _axle_counter(self, at: Seconds, section: str, state: str, counter: str | None = None) -> None:
        for shown, suffix in _COUNTER_RELAYS.items():
            mapped = Mapped("axle_counter", counter or section, shown, counter and section)
            self._move(at, _stem(section, counter, suffix), shown == state, "block", mapped)

    def _indication(self, at: Seconds, indication: str, state: str, section: str | None = None) -> None:
        is_standard = ":" in indication
        mapped = None if is_standard else Mapped("indication", indication, "on", section)
        self._move(at, _stem(section, indication), state == "on", "other", mapped)

    def _relay(self, at: Seconds, relay: str, state: str) -> None:
        self._move(at, _stem(relay), state == "up", "other")

    def _two_states(self, at: Seconds, type: str, fields: dict[str, Any]) -> None:
        named_by, suffix, up_means = _TWO_STATES[type]
        name, section = fields.get(named_by, "relay room"), fields.get("section")
        mapped = Mapped(type, name, up_means, section)
        relay = _stem(section, name.upper(), suffix)
        self._move(at, relay, fields["state"] == up_means, "block" if section else "other", mapped)


def _panel_buttons(layout: Layout) -> dict[str, str]:
    """The standard name of each button's relay."""
    routes = [route for route in layout.routes if route.button]
    posts = (layout.signal[route.signal] for route in routes)
    return (
        {button: f"{button}R" for button in _GROUP_BUTTONS}
        | {point.name: f"{_stem(point.name)}WNR" for point in layout.points}
        | {route.button or "": f"{_stem(route.button)}UNR" for route in routes}
        | {it.name: f"{_stem(it.name)}GNR" for it in posts if it.kind != "calling_on"}
    )
