"""What happens in one working, written down in any order before the loggers and registers record it."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf
from random import Random
from typing import Any, NamedTuple, TypeAlias

#: True time, since 1970.
Seconds: TypeAlias = float
DAY: Seconds = 86_400
#: The type of a note that nothing records: a train truly passes a stop signal.
PASSING = "passing"


@dataclass(slots=True, eq=False)
class Note:
    at: Seconds
    station: str
    type: str
    fields: dict[str, Any]
    #: It takes a serial number, but never reaches the record.
    lost: bool = False


class Worked(NamedTuple):
    """One working, and the rest that follows it. Its notes are in time order."""

    start: Seconds
    end: Seconds
    notes: list[Note]


class Draft:
    """A note is of the simulated station unless it names another."""

    def __init__(self, station: str, chance: Random) -> None:
        self.station = station
        self.notes: list[Note] = []
        self._chance = chance

    def about(self, seconds: Seconds) -> Seconds:
        """Nothing takes quite the same time twice."""
        return seconds * (0.8 + 0.4 * self._chance.random())

    def add(self, at: Seconds, type: str, station: str | None = None, /, **fields: Any) -> Note:
        note = Note(at, station or self.station, type, fields)
        self.notes.append(note)
        return note

    def hold(
        self,
        button: str,
        start: Seconds,
        end: Seconds,
        station: str | None = None,
        section: str | None = None,
    ) -> None:
        self.add(start, "button", station, button=button, state="pressed", section=section)
        self.add(end, "button", station, button=button, state="released", section=section)

    def press(
        self, at: Seconds, *buttons: str, station: str | None = None, section: str | None = None
    ) -> Seconds:
        """Press buttons together. Returns when they have all been let go."""
        held = self.about(2)
        for button in buttons:
            self.hold(button, at, at + held, station, section)
            at += self.about(0.2)
        return at + held

    def occupy(self, track: str, start: Seconds, end: Seconds) -> None:
        self.add(start, "track", track=track, state="occupied")
        self.add(end, "track", track=track, state="clear")

    def show(self, at: Seconds, signal: str, aspect: str, station: str | None = None) -> None:
        self.add(at, "signal", station, signal=signal, aspect=aspect)

    def detect(self, at: Seconds, point: str, detected: str) -> None:
        self.add(at, "point", point=point, detected=detected)

    def find(
        self,
        type: str,
        station: str | None = None,
        /,
        after: Seconds = -inf,
        before: Seconds = inf,
        **fields: Any,
    ) -> list[Note]:
        """The notes that match, earliest first; of every station, if none is named."""
        found = (
            note
            for note in self.notes
            if note.type == type
            and station in (None, note.station)
            and after <= note.at <= before
            and fields.items() <= note.fields.items()
        )
        return sorted(found, key=lambda note: note.at)

    def strike(self, notes: Iterable[Note]) -> None:
        struck = set(notes)
        self.notes = [note for note in self.notes if note not in struck]

    def take(self) -> list[Note]:
        taken, self.notes = self.notes, []
        return sorted(taken, key=lambda note: note.at)
