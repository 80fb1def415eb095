"""Tracks, points, signals and routes."""

from typing import Literal

from pydantic import NonNegativeInt, PositiveFloat

from railtwin.domain.layout.base import Direction, LayoutPart, Lie

SignalKind = Literal[
    "distant", "home", "starter", "advanced_starter", "stop", "automatic", "calling_on", "shunt"
]


class Track(LayoutPart):
    name: str
    length_m: PositiveFloat | None = None
    speed_kmph: PositiveFloat | None = None
    #: False for a stretch with no track circuit, such as a siding.
    circuited: bool = True


class Link(LayoutPart):
    """A joint between two tracks. A Down train runs from `up_side` to `down_side`."""

    up_side: str
    down_side: str
    #: How points must lie for a train to cross this joint.
    points: dict[str, Lie] = {}
    #: Some routes list it, but others have a track between the two. It is not drawn.
    doubtful: bool = False


class Line(LayoutPart):
    """A running line or siding where a train can stand."""

    name: str
    kind: Literal["main", "loop", "siding"]
    tracks: tuple[str, ...] = ()
    #: The route button that takes a collar while the line is blocked.
    button: str | None = None
    platform: bool = False


class Point(LayoutPart):
    """One point, or the ends of a crossover that are worked and detected together."""

    name: str
    #: The tracks whose occupation locks it.
    tracks: tuple[str, ...] = ()
    trap: bool = False


class Signal(LayoutPart):
    name: str
    kind: SignalKind
    direction: Direction | None = None
    #: The tracks on either side of its post.
    rear: str | None = None
    ahead: str | None = None
    #: The main signal on whose post a calling-on or shunt signal stands.
    under: str | None = None
    #: The stop signal that a distant warns of.
    repeats: str | None = None
    #: The aspect chart: for an aspect of this signal, those that the next signal may show.
    aspects: dict[str, tuple[str, ...]] = {}

    @property
    def post(self) -> str:
        return self.under or self.name

    @property
    def is_main(self) -> bool:
        return self.kind in ("home", "starter", "advanced_starter", "stop", "automatic")


class Overlap(LayoutPart):
    points: dict[str, Lie] = {}
    tracks: tuple[str, ...] = ()
    #: It will do only for a train that runs through: the route's exit signal is taken off first.
    run_through: bool = False


class Route(LayoutPart):
    name: str
    signal: str
    #: The route button, pressed together with the signal's.
    button: str | None = None
    #: The signal at which it ends.
    exit: str | None = None
    #: The line that it leads onto.
    line: str | None = None
    points: dict[str, Lie] = {}
    isolation: dict[str, Lie] = {}
    #: From the signal onwards, in the order that a train meets them.
    tracks: tuple[str, ...] = ()
    #: Alternatives: any one of them will do. The first is the one set by default.
    overlaps: tuple[Overlap, ...] = ()
    #: The tracks whose occupation locks it. With none, it is locked as soon as its signal clears.
    approach: tuple[str, ...] = ()
    #: False where putting the signal back frees the route at once, as for an advanced starter.
    approach_locked: bool = True
    crank_handles: tuple[str, ...] = ()
    gates: tuple[str, ...] = ()
    slot: str | None = None
    #: Whether its signal lights a route indicator for it. Unstated: a home's is lit for a turnout.
    indicator: bool | None = None
    #: Routes that may not be set with it, although their tracks and points would allow it.
    conflicts: tuple[str, ...] = ()
    #: What could not be read of it, a cell each. It may need more than it lists, so nothing is judged on it.
    incomplete: tuple[str, ...] = ()


class TableRow(LayoutPart):
    """A route under its control table's own name, with what the table lists as locked against it."""

    name: str
    route: str
    #: Where the table names each overlap apart: which of the route's overlaps these are, counted from 0.
    overlaps: tuple[NonNegativeInt, ...] = ()
    #: Other rows. They are for `layout conflicts`: findings go by the routes.
    locks: tuple[str, ...] = ()


class CrankHandle(LayoutPart):
    """A group of points, and the key (`CH4`) that frees their crank handle."""

    name: str
    points: tuple[str, ...]


class Slot(LayoutPart):
    """A permission that another cabin gives before a signal can clear."""

    name: str
    given_by: str
