"""What the station master writes down about trains and the block."""

import re
from typing import ClassVar, Literal

from pydantic import Field

from railtwin.domain.events.base import Name, Observation, Text

#: What is written where a private number should be, to say that there was none or that it is not known.
NO_NUMBER = re.compile(
    r"[\W_x]*|\W*(n\W{0,2}[ar]|nil|null|none|nan|no|blank|missing|omitted|illegible|unknown|नहीं"
    r"|no (pn|number)|not (given|received|exchanged|recorded|entered|issued|known|available|applicable))\W*",
    re.IGNORECASE,
)


def for_train(train: str | None) -> str:
    return f", for train {train}" if train else ""


def called_line(name: str, word: str = "line") -> str:
    """A layout may call it `4`, `Line 4` or `Up main line`."""
    return name if "line" in name.casefold() else f"{word} {name}"


class PrivateNumberGiven(Observation):
    register_name: ClassVar[str] = "train_signal"

    type: Literal["private_number"] = "private_number"
    giver: Name = Field(alias="from")
    receiver: Name = Field(alias="to")
    number: Name
    purpose: Name
    train: Name | None = None
    section: Name | None = None
    gate: Name | None = None

    @property
    def plain_purpose(self) -> str:
        """`Line Clear` as `line_clear`."""
        return self.purpose.lower().replace(" ", "_")

    @property
    def has_a_number(self) -> bool:
        return NO_NUMBER.fullmatch(self.number) is None

    @property
    def subject(self) -> str:
        return self.gate or self.section or self.giver

    def in_words(self) -> str:
        purpose = self.purpose.replace("_", " ")
        gives = f"{self.giver} gives {self.receiver} private number {self.number}"
        gate = f", {self.gate}" if self.gate not in (None, self.giver, self.receiver) else ""
        return f"{gives} ({purpose}{gate}){for_train(self.train)}"


class EntryMade(Observation):
    """A block signal, or an exchange with a gate, that the register has with no private number."""

    register_name: ClassVar[str] = "train_signal"

    type: Literal["entry"] = "entry"
    purpose: Name
    train: Name | None = None
    section: Name | None = None
    gate: Name | None = None

    @property
    def subject(self) -> str:
        return self.gate or self.section or self.source

    def in_words(self) -> str:
        what = self.purpose.replace("_", " ").capitalize()
        return f"{what} is entered for {self.subject} with no private number{for_train(self.train)}"


class AuthorityIssued(Observation):
    register_name: ClassVar[str] = "train_signal"

    type: Literal["authority"] = "authority"
    form: Name
    train: Name | None = None
    signal: Name | None = None
    section: Name | None = None
    #: The gate that a caution order warns of.
    gate: Name | None = None
    #: A block ticket that tells the train to wait at the site for another to follow.
    endorsed: bool | None = None

    @property
    def plain_form(self) -> str:
        """Its form without the strokes and spaces, which registers write in many ways."""
        return "".join(filter(str.isalnum, self.form.upper()))

    @property
    def subject(self) -> str:
        return self.signal or self.section or self.form

    def in_words(self) -> str:
        signal = f" to pass {self.signal}" if self.signal else ""
        section = f" on {self.section}" if self.section else ""
        return f"Written authority {self.form} is issued{signal}{section}{for_train(self.train)}"


class AuthorityCollected(Observation):
    """A block ticket is taken back from its train and cancelled, or held by the official at the site."""

    register_name: ClassVar[str] = "train_signal"
    subject_field = "section"

    type: Literal["authority_collected"] = "authority_collected"
    form: Name
    section: Name
    train: Name | None = None

    def in_words(self) -> str:
        return f"Written authority {self.form} on {self.section} is collected{for_train(self.train)}"


class TrainReported(Observation):
    register_name: ClassVar[str] = "train_signal"
    subject_field = "train"

    type: Literal["train"] = "train"
    train: Name
    movement: Literal["arrived", "departed", "passed", "pushed_back"]
    #: The section that it came from (arrived, pushed back) or went into (departed, passed).
    section: Name | None = None
    line: Name | None = None
    direction: Literal["up", "down"] | None = None
    kind: Literal["passenger", "goods", "engine", "trolley"] | None = None
    #: False if it came without its tail lamp or board.
    complete: bool | None = None

    def in_words(self) -> str:
        line = f" on {called_line(self.line)}" if self.line else ""
        incomplete = ", without its last vehicle" if self.complete is False else ""
        return f"Train {self.train} is entered as {self.movement.replace('_', ' ')}{line}{incomplete}"


class WorkingDeclared(Observation):
    """A section's way of working changes: the instrument is suspended, or normal working is restored."""

    register_name: ClassVar[str] = "train_signal"
    subject_field = "section"

    type: Literal["working"] = "working"
    section: Name
    mode: Literal["normal", "suspended", "total_failure", "single_line"]
    reason: Text | None = None

    def in_words(self) -> str:
        change = {
            "normal": "Normal working is restored",
            "suspended": "Block working is suspended",
            "total_failure": "All communication is declared failed",
            "single_line": "Temporary single-line working begins",
        }[self.mode]
        return f"{change} on {self.section}" + (f": {self.reason}" if self.reason else "")


class ClockChecked(Observation):
    """The station clock is set by the controller's."""

    register_name: ClassVar[str] = "train_signal"

    type: Literal["clock_check"] = "clock_check"
    #: How many seconds fast it was found; negative if slow.
    fast: float | None = Field(default=None, allow_inf_nan=False)

    def in_words(self) -> str:
        return "The station clock is checked with control"
