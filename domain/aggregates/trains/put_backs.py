"""When each signal last went back to ON, and why."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from railtwin.domain.aggregates.interlocking.operations import PUT_BACK_BUTTONS
from railtwin.domain.aggregates.interlocking.proving import nearest_overlap, nearest_route
from railtwin.domain.aggregates.lag import LONGEST_LAG, lag_allowed
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, Reading, SignalChanged
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.twin import Twin


class Cause(StrEnum):
    BUTTON = "button"
    SUPPLY = "supply"
    POINTS = "points"
    GATE = "gate"
    TRACK = "track"


class Why(NamedTuple):
    cause: Cause
    equipment: str
    mark: Mark


class PutBack(NamedTuple):
    signal: str
    #: What it had been showing, and since when.
    aspect: str
    cleared: Mark
    mark: Mark
    #: False where it went back during a gap in the record: `mark` is then when it was next seen.
    is_seen: bool = True
    why: Why | None = None
    #: The track beyond was unknown just then, so a train may have replaced it unseen.
    is_blind: bool = False


@dataclass(slots=True)
class SignalWentBack:
    """A row of this moment shows it, though the aspect before may have been unknown."""

    put_back: PutBack


@dataclass
class PutBacks(Aggregate, stored_as="PutBacks"):
    """It does not know whether a train had passed: a signal that one replaced went back by its track."""

    latest: dict[str, PutBack] = field(default_factory=dict)

    @classmethod
    def recalled(cls, others: dict[str, Any]) -> dict[str, Any] | None:
        """The panel shows when a signal went back, though not when it had cleared."""
        latest = {
            signal: PutBack(signal, before, mark, mark, is_seen=aspect != UNKNOWN)
            for signal, (aspect, mark, before) in others.get(Panel.stored_as, {}).get("signals", {}).items()
            if before in PROCEED_ASPECTS and aspect not in PROCEED_ASPECTS
        }
        return {"latest": latest} if latest else None

    @on(SignalChanged)
    def _signal(self, twin: Twin, change: SignalChanged) -> None:
        name = change.name
        if change.value in PROCEED_ASPECTS:
            self.latest.pop(name, None)
        elif change.before in PROCEED_ASPECTS and name in twin.layout.signal:
            is_seen = change.value != UNKNOWN
            why = why_put_back(twin, name, change.mark) if is_seen else None
            is_blind = twin[Panel].track(twin.layout.signal[name].ahead or "").flaw is not None
            cleared = change.previous.mark
            self.latest[name] = PutBack(name, change.before, cleared, change.mark, is_seen, why, is_blind)
            if is_seen:
                twin.emit(SignalWentBack(self.latest[name]))
        elif _is_first_seen_going_back(twin, change):
            was_off = change.previous.before in PROCEED_ASPECTS and self.latest.get(name)
            went_back = was_off or PutBack(name, "off", change.mark, change.mark, is_seen=False)
            self.latest[name] = went_back._replace(mark=change.mark)
            twin.emit(SignalWentBack(self.latest[name]))
        elif (lost := self.latest.get(name)) and not lost.is_seen and lost.mark == change.previous.mark:
            self.latest[name] = lost._replace(mark=change.mark)


def _is_first_seen_going_back(twin: Twin, change: SignalChanged) -> bool:
    """A lamp has only just changed, if its row is in an export of changes or follows one that was lost."""
    signal, was = twin.layout.signal.get(change.name), change.previous
    if signal is None or was.value != UNKNOWN or change.value not in ("R", "dark") or change.mark.caveat:
        return False
    if was.before != UNKNOWN and was.flaw in (None, FlawKind.ROWS_LOST):
        return True
    return change.value == "R" and twin[Panel].track(signal.ahead or "").inferred


def is_just_replaced(twin: Twin, signal: str) -> bool:
    """It has gone back for no cause, so lately that the track which replaced it may yet be logged."""
    went_back = twin[PutBacks].latest.get(signal)
    return went_back is not None and went_back.why is None and twin.now - went_back.mark.at <= LONGEST_LAG


def why_put_back(twin: Twin, signal: str, went_back: Mark) -> Why | None:
    """The first of the things that hold a signal off to have changed just then."""
    settling = lag_allowed(twin)
    for cause, readings, upset in _controls(twin, signal):
        for name, reading in readings:
            # One that is right again by now was upset for a moment.
            was_upset = reading.value in upset or reading.before in upset
            if not was_upset or UNKNOWN in (reading.value, reading.before):
                continue
            apart = max(reading.mark.at_least_until(went_back), went_back.at_least_until(reading.mark))
            if apart <= settling:
                return Why(cause, name, reading.mark)
    return None


def _controls(
    twin: Twin, signal: str
) -> Iterator[tuple[Cause, Iterable[tuple[str, Reading]], tuple[str, ...]]]:
    panel = twin[Panel]
    buttons = [name for name in (signal, twin.layout.signal[signal].post) if name in panel.buttons]
    # The common button puts back only the signal whose own button is pressed with it.
    yield Cause.BUTTON, ((it, panel.button(it)) for it in buttons or PUT_BACK_BUTTONS), ("pressed",)
    yield Cause.SUPPLY, sorted(panel.power.items()), ("off",)
    tracks = [twin.layout.signal[signal].ahead or ""]
    if routes := twin.layout.routes_from[signal]:
        route = nearest_route(panel, routes)
        overlap = nearest_overlap(panel, route)
        points = route.points | route.isolation | (overlap.points if overlap else {})
        yield Cause.POINTS, ((it, panel.point(it)) for it in points), ("none", "both", "normal", "reverse")
        yield Cause.GATE, ((it, panel.gate(it)) for it in route.gates), ("open",)
        tracks = [*route.tracks, *(overlap.tracks if overlap else ()), *tracks]
    # The track beyond the signal comes last, since the train itself drops that.
    tracks.sort(key=lambda track: track == twin.layout.signal[signal].ahead)
    yield Cause.TRACK, ((it, panel.track(it)) for it in tracks), ("occupied",)
