"""A route's conditions, each beside what the record shows of it now."""

from collections.abc import Callable
from typing import NamedTuple

from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.block.state import LINE_CLEAR, NO_MARK, SUSPENDED
from railtwin.domain.aggregates.interlocking.conditions import (
    EVERY_KIND,
    POINTS,
    TRACKS,
    Condition,
    Kind,
    conditions_of,
)
from railtwin.domain.aggregates.interlocking.overlaps import OverlapLocking
from railtwin.domain.aggregates.interlocking.proving import best_overlap, points_wrong
from railtwin.domain.aggregates.interlocking.routes import RouteLocking, post_of
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, Panel, Reading
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.twin import Twin

#: Where the panel keeps the readings for each kind of condition that it shows.
ON_THE_PANEL = {
    **dict.fromkeys(POINTS, "points"),
    **dict.fromkeys((*TRACKS, Kind.APPROACH), "tracks"),
    **dict.fromkeys((Kind.CRANK_HANDLE, Kind.PANEL_KEY), "keys"),
    Kind.GATE: "gates",
    Kind.SLOT: "slots",
    **dict.fromkeys((Kind.AT_ON, Kind.NEXT_SIGNAL), "signals"),
}
_WITH_OVERLAP = frozenset({Kind.OVERLAP_POINT, Kind.OVERLAP_TRACK})


class Check(NamedTuple):
    condition: Condition
    reading: Reading

    @property
    def is_unknown(self) -> bool:
        return self.reading.value == UNKNOWN

    @property
    def is_unmet(self) -> bool:
        return not self.is_unknown and not self.condition.is_met_by(self.reading.value)


def check(
    twin: Twin, signal: Signal, route: Route | None, kinds: frozenset[Kind] = EVERY_KIND
) -> list[Check]:
    """Of several overlaps, it takes the one that comes nearest to being set and clear."""
    panel, overlap = twin[Panel], None
    if route and route.overlaps and not kinds.isdisjoint(_WITH_OVERLAP):
        overlap = best_overlap(panel, route)
    return [
        Check(it, getattr(panel, group).get(it.subject, NO_READING))
        if (group := ON_THE_PANEL.get(it.kind))
        else Check(it, _READERS[it.kind](twin, it.subject, route))
        for it in conditions_of(twin.layout, signal, route).of_kinds(kinds, overlap)
    ]


def _line_clear(twin: Twin, name: str, _: Route | None) -> Reading:
    if (section := twin.layout.section.get(name)) is None:
        return NO_READING
    block = twin[BlockSections].of(section)
    if block.phase == LINE_CLEAR and block.sender == twin.station:
        return Reading(LINE_CLEAR, block.since)
    # A single line's lamp does not say for which end line clear was taken.
    if not block.is_certain(twin.station, twin.now) or (block.phase == LINE_CLEAR and block.sender is None):
        return Reading(UNKNOWN, block.since)
    return Reading(
        f"line clear for {block.sender}" if block.phase == LINE_CLEAR else block.phase, block.since
    )


def _block_instrument(twin: Twin, name: str, _: Route | None) -> Reading:
    section = twin.layout.section[name]
    block = twin[BlockSections].of(section)
    if block.suspensions:
        return Reading(SUSPENDED, min(block.suspensions.values()))
    if block.ends[twin.station].shunting:
        return Reading("shunt key out", NO_MARK)
    on_paper = block.axle_counter == "preparatory" and section.first_train_after_reset == "paper"
    if on_paper or block.axle_counter in ("occupied", "failed"):
        return Reading(f"axle counter {block.axle_counter}", NO_MARK)
    return Reading("in order", NO_MARK)


def _slide(twin: Twin, name: str, _: Route | None) -> Reading:
    section = next(it for it, end in twin.layout.ends_at[twin.station] if end.slide == name)
    return Reading(twin[BlockSections].of(section).ends[twin.station].slide, NO_MARK)


def _conflicting_route(twin: Twin, name: str, wanted: Route | None) -> Reading:
    """Unknown where the record gives reason to think that it may still be held, and does not show it."""
    layout, panel, other = twin.layout, twin[Panel], twin.layout.route[name]
    if (holding := twin[RouteLocking].held.get(name)) and wanted:
        if holding.stands_in_the_way(layout, other, wanted):
            return Reading("set" if holding.is_certain(layout, twin.now) else UNKNOWN, holding.since)
    elif arrived := twin[OverlapLocking].held.get(name):
        return Reading(UNKNOWN, arrived)
    elif panel.route(name).value == UNKNOWN and wanted:
        stick = panel.indications.get(f"{other.signal}:ASR", NO_READING)
        elsewhere = post_of(layout, other.signal) != post_of(layout, wanted.signal)
        if stick.value == "off" and elsewhere and not points_wrong(panel, other.points):
            return Reading(UNKNOWN, stick.mark)
    return Reading("released", NO_MARK)


_READERS: dict[Kind, Callable[[Twin, str, Route | None], Reading]] = {
    Kind.LINE_CLEAR: _line_clear,
    Kind.BLOCK_INSTRUMENT: _block_instrument,
    Kind.SLIDE: _slide,
    Kind.CONFLICT: _conflicting_route,
    Kind.UNREAD: lambda *_: NO_READING,
}
