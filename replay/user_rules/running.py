"""Runs users' rules, beside the aggregates alone, into scratch tables that last as long as the process.

Nothing goes into the store: a digest cannot cover all that a user's code may read, so its results could go
stale unseen. Nor can it then disturb what railtwin's own rules found.
"""

import traceback
import weakref
from collections.abc import Iterable
from contextlib import ExitStack
from functools import cached_property
from threading import RLock
from typing import TYPE_CHECKING, NamedTuple

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.errors import RailtwinError, StoreError
from railtwin.domain.findings import Finding, Severity
from railtwin.domain.moments import Millis, to_iso
from railtwin.domain.twin import Twin
from railtwin.infra.journal import Database, scratch_database
from railtwin.replay.derived.redo import redo
from railtwin.replay.derived.tables import Derived
from railtwin.replay.timeline.merged import Timeline

if TYPE_CHECKING:
    from railtwin.replay.user_rules.marking import UsersRule

Group = tuple[type["UsersRule"], ...]


class Stopped(NamedTuple):
    """A rule that failed at a station. Nothing that it found there is given."""

    rule: type["UsersRule"]
    station: str
    why: str

    def __str__(self) -> str:
        return f"The user's rule {self.rule.code} was not checked at {self.station}, because {self.why}"


class UserRules:
    """It may be shared by threads."""

    def __init__(self, rules: Iterable[type["UsersRule"]] = (), not_loaded: Iterable[str] = ()) -> None:
        self.by_code: dict[str, type[UsersRule]] = {}
        for rule in rules:
            if (first := self.by_code.setdefault(rule.code, rule)).digest != rule.digest or (
                first.__name__ != rule.__name__
            ):
                raise RailtwinError(
                    f"two rules have the code {rule.code}: in {first.origin} and {rule.origin}"
                )
        #: Why each installed package's rules could not be had.
        self.not_loaded = list(not_loaded)
        #: The stations where some rule has failed, so that each has a twin to itself there.
        self._apart: set[str] = set()
        self._failed: dict[tuple[str, str, str], tuple[int, Stopped]] = {}
        self._lock = RLock()

    def findings(
        self, timeline: Timeline, code: str, start: Millis, end: Millis, *, judged: bool
    ) -> list[Finding]:
        """A rule that failed is listed as not judged, in any period."""
        found, stopped = self._read(timeline, code, start, end)
        if (period := timeline.period(code)) and start <= period[1] and period[0] <= end:
            found += [_unjudged(it, max(start, period[0])) for it in stopped]
        return [it for it in found if it.judged == judged]

    def stopped(self, timeline: Timeline, code: str) -> list[Stopped]:
        return self._read(timeline, code, 0, 0)[1]

    def _read(
        self, timeline: Timeline, code: str, start: Millis, end: Millis
    ) -> tuple[list[Finding], list[Stopped]]:
        rules = tuple(self.by_code.values())
        if not (rules and timeline.sources(code)):
            return [], []
        with self._lock:
            if len(rules) > 1 and code not in self._apart:
                if isinstance(together := self._tried(timeline, code, rules, start, end), list):
                    return together, []
                self._apart.add(code)
            each = [self._tried(timeline, code, (rule,), start, end) for rule in rules]
        found = [finding for it in each if isinstance(it, list) for finding in it]
        return found, [it for it in each if isinstance(it, Stopped)]

    def _tried(
        self, timeline: Timeline, code: str, group: Group, start: Millis, end: Millis
    ) -> list[Finding] | Stopped:
        key = (code, timeline.variant, " ".join(rule.code for rule in group))
        if (failed := self._failed.get(key)) and failed[0] == timeline.position:
            return failed[1]
        derived = Derived(self._scratch, variant="\n".join(key[1:]))
        try:
            parts = (*all_aggregates(), *group)
            redo(timeline, code, derived, derived.watermark(code), lambda share: None, parts)
            return [*derived.records(code, Finding, start, end), *derived.not_judged(code, start, end)]
        except StoreError:
            raise
        except (Exception, SystemExit) as error:
            self._failed[key] = timeline.position, Stopped(group[0], code, _why(group[0], error))
            return self._failed[key][1]

    @cached_property
    def _scratch(self) -> Database:
        scratch = ExitStack()
        weakref.finalize(self, scratch.close)
        return scratch.enter_context(scratch_database())


def _why(rule: type["UsersRule"], error: BaseException) -> str:
    said = str(error).partition("\n")[0][:200].rstrip(".")
    frames = list(traceback.walk_tb(error.__traceback__))
    modules = {it.__module__ for it in rule.__mro__ if not it.__module__.startswith("railtwin.")}
    own = [line for frame, line in frames if frame.f_globals.get("__name__") in modules]
    kind = type(error).__name__
    if not own and kind.startswith(("Pydantic", "Unstorable")):
        return f"its memory cannot be stored: {said.partition('. Set ')[0]}."
    twins = (it for frame, _ in frames for it in frame.f_locals.values() if isinstance(it, Twin))
    when = next((f", on the record of {to_iso(it.now, it.layout.tzinfo)}" for it in twins if it.mark.id), "")
    where = f" at line {own[-1]} of {rule.origin}" if own else ""
    return f"it raised {kind}{f' ({said})' if said else ''}{where}{when}."


def _unjudged(it: Stopped, at: Millis) -> Finding:
    said = (it.station, it.station, str(it), it.rule.citation())
    return Finding(it.rule.code, Severity.INFO, at, *said, (), at, judged=False, origin="stopped")
