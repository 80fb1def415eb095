"""Reads the twins' output for one timeline, bringing it up to date first."""

import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cached_property
from threading import RLock
from typing import TypeVar

from railtwin.domain.findings import Finding, R
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.infra.journal import scratch_database
from railtwin.replay.derived.catching_up import catch_up_station
from railtwin.replay.derived.redo import redo, stale_periods
from railtwin.replay.derived.tables import Derived, HalfWrittenError, Watermark
from railtwin.replay.offsets.trial import Shift, Thresholds, Trial
from railtwin.replay.output_cache import OutputCache
from railtwin.replay.seek import Replay
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.user_rules.running import UserRules

T = TypeVar("T")


class Tables:
    """For the past, or on read-only media, it works on a scratch copy and leaves the store's own alone."""

    def __init__(
        self,
        timeline: Timeline,
        *,
        of_the_past: bool = False,
        cache: OutputCache | None = None,
        user_rules: UserRules | None = None,
    ) -> None:
        self.timeline = timeline
        self._cache = cache
        self._user_rules = user_rules
        self._first_changes: dict[tuple[str, int, str], Millis] = {}
        self._read_only = timeline.journal.read_only
        self._on_a_copy = of_the_past or self._read_only
        self._stored = Derived(timeline.journal.database, read_only=self._read_only, variant=timeline.variant)
        self._ready: set[str] = set()
        self._trials: dict[tuple[str, tuple[Shift, ...]], Tables] = {}
        self._lock = RLock()

    def on_trial(self, name: str, shifts: tuple[Shift, ...], thresholds: Thresholds = ()) -> "Tables":
        """The twins' output with some clocks moved, or other thresholds. Those must follow from the name."""
        with self._lock:
            if (name, shifts) not in self._trials:
                trial = Trial(self.timeline.journal, self.timeline.position, name, shifts, thresholds)
                self._trials[name, shifts] = Tables(
                    trial, of_the_past=self._on_a_copy, user_rules=self._user_rules
                )
            return self._trials[name, shifts]

    def replay(self, code: str) -> Replay:
        if self._on_a_copy:
            return Replay(self.timeline, code, self._up_to_date(code))
        return Replay(self.timeline, code, self._stored, catch_up=lambda: self._up_to_date(code))

    def findings(self, code: str, start: Millis, end: Millis, *, judged: bool) -> list[Finding]:
        if judged:
            found = self.records(code, Finding, start, end)
        else:
            found = self._whole(code, lambda derived: derived.not_judged(code, start, end))
        users = self._user_rules and self._user_rules.findings(self.timeline, code, start, end, judged=judged)
        return sorted([*found, *users], key=lambda it: it.at) if users else found

    def records(self, code: str, kind: type[R], start: Millis = EARLIEST, end: Millis = LATEST) -> list[R]:
        if not (cache := self._cache):
            return self._whole(code, lambda derived: derived.records(code, kind, start, end))
        asked = (code, kind, (start, end), self.timeline.position, self._first_change)
        return self._whole(code, lambda derived: cache.read(derived, *asked))

    def _whole(self, code: str, read: Callable[[Derived], list[T]]) -> list[T]:
        """Another process may have begun the station again since it was brought up to date."""
        while True:
            with suppress(HalfWrittenError):
                return read(self._up_to_date(code))
            self._ready.discard(code)

    def _first_change(self, code: str, since: Watermark) -> Millis:
        key = (code, since.position, since.basis)
        if key not in self._first_changes:
            stale = stale_periods(self.timeline, code, since)
            self._first_changes[key] = stale[0][0] if stale else LATEST
        return self._first_changes[key]

    @cached_property
    def _copy(self) -> Derived:
        scratch = ExitStack()
        weakref.finalize(self, scratch.close)
        return Derived(scratch.enter_context(scratch_database()), variant=self.timeline.variant)

    def _up_to_date(self, code: str) -> Derived:
        with self._lock:
            if code not in self._ready:
                self._prepare(code)
                self._ready.add(code)
            return self._copy if self._on_a_copy else self._stored

    def _prepare(self, code: str) -> None:
        if not self._on_a_copy:
            catch_up_station(self.timeline, code, self._stored)
            return
        self._stored.copy_station(code, self._copy)
        redo(self.timeline, code, self._copy, self._copy.watermark(code), lambda share: None)
