"""A step of a replay, in a sentence."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.moments import SECOND, Mark, spoken, to_datetime
from railtwin.domain.timeline import Gap
from railtwin.projections.coverage import Flaw
from railtwin.projections.listing import in_words
from railtwin.projections.quality_report import TITLES, in_doubt
from railtwin.replay.seek import Step

_MOST_READINGS = 4
#: What the twin works out for itself, and so no event says.
_CONSEQUENCES = {
    "section": "{name}: {value}.",
    "axles": "Axles in {name}: {value}.",
    "locking": "Route {name}: {value}.",
    "counter": "Counter {name} reads {value}.",
}


class Sentence(NamedTuple):
    words: str
    #: The raw contact behind it, and what followed from it.
    effects: str


def step_id(step: Step) -> str:
    """Its event's id. A gap bears the mark of the event before it, and a timer has none."""
    if step.entry is None:
        return "timer"
    return f"gap-{step.entry.mark.id}" if isinstance(step.entry.event, Gap) else step.entry.mark.id


def narrate(step: Step, changes: Mapping[str, tuple[str | None, str | None]]) -> Sentence:
    effects = _consequences(changes)
    if step.entry and not isinstance(step.entry.event, Gap):
        raw = f"{step.entry.event.in_words()}." if step.readings else ""
        effects = [raw, *effects, time_doubt(step.entry.mark)]
    words = what_happened(step) or _lost_sight_of(changes) or _timers_ended(changes)
    return Sentence(words, " ".join(filter(None, effects)))


def now_unknown(changes: Mapping[str, tuple[str | None, str | None]]) -> list[str]:
    return [key for key, (_, value) in changes.items() if value == UNKNOWN and not key.startswith("~")]


def why_in_doubt(flaw: Flaw, zone: tzinfo) -> str:
    until = "" if flaw.until is None else f" until {to_datetime(flaw.until, zone):%H:%M:%S}"
    return f"{TITLES[flaw.kind]}: {in_doubt(flaw)} of {flaw.source} in doubt{until}."


def time_doubt(mark: Mark) -> str:
    """A time is shown to the millisecond, so where it is not known that well this must be said."""
    late = f"It may have happened up to {spoken(mark.span)} later." if mark.span > SECOND else ""
    out = f"Its clock may be out by {spoken(mark.slack)}." if mark.slack else ""
    return f"{late} {out}".strip()


def what_happened(step: Step, most: int | None = _MOST_READINGS) -> str:
    """Nothing, where only a timer ran out."""
    entry, readings, twin = step
    if readings:
        station, told = readings[0].station, readings[:most]
        more = f"; and {len(readings) - len(told)} more" if len(told) < len(readings) else ""
        words = "; ".join(reading.in_words() for reading in told) + more
    elif entry:
        station = entry.event.station
        words = in_words(entry, twin.layouts.get(station, twin.layout))
    else:
        return ""
    return words if station == twin.station or f"at {station}" in words else f"At {station}: {words}"


def _lost_sight_of(changes: Mapping[str, tuple[str | None, str | None]]) -> str:
    lost = [key.replace(":", " ", 1) for key in now_unknown(changes)]
    return f"The record no longer shows the state of {', '.join(lost[:_MOST_READINGS])}" if lost else ""


def _timers_ended(changes: Mapping[str, tuple[str | None, str | None]]) -> str:
    ended = [
        key.removeprefix("~timer:")
        for key, (_, due) in changes.items()
        if key.startswith("~timer:") and not due
    ]
    return f"Timer {' and '.join(ended)} runs out" if ended else "Time passes with no new event"


def _consequences(changes: Mapping[str, tuple[str | None, str | None]]) -> list[str]:
    split = ((*key.partition(":")[::2], value) for key, (_, value) in changes.items())
    return [
        _CONSEQUENCES[kind].format(name=name, value=value or "free")
        for kind, name, value in split
        if kind in _CONSEQUENCES
    ]
