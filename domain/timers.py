"""Timers, which run on the events' time."""

from collections.abc import Hashable
from typing import NamedTuple

from railtwin.domain.moments import LATEST, Mark, Millis


class Timer(NamedTuple):
    due: Millis
    #: At one instant the state's timers run before the observers'.
    observing: bool
    part: str
    method: str
    key: str
    evidence: tuple[Mark, ...]
    #: It only waits for contrary evidence, so it also runs when the record ends first.
    settling: bool = False
    #: Set for a timer that the panel shows running.
    label: str | None = None


class Timers:
    def __init__(self) -> None:
        #: By the bound method that each will call, and its key. To stop one, take it out.
        self.by_call: dict[tuple[Hashable, str], Timer] = {}
        #: No timer is due before this.
        self.quiet_until = LATEST

    def running(self) -> list[Timer]:
        return sorted(self.by_call.values())

    def start(self, then: Hashable, timer: Timer) -> None:
        self.by_call[then, timer.key] = timer
        self.quiet_until = min(self.quiet_until, timer.due)

    def first_due(self, at: Millis) -> Timer | None:
        first = min(self.by_call.values(), default=None)
        self.quiet_until = LATEST if first is None else first.due
        return first if self.quiet_until <= at else None
