"""Raw contacts and train describer messages, which are read through an input map."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from railtwin.domain.events.base import Name, Observation


class RelayObserved(Observation):
    subject_field = "relay"
    type: Literal["relay"] = "relay"
    relay: Name
    state: Literal["up", "down"]
    #: How the source says that it stood before. It stays the last field: the journal leaves it out of the id.
    was: Literal["up", "down"] | None = None

    def in_words(self) -> str:
        return f"Relay {self.relay} is {self.state}"


class BytesReported(Observation):
    """A train describer's signalling bytes from `address` on: an update (SF) or a refresh (SG, then SH)."""

    type: Literal["td_bytes"] = "td_bytes"
    kind: Literal["update", "refresh", "refresh_end"]
    address: Annotated[int, Field(ge=0, le=0xFFFF)]
    data: Annotated[str, StringConstraints(pattern=r"^([0-9A-Fa-f]{2}){1,4}$", to_upper=True)]

    @property
    def subject(self) -> str:
        return f"{self.address:02X}"

    def in_words(self) -> str:
        verb = "changes to" if self.kind == "update" else "is refreshed as"
        return f"Address {self.subject} {verb} {self.data}"


class BerthObserved(Observation):
    subject_field = "train"
    type: Literal["berth"] = "berth"
    action: Literal["step", "cancel", "interpose"]
    train: Annotated[str, StringConstraints(max_length=200)]
    from_berth: Name | None = Field(default=None, alias="from")
    to_berth: Name | None = Field(default=None, alias="to")

    def in_words(self) -> str:
        if self.action == "step":
            return f"Train {self.train} steps from berth {self.from_berth} to {self.to_berth}"
        if self.action == "cancel":
            return f"Train {self.train} is cancelled from berth {self.from_berth}"
        return f"Train {self.train} is put into berth {self.to_berth}"


class HeartbeatReceived(Observation):
    type: Literal["heartbeat"] = "heartbeat"

    def in_words(self) -> str:
        return f"{self.source} sends a heartbeat"
