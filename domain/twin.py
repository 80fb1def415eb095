"""The twin of one station: its aggregates and observers, stepped through a timeline."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import from_json, to_json

from railtwin.domain.events.base import Observation
from railtwin.domain.findings import Finding, Record
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark, Millis, to_datetime, to_iso
from railtwin.domain.parts import Aggregate, Observer, Part, stored_name
from railtwin.domain.timeline import Note, RecordEnded, TimelineEntry
from railtwin.domain.timers import Timer, Timers

P = TypeVar("P", bound=Part)
Snapshot = dict[str, Any]
Handler = Callable[["Twin", Any], None]
#: The aggregates' handlers for one kind of fact, then the observers'.
Audience = tuple[list[Handler], list[Handler]]
TimerMethod = Callable[["Twin", Timer], None]

_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)
_remembers: Callable[[type], bool] = cache(lambda kind: bool(fields(kind)))


def salvaged(snapshot: Snapshot, parts: Iterable[type[Part]]) -> Snapshot:
    """Of another release's snapshot, what these parts can still read. The others begin knowing nothing."""
    kinds = {kind.stored_as: kind for kind in parts}
    for name, saved in snapshot["parts"].items():
        try:
            if name in kinds:
                _adapter(kinds[name]).validate_python(saved)
        except ValidationError:
            del kinds[name]
    kept = {name: saved for name, saved in snapshot["parts"].items() if name in kinds}
    recalled = {name: it for name, kind in kinds.items() if name not in kept and (it := kind.recalled(kept))}
    timers = _adapter(list[Timer]).validate_python(snapshot["timers"])
    return {
        "now": snapshot["now"],
        "parts": recalled | kept,
        "timers": [timer for timer in timers if timer.method in kinds.get(timer.part, Part).methods],
    }


class Twin:
    """Fed its own station's events and its neighbours', so that it sees both ends of each block section.

    Observers never change the state, so a twin of aggregates alone reaches the same state sooner.
    """

    def __init__(
        self,
        layout: Layout,
        parts: Iterable[type[Part]],
        neighbours: Mapping[str, Layout] | None = None,
        snapshot: Snapshot | None = None,
    ) -> None:
        self.layout = layout
        self.station = layout.code
        #: Its own layout and its neighbours', by code.
        self.layouts = {**(neighbours or {}), layout.code: layout}
        self.now: Millis = snapshot["now"] if snapshot else 0
        #: The event being taken in; in a timer, the last of that timer's evidence.
        self.mark = Mark(self.now, "", "")
        #: True once the record has ended, and what was still settling is being judged.
        self.closing = False
        self.output: list[Finding | Record] = []

        memory = snapshot["parts"] if snapshot else {}
        self._parts: dict[type[Part], Part] = {}
        for kind in parts:
            if issubclass(kind, Aggregate) or kind.applies_to(layout):
                saved = memory.get(kind.stored_as)
                self._parts[kind] = _adapter(kind).validate_python(saved) if saved else kind()
        self._by_name = {kind.stored_as: part for kind, part in self._parts.items()}
        timers = _adapter(list[Timer]).validate_python(snapshot["timers"]) if snapshot else []
        self._timers = Timers()
        for timer in timers:
            if timer.part in self._by_name:
                self._timers.start(self._method_of(timer), timer)
        self._own, self._remote = self._audiences()
        self._pending: list[tuple[Audience, object]] = []

    def __getitem__(self, kind: type[P]) -> P:
        return self._parts[kind]  # type: ignore[return-value]

    # Driving the twin

    def apply(self, entry: TimelineEntry | Note) -> None:
        mark, event = entry
        if mark.at >= self._timers.quiet_until:
            self.advance(mark.at)
        self.now = mark.at
        self.mark = mark
        audience = (self._own if event.station == self.station else self._remote).get(type(event))
        if audience:
            self._pending.append((audience, event))
            self._deliver()

    def advance(self, to: Millis) -> None:
        """Let time pass with no event. Each timer expires at its own moment."""
        while timer := self._timers.first_due(to):
            self.now = max(self.now, timer.due)
            self._expire(timer)
        self.now = max(self.now, to)

    def close(self) -> None:
        """The record ends here: judge what was only settling. Take any snapshot before this."""
        self.closing = True
        for waiting in self._timers.running():
            if waiting.settling and (timer := self.timer(self._method_of(waiting), waiting.key)):
                self._expire(timer)
        self.emit(RecordEnded())
        self._deliver()

    def take_output(self) -> list[Finding | Record]:
        taken, self.output = self.output, []
        return taken

    def snapshot(self) -> Snapshot:
        """All that the twin remembers, as plain JSON. Equal snapshots have equal futures."""
        snapshot: Snapshot = from_json(self.snapshot_text())
        return snapshot

    def snapshot_text(self) -> bytes:
        parts = b",".join(
            b"%b:%b" % (to_json(kind.stored_as), _adapter(kind).serializer.to_json(part))
            for kind, part in self._parts.items()
            if _remembers(kind)
        )
        timers = _adapter(list[Timer]).dump_json(self._timers.running())
        return b'{"now":%d,"parts":{%b},"timers":%b}' % (self.now, parts, timers)

    def view(self) -> dict[str, Any]:
        """The station's state, as plain JSON."""
        zone = self.layout.tzinfo
        state: dict[str, Any] = {"station": self.station, "at": to_iso(self.now, zone)}
        for part in self._parts.values():
            if isinstance(part, Aggregate):
                state |= part.view(self.layout)
        # What is held back from the rules, in case it is only a changeover, already shows.
        for group, values in state.pop("changing", {}).items():
            state[group] |= values
        state["timers"] = [
            {"label": timer.label, "subject": timer.key, "due": to_iso(timer.due, zone)}
            for timer in self._timers.running()
            if timer.label
        ]
        return state

    def running_timers(self) -> list[Timer]:
        return self._timers.running()

    @property
    def next_timer(self) -> Millis | None:
        """When the state may next change with no event."""
        return next((timer.due for timer in self._timers.running() if not timer.observing), None)

    # What parts may do

    def emit(self, fact: object) -> None:
        """An aggregate tells the other parts what has just happened."""
        if audience := self._own.get(type(fact)):
            self._pending.append((audience, fact))

    def observe(self, event: Observation) -> None:
        """Take in an observation that was read from a raw contact, at this station or a neighbour."""
        if audience := (self._own if event.station == self.station else self._remote).get(type(event)):
            self._pending.append((audience, event))

    def start_timer(
        self, then: TimerMethod, key: str, delay: Millis, *evidence: Mark, label: str | None = None
    ) -> None:
        """Call `then` when `delay` has passed on the record. It replaces its own timer with the same key."""
        self._start(then, key, delay, evidence, settling=False, label=label)

    def settle(self, then: TimerMethod, key: str, delay: Millis, *evidence: Mark) -> None:
        """Wait for contrary evidence, then call `then`: after `delay`, or when the record ends."""
        self._start(then, key, delay, evidence, settling=True, label=None)

    def stop_timer(self, then: TimerMethod, key: str) -> Timer | None:
        return self._timers.by_call.pop((then, key), None)

    def timer(self, then: TimerMethod, key: str) -> Timer | None:
        return self._timers.by_call.get((then, key))

    def record(self, record: Record) -> None:
        self.output.append(record)

    def clock(self, at: Millis) -> str:
        """A time of day at this station, for a message."""
        return f"{to_datetime(at, self.layout.tzinfo):%H:%M:%S}"

    # Delivery

    def _start(
        self,
        then: TimerMethod,
        key: str,
        delay: Millis,
        evidence: tuple[Mark, ...],
        *,
        settling: bool,
        label: str | None,
    ) -> None:
        part: Part = then.__self__  # type: ignore[attr-defined]
        due = self.now + delay
        observing, evidence = isinstance(part, Observer), evidence or (self.mark,)
        timer = Timer(due, observing, part.stored_as, stored_name(then), key, evidence, settling, label)
        self._timers.start(then, timer)

    def _method_of(self, timer: Timer) -> TimerMethod:
        part = self._by_name[timer.part]
        method: TimerMethod = getattr(part, part.methods[timer.method])
        return method

    def _expire(self, timer: Timer) -> None:
        then = self._method_of(timer)
        self.stop_timer(then, timer.key)
        self.mark = timer.evidence[-1]
        then(self, timer)
        self._deliver()

    def _deliver(self) -> None:
        pending = self._pending
        # The list grows while it is walked, as aggregates emit facts.
        for (aggregates, _), fact in pending:
            for handle in aggregates:
                handle(self, fact)
        for (_, observers), fact in pending:
            for handle in observers:
                handle(self, fact)
        pending.clear()

    def _audiences(self) -> tuple[dict[type, Audience], dict[type, Audience]]:
        own: dict[type, Audience] = defaultdict(lambda: ([], []))
        remote: dict[type, Audience] = defaultdict(lambda: ([], []))
        for kind, part in self._parts.items():
            if not kind.applies_to(self.layout):
                continue
            observing = isinstance(part, Observer)
            for subscription, method in kind.listens:
                handler = getattr(part, method)
                own[subscription.kind][observing].append(handler)
                if subscription.either_end:
                    remote[subscription.kind][observing].append(handler)
        return dict(own), dict(remote)
