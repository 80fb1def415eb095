"""Timers, which run on the events' time."""

from collections.abc import Iterable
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
    def __init__(self, running: Iterable[Timer] = ()) -> None:
        self._running = {(timer.part, timer.method, timer.key): timer for timer in running}
        #: No running timer has a key that is not here. Most calls to stop one find none running.
        self.keys = {timer.key for timer in self._running.values()}
        #: No timer is due before this.
        self.quiet_until = min((timer.due for timer in self._running.values()), default=LATEST)

    def running(self) -> list[Timer]:
        return sorted(self._running.values())

    def get(self, part: str, method: str, key: str) -> Timer | None:
        return self._running.get((part, method, key))

    def start(self, timer: Timer) -> None:
        self._running[timer.part, timer.method, timer.key] = timer
        self.keys.add(timer.key)
        self.quiet_until = min(self.quiet_until, timer.due)

    def stop(self, part: str, method: str, key: str) -> Timer | None:
        return self._running.pop((part, method, key), None)

    def pop_due(self, at: Millis) -> Timer | None:
        first = min(self._running.values(), default=None)
        self.quiet_until = LATEST if first is None else first.due
        if first is None or first.due > at:
            self.keys = {key for _, _, key in self._running}
            return None
        return self.stop(first.part, first.method, first.key)
