"""The input map: what each raw contact or train describer bit stands for."""

import re
from typing import Literal, Self

from pydantic import model_validator

from railtwin.domain.events.base import Name
from railtwin.domain.layout.base import LayoutPart

InputKind = Literal[
    "track",
    "signal",
    "point",
    "route",
    "button",
    "key",
    "gate",
    "block",
    "axle_counter",
    "slot",
    "power",
    "relay_room",
    "indication",
    "other",
]

#: For the kinds that have two states: down means the one that up does not.
OPPOSITES: dict[str, tuple[str, str]] = {
    "track": ("clear", "occupied"),
    "route": ("set", "released"),
    "button": ("pressed", "released"),
    "key": ("in", "out"),
    "gate": ("closed", "open"),
    "slot": ("given", "withdrawn"),
    "power": ("on", "off"),
    "relay_room": ("closed", "open"),
    "indication": ("on", "off"),
}

#: What `up_means` may say, for each kind but `other`.
MEANINGS: dict[str, tuple[str, ...]] = {
    **OPPOSITES,
    "signal": ("R", "Y", "YY", "G", "off"),
    "point": ("normal", "reverse"),
    "axle_counter": ("clear", "occupied", "preparatory", "failed"),
    "block": (
        "line_closed",
        "line_clear",
        "train_on_line",
        "awaiting_normal",
        "cancelling",
        "blocked_back",
        "suspended",
    ),
}

#: A spreadsheet runs a cell that starts with one of these, unless an apostrophe stands before it.
FORMULA_STARTS = ("=", "+", "-", "@")

_BIT = re.compile(r"(?:0X)?([0-9A-F]{1,4}):([0-7])", re.IGNORECASE)


def bit_of(name: str) -> tuple[int, int] | None:
    """The address and bit of a train describer input: `4A:1` is bit 1 of byte 0x4A."""
    match = _BIT.fullmatch(name)
    return (int(match[1], 16), int(match[2])) if match else None


def bit_name(address: int, bit: int) -> str:
    return f"{address:02X}:{bit}"


class Input(LayoutPart):
    input: Name
    kind: InputKind
    name: Name
    up_means: str = ""
    section: Name | None = None

    @model_validator(mode="after")
    def _meaning_fits_kind(self) -> Self:
        allowed = MEANINGS.get(self.kind)
        if allowed and self.up_means not in allowed:
            raise ValueError(
                f"up_means for a {self.kind} is one of {', '.join(allowed)}, not {self.up_means!r}"
            )
        return self
