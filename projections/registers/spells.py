"""The periods for which something stood in one state: a key out, a door open, a supply off."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.findings import StateRecord
from railtwin.domain.moments import LATEST, Mark, Millis, spoken
from railtwin.projections.registers.archive import Archive, E, Written


@dataclass(eq=False)
class Spell:
    subject: str
    mark: Mark
    #: False if it was already so when first seen.
    is_change: bool
    end: Mark | None = None
    #: Where it ended, or where a gap in the record hid it.
    until: Millis = LATEST
    #: Whether the staff could be expected to notice it, and to enter it.
    is_evident: bool = True

    @property
    def duration(self) -> str | None:
        return spoken(self.end.at - self.mark.at) if self.end and self.is_change else None

    @property
    def doubts(self) -> str:
        beginning = "" if self.is_change else "It was already so when first seen."
        return " ".join(filter(None, [beginning, "" if self.end else "Its end is not on record."]))


def spells(archive: Archive, records: Iterable[StateRecord], state: str) -> list[Spell]:
    """Earliest first."""
    found: list[Spell] = []
    running: dict[str, Spell] = {}
    before: dict[str, str] = {}
    for record in records:
        name, now = record.subject, record.state
        if now == state and name not in running:
            running[name] = Spell(name, archive.mark(record), before.get(name, UNKNOWN) != UNKNOWN)
            found.append(running[name])
        elif now != state and (spell := running.pop(name, None)):
            spell.until = record.at
            spell.end = None if now == UNKNOWN else archive.mark(record)
        before[name] = now
    return found


@dataclass(eq=False)
class EnteredSpell(Generic[E]):
    """As the station's register has it."""

    mark: Mark
    entry: E
    end: Mark | None = None


def entered_spells(written: Iterable[Written[E]], state: str) -> list[EnteredSpell[E]]:
    """Earliest first, from one subject's entries, each of which gives its new `state`."""
    found: list[EnteredSpell[E]] = []
    for mark, entry in written:
        if getattr(entry, "state", None) == state:
            found.append(EnteredSpell(mark, entry))
        elif found and found[-1].end is None:
            found[-1].end = mark
    return found
