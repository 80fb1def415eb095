"""What the station's registers say is in force: notices, collars, blocked lines and clamps."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from railtwin.domain.aggregates.panel import UNKNOWN, Reading
from railtwin.domain.events.station_registers import (
    ClampEntered,
    CollarEntered,
    LineBlockEntered,
    NoticeGiven,
)
from railtwin.domain.findings import Record
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.twin import Twin


@lru_cache(1024)
def _plain(name: str) -> str:
    return re.sub(r"^line(no)?", "", re.sub(r"[\s_.-]", "", name.casefold()))


def spelled(written: str, names: Iterable[str]) -> str:
    """The layout's spelling of a name written by hand: `s1` is `S-1`, and `2` is `Line 2`."""
    plain = _plain(written)
    return next((name for name in names if _plain(name) == plain), written)


def equipment_named(layout: Layout, written: str) -> str:
    """A crossover is often entered by the number of one end."""
    name = spelled(written, [*layout.signal, *layout.point, *layout.track])
    return next((point for point in layout.point if name in point.split("/")), name)


def _put_in_force(in_force: dict[str, Mark], name: str, mark: Mark | None) -> None:
    if mark:
        in_force.setdefault(name, mark)
    else:
        in_force.pop(name, None)


class Notice(Record):
    equipment: str
    kind: str


@dataclass
class StationRegisters(Aggregate, stored_as="StationRegisters"):
    outlasts_equipment = True

    notices: dict[str, Mark] = field(default_factory=dict)
    collars: dict[str, Mark] = field(default_factory=dict)
    blocked_lines: dict[str, Mark] = field(default_factory=dict)
    #: The lie in which each point is clamped, where the entry gives it.
    clamps: dict[str, Reading] = field(default_factory=dict)

    @on(NoticeGiven)
    def _notice(self, twin: Twin, event: NoticeGiven) -> None:
        name = equipment_named(twin.layout, event.equipment)
        _put_in_force(self.notices, name, twin.mark if event.kind == "disconnection" else None)
        twin.record(Notice(twin.now, name, event.kind))

    @on(CollarEntered)
    def _collar(self, twin: Twin, event: CollarEntered) -> None:
        name = equipment_named(twin.layout, event.button)
        _put_in_force(self.collars, name, twin.mark if event.state == "placed" else None)

    @on(LineBlockEntered)
    def _line(self, twin: Twin, event: LineBlockEntered) -> None:
        name = spelled(event.line, twin.layout.line)
        _put_in_force(self.blocked_lines, name, twin.mark if event.state == "blocked" else None)

    @on(ClampEntered)
    def _clamp(self, twin: Twin, event: ClampEntered) -> None:
        name = equipment_named(twin.layout, event.point)
        if event.state == "clamped":
            self.clamps[name] = Reading(event.lie or UNKNOWN, twin.mark)
        else:
            self.clamps.pop(name, None)

    def view(self, layout: Layout) -> dict[str, Any]:
        return {
            "notices": sorted(self.notices),
            "collars": sorted(self.collars),
            "blocked_lines": sorted(self.blocked_lines),
            "clamps": {point: clamp.value for point, clamp in sorted(self.clamps.items())},
        }
