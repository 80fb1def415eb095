"""What a layout lists, before it is checked or looked up."""

from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, NonNegativeFloat

from railtwin.domain.layout.base import LayoutPart
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.drawing import DrawingHints
from railtwin.domain.layout.gates import Gate
from railtwin.domain.layout.inputs import Input
from railtwin.domain.layout.keys import KeyLocking
from railtwin.domain.layout.yard import CrankHandle, Line, Link, Point, Route, Signal, Slot, TableRow, Track

DEFAULT_ZONE = "Asia/Kolkata"
#: Of any one kind of equipment. Conflicts and the drawing take time as its square.
MOST_OF_A_KIND = 5000
_Bounded = Field(max_length=MOST_OF_A_KIND)


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; name one as in Asia/Kolkata") from None
    return name


Zone = Annotated[str, AfterValidator(known_zone)]


class LayoutContents(LayoutPart):
    code: str
    name: str = ""
    aliases: tuple[str, ...] = ()
    zone: Zone = DEFAULT_ZONE
    #: An illustration, and no real station.
    example: bool = False
    #: The rule books that govern it, the most particular first.
    books: tuple[str, ...] = ()
    #: Overrides of the rules' default thresholds, by name.
    thresholds: dict[str, NonNegativeFloat] = {}

    tracks: Annotated[tuple[Track, ...], _Bounded] = ()
    links: Annotated[tuple[Link, ...], _Bounded] = ()
    lines: Annotated[tuple[Line, ...], _Bounded] = ()
    points: Annotated[tuple[Point, ...], _Bounded] = ()
    signals: Annotated[tuple[Signal, ...], _Bounded] = ()
    routes: Annotated[tuple[Route, ...], _Bounded] = ()
    table_rows: Annotated[tuple[TableRow, ...], _Bounded] = ()
    crank_handles: tuple[CrankHandle, ...] = ()
    slots: tuple[Slot, ...] = ()
    counters: tuple[str, ...] = ()
    #: Every power supply that it has. Without them, it is taken to have mains and a generator.
    supplies: tuple[str, ...] = ()
    sections: tuple[Section, ...] = ()
    gates: tuple[Gate, ...] = ()
    key_locking: KeyLocking | None = None
    inputs: tuple[Input, ...] = ()
    drawing: DrawingHints | None = None
