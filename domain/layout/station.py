"""The layout of one station."""

import weakref
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Self, TypeVar
from zoneinfo import ZoneInfo

from pydantic import model_validator

from railtwin.domain.layout.block import Section, SectionEnd
from railtwin.domain.layout.conflicts import derive_conflicts
from railtwin.domain.layout.contents import LayoutContents
from railtwin.domain.layout.gates import Gate
from railtwin.domain.layout.integrity import broken_references
from railtwin.domain.layout.topology import Topology
from railtwin.domain.layout.yard import Line, Point, Route, Signal, Track

T = TypeVar("T")


_MOST_FAULTS_NAMED = 20


class Layout(LayoutContents):
    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if faults := list(islice(broken_references(self), _MOST_FAULTS_NAMED)):
            raise ValueError("; ".join(faults))
        return self

    def changed(self, **fields: object) -> "Layout":
        """A copy with other fields. `model_copy` would carry the cached look-ups over."""
        return Layout.model_validate({name: getattr(self, name) for name in Layout.model_fields} | fields)

    @property
    def tzinfo(self) -> ZoneInfo:
        return ZoneInfo(self.zone)

    @cached_property
    def neighbours(self) -> tuple[str, ...]:
        return tuple(sorted({section.other_end(self.code).station for section in self.sections}))

    @cached_property
    def track(self) -> Mapping[str, Track]:
        return {track.name: track for track in self.tracks}

    @cached_property
    def line(self) -> Mapping[str, Line]:
        return {line.name: line for line in self.lines}

    @cached_property
    def point(self) -> Mapping[str, Point]:
        return {point.name: point for point in self.points}

    @cached_property
    def signal(self) -> Mapping[str, Signal]:
        return {signal.name: signal for signal in self.signals}

    @cached_property
    def route(self) -> Mapping[str, Route]:
        return {route.name: route for route in self.routes}

    @cached_property
    def section(self) -> Mapping[str, Section]:
        return {section.name: section for section in self.sections}

    @cached_property
    def ends_at(self) -> Mapping[str, Sequence[tuple[Section, SectionEnd]]]:
        """Its sections' ends, by the station that each is at."""
        ends = [(section, end) for section in self.sections for end in section.ends]
        return {
            code: [it for it in ends if it[1].station == code] for code in {end.station for _, end in ends}
        }

    @cached_property
    def gate(self) -> Mapping[str, Gate]:
        return {gate.name: gate for gate in self.gates}

    @cached_property
    def routes_from(self) -> Mapping[str, tuple[Route, ...]]:
        """The routes of each signal; none for a signal that has none."""
        found: dict[str, list[Route]] = {name: [] for name in self.signal}
        for route in self.routes:
            found[route.signal].append(route)
        return {name: tuple(routes) for name, routes in found.items()}

    @cached_property
    def conflicts(self) -> Mapping[str, frozenset[str]]:
        """For each route, those that cannot be set with it, whichever overlaps are chosen."""
        return derive_conflicts(self.routes, self.signal)

    @cached_property
    def topology(self) -> Topology:
        return Topology(self.links)


def once_per_layout(work_out: Callable[[Layout], T]) -> Callable[[Layout], T]:
    """Keeps the result, which must not hold its layout, for as long as that lives. It cannot be hashed."""
    kept: dict[int, T] = {}

    def of(layout: Layout) -> T:
        if (key := id(layout)) not in kept:
            kept[key] = work_out(layout)
            weakref.finalize(layout, kept.pop, key, None)
        return kept[key]

    return of
