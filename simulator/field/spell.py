"""What one logger has to write during one working, before and as the field's conditions spoil it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from typing import NamedTuple

from railtwin.simulator.draft import Seconds
from railtwin.simulator.field.relays import SCAN, Contact, Row

#: How many inputs a logger writes out in one scan.
_WRITTEN_IN_A_SCAN = 64


class Flaw(NamedTuple):
    """What a condition did to one source's record. Its times are true ones."""

    condition: str
    source: str
    start: Seconds
    end: Seconds
    #: None named: all of them.
    inputs: tuple[str, ...] = ()
    #: Whether their changes in that time are missing from the record.
    erases: bool = False
    #: How fast the clock was.
    fast: Seconds = 0


class Cut(NamedTuple):
    """One export ends, and the next begins."""

    ends: Seconds
    resumes: Seconds


@dataclass(slots=True)
class Spell:
    start: Seconds
    end: Seconds
    contacts: Mapping[str, Contact]
    #: How the logger's inputs stood at the start.
    before: dict[str, bool]
    #: In the order written. A lost row stays, since its input did change.
    rows: list[Row]
    is_first: bool
    #: How the names of the automatic signals' relays begin.
    automatic_stems: tuple[str, ...] = ()
    cut: Cut | None = None
    #: How fast the station's logging clock is throughout, besides any steps.
    fast: Seconds = 0
    registers_fast: Seconds = 0
    whole_seconds: bool = False
    flaws: list[Flaw] = field(default_factory=list)

    def of_kind(self, *kinds: str) -> list[Row]:
        return [row for row in self.rows if self.contacts[row.relay].kind in kinds]

    def state_at(self, at: Seconds) -> dict[str, bool]:
        return self.before | {row.relay: row.up for row in self.rows if row.at < at}

    def add(self, rows: list[Row]) -> None:
        self.rows = sorted([*self.rows, *rows], key=attrgetter("at"))

    def lose(self, start: Seconds, end: Seconds) -> None:
        for row in self.rows:
            row.lost |= start <= row.at < end

    def write_out(self, at: Seconds) -> None:
        """Every input, each as it stands when the scan reaches it."""
        relays, rows = list(self.state_at(at)), []
        for scan, first in enumerate(range(0, len(relays), _WRITTEN_IN_A_SCAN)):
            state = self.state_at(when := at + scan * SCAN)
            rows += [Row(when, relay, state[relay]) for relay in relays[first : first + _WRITTEN_IN_A_SCAN]]
        self.rows = sorted([*rows, *self.rows], key=attrgetter("at"))

    def delay(self, delays: Mapping[int, Seconds]) -> None:
        """Rows, by their `id`. No input's changes overtake one another."""
        last: dict[str, Seconds] = {}
        for row in self.rows:
            row.at = last[row.relay] = max(row.at + delays.get(id(row), 0), last.get(row.relay, 0))
        self.add([])
