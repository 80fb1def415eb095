"""What chosen equipment showed over a period: the matter of a relay chart, or of one item's history."""

from collections.abc import Sequence
from typing import NamedTuple

from railtwin.dashboards.display import indications
from railtwin.dashboards.narration import step_id, what_happened
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.events.raw import RelayObserved
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import LATEST, Millis
from railtwin.domain.timeline import Gap, TimelineEntry
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import Flaw
from railtwin.replay.seek import Replay, Step

#: Each of these changes only with an event that names it.
_LOGGED_KINDS = frozenset(
    {"track", "signal", "point", "route", "button", "gate", "slot", "indication", "relay"}
)
#: A relay that has not moved for this many events before a period opens it as unknown.
_RELAY_LOOK_BACK = 5_000
_AT_REST = {"clear", "red", "normal", "released", "line closed", "in", "closed", "dark"}
_ALARMING = {"occupied", "train on line", "no detection", "both ways", "open"}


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


def tone_of(state: str) -> str:
    """How a chart paints it: `rest`, `active`, `alarming` or `unknown`."""
    if state == UNKNOWN:
        return UNKNOWN
    return "rest" if state in _AT_REST else "alarming" if state in _ALARMING else "active"


def relay_key(entry: TimelineEntry | None, code: str) -> str | None:
    """The key under which one of the station's raw relays is traced, whether or not it means anything."""
    event = entry.event if entry else None
    return f"relay:{event.relay}" if isinstance(event, RelayObserved) and event.station == code else None


class _Relays:
    """The twin keeps what relays mean, and not the relays, so these are followed in the events."""

    def __init__(
        self, book: Casebook, replay: Replay, keys: Sequence[str], start: Millis, end: Millis
    ) -> None:
        self.shown = {key: UNKNOWN for key in keys if key.startswith("relay:")}
        self._code = replay.code
        self._sources: dict[str, str] = {}
        self._losses: list[Flaw] = []
        if self.shown:
            flaws = (it for source in book.quality(replay.code, start, end) for it in source.flaws)
            self._losses = [
                it for it in flaws if it.kind is FlawKind.ROWS_LOST and f"relay:{it.relay}" in self.shown
            ]
            since = replay.rewind(start, _RELAY_LOOK_BACK) or start
            for entry in replay.timeline.own_entries([replay.code], since, start):
                self.take(entry)

    def at(self, now: Millis) -> dict[str, str]:
        """A relay whose row was lost may have moved at any time since its last."""
        lost = (it for it in self._losses if it.at < now < (it.until or LATEST))
        return self.shown | {f"relay:{it.relay}": UNKNOWN for it in lost}

    def take(self, entry: TimelineEntry | None) -> None:
        event, key = entry.event if entry else None, relay_key(entry, self._code)
        if isinstance(event, Gap):
            self.shown.update((it, UNKNOWN) for it, source in self._sources.items() if source == event.source)
        elif isinstance(event, RelayObserved) and key in self.shown:
            self.shown[key], self._sources[key] = event.state, event.source


def trace(
    book: Casebook, code: str, keys: Sequence[str], start: Millis, end: Millis, most_steps: int | None = None
) -> Traces:
    replay = book.replay(code)
    relays = _Relays(book, replay, keys, start, end)
    opening = indications(replay.state(start)) | relays.at(start)
    changes = {key: [Change(start, opening.get(key))] for key in keys}
    all_logged = all(key.partition(":")[0] in _LOGGED_KINDS for key in keys)
    names = {key.partition(":")[2] for key in keys}
    for count, step in enumerate(replay.steps(start, end)):
        if count == most_steps:
            return Traces(step.twin.now - 1, changes)
        if all_logged and not _may_touch(step, names):
            continue
        relays.take(step.entry)
        shown = indications(step.twin.view()) | relays.at(step.twin.now)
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
