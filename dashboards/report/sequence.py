"""The period's events in plain words, each with what the twin worked out from it."""

from collections.abc import Iterator
from typing import NamedTuple

from railtwin.dashboards.narration import what_happened
from railtwin.domain.aggregates.block.sections import BlockSections
from railtwin.domain.aggregates.interlocking.counters import Counters
from railtwin.domain.events.base import Observation
from railtwin.domain.moments import MINUTE, Mark, Millis, to_millis
from railtwin.domain.twin import Twin
from railtwin.replay.seek import Replay, Step

#: The types of event that are shown under their own name and subject.
_CHARTED = frozenset({"track", "signal", "point", "route", "button", "gate", "key"})


class SequenceRow(NamedTuple):
    at: Millis
    words: str
    consequences: str
    #: The display keys of the equipment that it touched.
    keys: tuple[str, ...]
    #: The rest are blank where a timer ran out. A gap has no id.
    station: str = ""
    source: str = ""
    id: str = ""
    #: By its source's own clock.
    logged: Millis | None = None
    #: It is timed only to the minute.
    is_rough: bool = False
    #: It is a register's, and no logger's.
    is_written: bool = False


def sequence(replay: Replay, start: Millis, end: Millis) -> Iterator[SequenceRow]:
    before = _worked_out(replay.twin_at(start - 1))
    for step in replay.steps(start - 1, end):
        now = _worked_out(step.twin)
        changed = {key: words for key, words in now.items() if before.get(key) != words}
        before = now
        if step.entry or step.readings or changed:
            yield _row(step, changed)


def _worked_out(twin: Twin) -> dict[str, str]:
    """What no event says, by display key. Building the whole view for each step would be far slower."""
    states = ((it.name, twin[BlockSections].of(it).state) for it in twin.layout.sections)
    return {
        **{f"section:{name}": f"{name}: {state.replace('_', ' ')}." for name, state in states},
        **{
            f"counter:{name}": f"Counter {name} moves to {it}."
            for name, it in twin[Counters].readings.items()
        },
    }


def _row(step: Step, changed: dict[str, str]) -> SequenceRow:
    mark, event = step.entry or (Mark(step.twin.now, "", ""), None)
    observed = step.readings or ((event,) if isinstance(event, Observation) else ())
    own = (it for it in observed if it.station == step.twin.station and not getattr(it, "section", None))
    keys = (*(f"{it.type}:{it.subject}" for it in own if it.type in _CHARTED), *changed)
    words = what_happened(step, most=None) or "A timer runs out"
    row = SequenceRow(mark.at, words, " ".join(changed.values()), keys)
    if event:
        row = row._replace(station=event.station, source=event.source)
    if isinstance(event, Observation):
        row = row._replace(
            id=mark.id,
            logged=to_millis(event.at),
            is_rough=mark.span >= MINUTE,
            is_written=bool(event.register_name),
        )
    return row
