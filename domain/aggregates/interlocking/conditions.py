"""What must hold for a signal to be off: one list for each route, from the layout alone."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.station import Layout, once_per_layout
from railtwin.domain.layout.yard import Overlap, Route, Signal


class Kind(StrEnum):
    POINT = "point"
    ISOLATION = "isolation"
    TRACK = "track"
    OVERLAP_POINT = "overlap point"
    OVERLAP_TRACK = "overlap track"
    GATE = "gate"
    SLOT = "slot"
    CRANK_HANDLE = "crank handle"
    LINE_CLEAR = "line clear"
    BLOCK_INSTRUMENT = "block instrument"
    SLIDE = "slide"
    CONFLICT = "conflicting route"
    #: The track on which a train waits for a calling-on.
    APPROACH = "approach track"
    #: A signal that may not be off together with this one.
    AT_ON = "other signal"
    NEXT_SIGNAL = "next signal"
    #: The station master's key, without which the panel takes no request.
    PANEL_KEY = "panel key"
    #: Whatever stands in a cell of the control table that could not be read.
    UNREAD = "control table"


POINTS = frozenset({Kind.POINT, Kind.ISOLATION, Kind.OVERLAP_POINT})
TRACKS = frozenset({Kind.TRACK, Kind.OVERLAP_TRACK})
EVERY_KIND = frozenset(Kind)

#: What one signal may need of another, and the aspects that give it.
_ASPECTS = {"at ON": {"R", "dark"}, "off": PROCEED_ASPECTS, "lit": {"R", *PROCEED_ASPECTS}}


class Condition(NamedTuple):
    kind: Kind
    subject: str
    needed: str

    def is_met_by(self, value: str) -> bool:
        return value == self.needed or value in _ASPECTS.get(self.needed, ())


class Conditions:
    """Those of one route; with no route, what can be said of the signal alone."""

    def __init__(self, layout: Layout, signal: Signal, route: Route | None) -> None:
        self.always = (
            *_of_the_way(signal, route),
            *_of_the_block(layout, signal),
            *_of_other_signals(signal, route),
            *_of_the_panel(layout, route),
        )
        #: In the order of the route's overlaps. Any one of them will do.
        self.overlaps = tuple(tuple(_of_overlap(signal, it)) for it in (route.overlaps if route else ()))
        self.subjects = frozenset(it.subject for group in (self.always, *self.overlaps) for it in group)
        self._chosen: dict[tuple[frozenset[Kind], int | None], list[Condition]] = {}

    def of_kinds(self, kinds: frozenset[Kind], overlap: int | None) -> list[Condition]:
        if (chosen := self._chosen.get((kinds, overlap))) is None:
            every = (*self.always, *(() if overlap is None else self.overlaps[overlap]))
            chosen = self._chosen[kinds, overlap] = [it for it in every if it.kind in kinds]
        return chosen


_listed = once_per_layout(lambda _: dict[tuple[str, str | None], Conditions]())


def conditions_of(layout: Layout, signal: Signal, route: Route | None) -> Conditions:
    listed, key = _listed(layout), (signal.name, route.name if route else None)
    if key not in listed:
        listed[key] = Conditions(layout, signal, route)
    return listed[key]


def _each(kind: Kind, subjects: Iterable[str | None], needed: str) -> Iterator[Condition]:
    return (Condition(kind, subject, needed) for subject in subjects if subject)


def _of_the_way(signal: Signal, route: Route | None) -> Iterator[Condition]:
    """A calling-on or shunt signal may lead onto an occupied line."""
    if signal.is_main:
        yield from _each(Kind.TRACK, route.tracks if route else [signal.ahead], "clear")
    if route is None:
        return
    for point, lie in (route.isolation | route.points).items():
        yield Condition(Kind.POINT if point in route.points else Kind.ISOLATION, point, lie)
    yield from _each(Kind.GATE, route.gates, "closed")
    yield from _each(Kind.SLOT, [route.slot], "given")
    yield from _each(Kind.CRANK_HANDLE, route.crank_handles, "in")
    yield from _each(Kind.UNREAD, route.incomplete, "read")


def _of_overlap(signal: Signal, overlap: Overlap) -> Iterator[Condition]:
    yield from (Condition(Kind.OVERLAP_POINT, point, lie) for point, lie in overlap.points.items())
    if signal.is_main:
        yield from _each(Kind.OVERLAP_TRACK, overlap.tracks, "clear")


def _of_the_block(layout: Layout, signal: Signal) -> Iterator[Condition]:
    for section, end in layout.ends_at.get(layout.code, ()):
        if end.last_stop_signal == signal.name:
            yield Condition(Kind.LINE_CLEAR, section.name, "line_clear")
            yield Condition(Kind.BLOCK_INSTRUMENT, section.name, "in order")
            yield from _each(Kind.SLIDE, [end.slide], "pulled")
            return
    if signal.kind == "advanced_starter" and not layout.sections:
        yield Condition(Kind.LINE_CLEAR, f"the section beyond {signal.name}", "line_clear")


def _of_other_signals(signal: Signal, route: Route | None) -> Iterator[Condition]:
    ahead = signal.repeats or (route.exit if route else None)
    may_lead_to_red = not signal.aspects or any("R" in aspects for aspects in signal.aspects.values())
    if signal.kind == "calling_on":
        yield from _each(Kind.APPROACH, [signal.rear], "occupied")
        yield from _each(Kind.AT_ON, [signal.under, ahead], "at ON")
    elif signal.kind == "distant" or not may_lead_to_red:
        yield from _each(Kind.NEXT_SIGNAL, [ahead], "off")
    elif signal.is_main:
        yield from _each(Kind.NEXT_SIGNAL, [ahead], "lit")


def _of_the_panel(layout: Layout, route: Route | None) -> Iterator[Condition]:
    if route:
        yield from _each(Kind.CONFLICT, sorted(layout.conflicts[route.name]), "released")
    if route and route.button:
        yield Condition(Kind.PANEL_KEY, "SM", "in")
