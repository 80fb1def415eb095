"""Acts that must each have an entry in a register."""

from dataclasses import dataclass, field
from typing import ClassVar

from railtwin.domain.aggregates.interlocking.facts import CounterMoved
from railtwin.domain.aggregates.interlocking.registers import spelled
from railtwin.domain.aggregates.interlocking.services import is_crank_handle
from railtwin.domain.aggregates.panel import KeyChanged
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import CounterEntered, CrankHandleEntered
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

ENTRY_LAG = Threshold("entry_lag_s", 300, "How long after a change its entry in a register may be timed")
ENTRY_WINDOW = Threshold("entry_window_s", 1800, "How far apart an act and the entry that explains it may be")


@dataclass
class EntryOwed(Rule):
    """Pairs acts with entries, one for one, whichever comes first."""

    severity = Severity.WARNING
    register: ClassVar[str]

    #: Timer keys, by subject, oldest first: acts that await an entry, and entries that await an act.
    acts: dict[str, list[str]] = field(default_factory=dict)
    entries: dict[str, list[str]] = field(default_factory=dict)

    def complaint(self, subject: str) -> str:
        raise NotImplementedError

    def done(self, twin: Twin, subject: str) -> None:
        if key := _take_oldest(self.entries, subject):
            twin.stop_timer(self._never_used, key)
        else:
            twin.settle(
                self._never_entered, _add(self.acts, subject, twin.mark), ENTRY_WINDOW.millis(twin.layout)
            )

    def entered(self, twin: Twin, subject: str) -> None:
        if key := _take_oldest(self.acts, subject):
            twin.stop_timer(self._never_entered, key)
        else:
            key = _add(self.entries, subject, twin.mark)
            twin.start_timer(self._never_used, key, ENTRY_WINDOW.millis(twin.layout))

    @on_timer("_never_entered")
    def _never_entered(self, twin: Twin, timer: Timer) -> None:
        subject = _remove(self.acts, timer.key)
        needs = NeedsRegister(self.register, (twin.station,))
        self.report(twin, subject, self.complaint(subject), timer.evidence, needs=needs)

    @on_timer("_never_used")
    def _never_used(self, twin: Twin, timer: Timer) -> None:
        _remove(self.entries, timer.key)


def _add(waiting: dict[str, list[str]], subject: str, mark: Mark) -> str:
    key = f"{subject}@{mark.id}"
    if key not in waiting.setdefault(subject, []):
        waiting[subject].append(key)
    return key


def _remove(waiting: dict[str, list[str]], key: str) -> str:
    subject = next(subject for subject, keys in waiting.items() if key in keys)
    waiting[subject].remove(key)
    if not waiting[subject]:
        del waiting[subject]
    return subject


def _take_oldest(waiting: dict[str, list[str]], subject: str) -> str | None:
    key = waiting[subject][0] if subject in waiting else None
    if key:
        _remove(waiting, key)
    return key


class CounterNotEntered(EntryOwed, stored_as="CounterNotEntered"):
    """A panel counter moves, and its register has no entry for that use within half an hour."""

    code = "counter_not_entered"
    title = "Counter moved with no entry"
    clauses = (Clause("swr-451", "Appendix B 7.4"),)
    requires = "Each emergency operation and each calling-on is entered, with its reason."
    watches = "counter"
    inputs = ("counter_entry",)
    register = CounterEntered.register_name

    @on(CounterMoved)
    def _moved(self, twin: Twin, fact: CounterMoved) -> None:
        self.done(twin, fact.counter)

    @on(CounterEntered)
    def _entered(self, twin: Twin, event: CounterEntered) -> None:
        if event.section is None:
            self.entered(twin, event.counter.upper())

    def complaint(self, subject: str) -> str:
        return f"Counter {subject} moved, and its register has no entry for that use."


class CrankHandleNotEntered(EntryOwed, stored_as="CrankHandleNotEntered"):
    """A crank handle's key comes out, and the crank handle register has no entry for it."""

    code = "crank_handle_not_entered"
    title = "Crank handle taken with no entry"
    clauses = (Clause("swr-451", "9 B and Appendix B 8.4"),)
    requires = "The crank handle is entered in its register before it is taken."
    watches = "key"
    inputs = ("key", "crank_handle_entry")
    register = CrankHandleEntered.register_name

    @on(KeyChanged)
    def _key(self, twin: Twin, change: KeyChanged) -> None:
        if (change.before, change.value) == ("in", "out") and is_crank_handle(twin.layout, change.name):
            self.done(twin, change.name)

    @on(CrankHandleEntered)
    def _entered(self, twin: Twin, event: CrankHandleEntered) -> None:
        if event.state == "taken":
            self.entered(twin, spelled(event.key, (handle.name for handle in twin.layout.crank_handles)))

    def complaint(self, subject: str) -> str:
        return f"Crank handle key {subject} came out, and the crank handle register has no entry for it."
