"""What the station master writes down about the panel and its equipment."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from railtwin.domain.events.base import Name, Observation, Text
from railtwin.domain.events.train_registers import called_line


class CounterEntered(Observation):
    register_name: ClassVar[str] = "counter"
    subject_field = "counter"

    type: Literal["counter_entry"] = "counter_entry"
    counter: Name
    #: What the counter read after the use.
    reading: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    section: Name | None = None
    reason: Text | None = None

    def in_words(self) -> str:
        reading = "" if self.reading is None else f", now reading {self.reading}"
        reason = f": {self.reason}" if self.reason else ""
        return f"A use of counter {self.counter} is entered{reading}{reason}"


class CounterRead(Observation):
    """What a panel counter shows at a change of duty."""

    register_name: ClassVar[str] = "counter"
    subject_field = "counter"

    type: Literal["counter_reading"] = "counter_reading"
    counter: Name
    reading: Annotated[int, Field(ge=0, lt=2**63)]

    def in_words(self) -> str:
        return f"Counter {self.counter} reads {self.reading} at a change of duty"


class NoticeGiven(Observation):
    register_name: ClassVar[str] = "notice"
    subject_field = "equipment"

    type: Literal["notice"] = "notice"
    kind: Literal["disconnection", "reconnection"]
    equipment: Name
    number: Name | None = None

    def in_words(self) -> str:
        return f"A {self.kind} notice is given for {self.equipment}"


class LineBlockEntered(Observation):
    register_name: ClassVar[str] = "train_signal"
    subject_field = "line"

    type: Literal["line_block"] = "line_block"
    line: Name
    state: Literal["blocked", "cleared"]

    def in_words(self) -> str:
        return f"{called_line(self.line, 'Line')} is entered as {self.state}"


class CollarEntered(Observation):
    register_name: ClassVar[str] = "collar"
    subject_field = "button"

    type: Literal["collar"] = "collar"
    button: Name
    state: Literal["placed", "removed"]

    def in_words(self) -> str:
        return f"A collar is {'placed on' if self.state == 'placed' else 'removed from'} button {self.button}"


class ClampEntered(Observation):
    register_name: ClassVar[str] = "clamp"
    subject_field = "point"

    type: Literal["clamp"] = "clamp"
    point: Name
    state: Literal["clamped", "unclamped"]
    lie: Literal["normal", "reverse"] | None = None

    def in_words(self) -> str:
        return f"Point {self.point} is {self.state}" + (f" {self.lie}" if self.lie else "")


class CrankHandleEntered(Observation):
    register_name: ClassVar[str] = "crank_handle"
    subject_field = "key"

    type: Literal["crank_handle_entry"] = "crank_handle_entry"
    key: Name
    state: Literal["taken", "returned"]
    purpose: Literal["maintenance", "failure"] | None = None
    holder: Name | None = None

    def in_words(self) -> str:
        holder = f" by {self.holder}" if self.holder else ""
        purpose = f" ({self.purpose})" if self.purpose else ""
        return f"Crank handle key {self.key} is entered as {self.state}{holder}{purpose}"


class RelayRoomKeyEntered(Observation):
    """The station master's key, one of the two that the relay room needs, is handed over or taken back."""

    register_name: ClassVar[str] = "relay_room"

    type: Literal["relay_room_entry"] = "relay_room_entry"
    state: Literal["taken", "returned"]
    holder: Name | None = None

    @property
    def subject(self) -> str:
        return "relay room"

    def in_words(self) -> str:
        holder = f" by {self.holder}" if self.holder else ""
        return f"The station master's relay room key is entered as {self.state}{holder}"


class FailureEntered(Observation):
    register_name: ClassVar[str] = "signal_failure"
    subject_field = "equipment"

    type: Literal["failure_entry"] = "failure_entry"
    equipment: Name
    state: Literal["failed", "restored"]
    reason: Text | None = None

    def in_words(self) -> str:
        return f"{self.equipment} is entered as {self.state}" + (f": {self.reason}" if self.reason else "")


class PowerEntered(Observation):
    """A mains supply fails or is restored, or the generator is started or stopped."""

    register_name: ClassVar[str] = "power_supply"
    subject_field = "supply"

    type: Literal["power_entry"] = "power_entry"
    supply: Name
    state: Literal["on", "off"]

    def in_words(self) -> str:
        return f"The {self.supply} supply is entered as {self.state}"
