"""What a logger records of the yard and its panel."""

from typing import Literal

from railtwin.domain.events.base import Name, Observation

Aspect = Literal["R", "Y", "YY", "G", "off", "dark"]
Detection = Literal["normal", "reverse", "none", "both"]

PROCEED_ASPECTS = frozenset({"Y", "YY", "G", "off"})
#: The relays that work a signal's proceed lamps.
CONTROLS = ("HR", "HHR", "DR")
COLOURS = {"R": "red", "Y": "yellow", "YY": "double yellow", "G": "green"}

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
    subject_field = "track"
    type: Literal["track"] = "track"
    track: Name
    state: Literal["occupied", "clear"]

    def in_words(self) -> str:
        return f"Track {self.track} is {self.state}"


class SignalObserved(Observation):
    subject_field = "signal"
    type: Literal["signal"] = "signal"
    signal: Name
    aspect: Aspect

    def in_words(self) -> str:
        return f"Signal {self.signal} {_ASPECTS[self.aspect]}"


class PointObserved(Observation):
    subject_field = "point"
    type: Literal["point"] = "point"
    point: Name
    detected: Detection

    def in_words(self) -> str:
        return f"Point {self.point} {_DETECTIONS[self.detected]}"


class RouteObserved(Observation):
    subject_field = "route"
    type: Literal["route"] = "route"
    route: Name
    state: Literal["set", "released"]

    def in_words(self) -> str:
        return f"Route {self.route} is {self.state}"


class ButtonObserved(Observation):
    subject_field = "button"
    type: Literal["button"] = "button"
    button: Name
    state: Literal["pressed", "released"]
    section: Name | None = None

    def in_words(self) -> str:
        return f"Button {self.button} is {self.state}{on_panel(self.section)}"


class KeyObserved(Observation):
    subject_field = "key"
    type: Literal["key"] = "key"
    key: Name
    state: Literal["in", "out"]
    section: Name | None = None
    holder: Name | None = None
    #: The lock that it went into or came out of, for a key that fits more than one.
    lock: Name | None = None

    def in_words(self) -> str:
        lock = f" {'of ' if self.state == 'out' else ''}{self.lock}" if self.lock else ""
        holder = f", with {self.holder}" if self.holder else ""
        return f"Key {self.key} is {self.state}{lock}{on_panel(self.section)}{holder}"


class GateObserved(Observation):
    subject_field = "gate"
    type: Literal["gate"] = "gate"
    gate: Name
    state: Literal["open", "closed"]

    def in_words(self) -> str:
        return f"Gate {self.gate} is {self.state} to the road"


class SlotObserved(Observation):
    subject_field = "slot"
    type: Literal["slot"] = "slot"
    slot: Name
    state: Literal["given", "withdrawn"]

    def in_words(self) -> str:
        return f"Slot {self.slot} is {self.state}"


class IndicationObserved(Observation):
    """A lamp, buzzer, alarm or control relay that has no type of its own: `LINK_FAIL`, `S-1:HR`."""

    subject_field = "indication"
    type: Literal["indication"] = "indication"
    indication: Name
    state: Literal["on", "off"]
    section: Name | None = None

    def in_words(self) -> str:
        return f"Indication {self.indication} is {self.state}{on_panel(self.section)}"


class PowerObserved(Observation):
    """Whether one supply (`AT`, `local`, `generator`) is available."""

    subject_field = "supply"
    type: Literal["power"] = "power"
    supply: Name
    state: Literal["on", "off"]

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
