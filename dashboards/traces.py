"""What chosen equipment showed over a period: the matter of a relay chart, or of one item's history."""

from collections.abc import Sequence
from typing import NamedTuple

from railtwin.dashboards.display import indications
from railtwin.dashboards.narration import step_id, what_happened
from railtwin.domain.moments import Millis
from railtwin.domain.timeline import Gap
from railtwin.replay.seek import Replay, Step

#: Each of these changes only with an event that names it.
_LOGGED_KINDS = frozenset({"track", "signal", "point", "route", "button", "gate", "slot", "indication"})


class Change(NamedTuple):
    at: Millis
    value: str | None
    #: The event that brought it, and that event in words.
    id: str | None = None
    words: str = ""


class Traces(NamedTuple):
    #: Earlier than asked, if the steps ran out first.
    end: Millis
    #: For each display key, its value at the start and then each change.
    changes: dict[str, list[Change]]


def trace(
    replay: Replay, keys: Sequence[str], start: Millis, end: Millis, most_steps: int | None = None
) -> Traces:
    opening = indications(replay.state(start))
    changes = {key: [Change(start, opening.get(key))] for key in keys}
    all_logged = all(key.partition(":")[0] in _LOGGED_KINDS for key in keys)
    names = {key.partition(":")[2] for key in keys}
    for count, step in enumerate(replay.steps(start, end)):
        if count == most_steps:
            return Traces(step.twin.now - 1, changes)
        if all_logged and not _may_touch(step, names):
            continue
        shown = indications(step.twin.view())
        for key, past in changes.items():
            if shown.get(key) != past[-1].value:
                past.append(Change(step.twin.now, shown.get(key), step_id(step), what_happened(step)))
    return Traces(end, changes)


def _may_touch(step: Step, names: set[str]) -> bool:
    """Asking this is far cheaper than building the view."""
    if step.entry is None or isinstance(step.entry.event, Gap):
        return True
    return any(
        it.subject in names or getattr(it, "section", None) for it in (step.entry.event, *step.readings)
    )
