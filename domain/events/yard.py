"""What a logger records of the yard and its panel."""

from typing import Literal

from railtwin.domain.events.base import Name, Observation

Aspect = Literal["R", "Y", "YY", "G", "off", "dark"]
Detection = Literal["normal", "reverse", "none", "both"]

PROCEED_ASPECTS = frozenset({"Y", "YY", "G", "off"})

#: No source may report "unknown", but raw contacts can amount to it.
_ASPECTS = {
    "R": "shows red",
    "Y": "shows yellow",
    "YY": "shows double yellow",
    "G": "shows green",
    "off": "is off",
    "dark": "is dark",
    "unknown": "shows no aspect that can be told from its lamps",
}
_DETECTIONS = {
    "normal": "is detected normal",
    "reverse": "is detected reverse",
    "none": "has no detection",
    "both": "is detected both normal and reverse",
    "unknown": "has a lie that cannot be told from its detection",
}


def on_panel(section: str | None) -> str:
    return f" on the {section} block panel" if section else ""


class TrackObserved(Observation):
    type: Literal["track"] = "track"
    track: Name
    state: Literal["occupied", "clear"]

    @property
    def subject(self) -> str:
        return self.track

    def in_words(self) -> str:
        return f"Track {self.track} is {self.state}"


class SignalObserved(Observation):
    type: Literal["signal"] = "signal"
    signal: Name
    aspect: Aspect

    @property
    def subject(self) -> str:
        return self.signal

    def in_words(self) -> str:
        return f"Signal {self.signal} {_ASPECTS[self.aspect]}"


class PointObserved(Observation):
    type: Literal["point"] = "point"
    point: Name
    detected: Detection

    @property
    def subject(self) -> str:
        return self.point

    def in_words(self) -> str:
        return f"Point {self.point} {_DETECTIONS[self.detected]}"


class RouteObserved(Observation):
    type: Literal["route"] = "route"
    route: Name
    state: Literal["set", "released"]

    @property
    def subject(self) -> str:
        return self.route

    def in_words(self) -> str:
        return f"Route {self.route} is {self.state}"


class ButtonObserved(Observation):
    type: Literal["button"] = "button"
    button: Name
    state: Literal["pressed", "released"]
    section: Name | None = None

    @property
    def subject(self) -> str:
        return self.button

    def in_words(self) -> str:
        return f"Button {self.button} is {self.state}{on_panel(self.section)}"


class KeyObserved(Observation):
    type: Literal["key"] = "key"
    key: Name
    state: Literal["in", "out"]
    section: Name | None = None
    holder: Name | None = None
    #: The lock that it went into or came out of, for a key that fits more than one.
    lock: Name | None = None

    @property
    def subject(self) -> str:
        return self.key

    def in_words(self) -> str:
        lock = f" {'of ' if self.state == 'out' else ''}{self.lock}" if self.lock else ""
        holder = f", with {self.holder}" if self.holder else ""
        return f"Key {self.key} is {self.state}{lock}{on_panel(self.section)}{holder}"


class GateObserved(Observation):
    type: Literal["gate"] = "gate"
    gate: Name
    state: Literal["open", "closed"]

    @property
    def subject(self) -> str:
        return self.gate

    def in_words(self) -> str:
        return f"Gate {self.gate} is {self.state} to the road"


class SlotObserved(Observation):
    type: Literal["slot"] = "slot"
    slot: Name
    state: Literal["given", "withdrawn"]

    @property
    def subject(self) -> str:
        return self.slot

    def in_words(self) -> str:
        return f"Slot {self.slot} is {self.state}"


class IndicationObserved(Observation):
    """A lamp, buzzer, alarm or control relay that has no type of its own: `LINK_FAIL`, `S-1:HR`."""

    type: Literal["indication"] = "indication"
    indication: Name
    state: Literal["on", "off"]
    section: Name | None = None

    @property
    def subject(self) -> str:
        return self.indication

    def in_words(self) -> str:
        return f"Indication {self.indication} is {self.state}{on_panel(self.section)}"


class PowerObserved(Observation):
    """Whether one supply (`AT`, `local`, `generator`) is available."""

    type: Literal["power"] = "power"
    supply: Name
    state: Literal["on", "off"]

    @property
    def subject(self) -> str:
        return self.supply

    def in_words(self) -> str:
        return f"The {self.supply} supply is {self.state}"


class RelayRoomObserved(Observation):
    type: Literal["relay_room"] = "relay_room"
    state: Literal["open", "closed"]

    @property
    def subject(self) -> str:
        return "relay room"

    def in_words(self) -> str:
        return f"The relay room is {self.state}"
