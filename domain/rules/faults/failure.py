"""What the fault logics share: a failure is reported once, and lasts until it is seen to end."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.findings import Restoration, Severity
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.domain.parts import on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

BOBS = Threshold("bobbing_drops", 2, "How many brief drops make bobbing")
BOBBING_WINDOW = Threshold("bobbing_window_s", 10, "The time within which brief drops are counted together")
STEADY_AGAIN = Threshold("bobbing_over_s", 300, "How long bobbing must cease before it is a new failure")


def longer_than(threshold: Threshold, twin: Twin) -> Millis:
    """A timer's delay for "over 10 s": a thing that lasts just 10 s is within the limit."""
    return threshold.millis(twin.layout) + twin.mark.span + 1


@dataclass
class Failure(Rule):
    severity = Severity.WARNING
    is_failure = True

    failed: list[str] = field(default_factory=list)

    def fail(
        self, twin: Twin, subject: str, message: str, evidence: Iterable[Mark], began: Mark | None = None
    ) -> None:
        if subject not in self.failed:
            self.failed = sorted([*self.failed, subject])
            self.report(
                twin, subject, message, evidence, began=began, train=self._train_affected(twin, subject)
            )

    def mend(self, twin: Twin, subject: str, value: str = "") -> None:
        """A failure that runs into a gap in the record is not known to have ended."""
        if subject in self.failed:
            self.failed.remove(subject)
            if value != UNKNOWN:
                self.restored(twin, subject)

    def _train_affected(self, twin: Twin, subject: str) -> str | None:
        """The train on the equipment, or else the only one coming up to a signal that reads over it."""
        layout, trains = twin.layout, twin[Trains]
        tracks = layout.point[subject].tracks if self.watches == "point" and subject in layout.point else ()
        if number := trains.number_on(subject, *tracks):
            return number
        signals = {it.signal for it in layout.routes if subject in it.tracks or subject in it.points}
        coming = {trains.number_at(twin, it) for it in ({subject} if self.watches == "signal" else signals)}
        coming.discard(None)
        return coming.pop() if len(coming) == 1 else None


@dataclass
class Bobbing(Failure):
    """Brief drops close together. However long they go on, they are one failure."""

    #: The start and end of each recent drop.
    drops: dict[str, list[tuple[Mark, Mark]]] = field(default_factory=dict)

    def count(self, twin: Twin, subject: str, dropped: Mark, back: Mark, what: str) -> None:
        window = BOBBING_WINDOW.millis(twin.layout)
        twin.start_timer(self._steady, subject, STEADY_AGAIN.millis(twin.layout))
        if subject in self.failed:
            return
        recent = [it for it in self.drops.get(subject, ()) if dropped.at - it[0].at <= window]
        recent = self.drops[subject] = [*recent, (dropped, back)]
        if len(recent) >= BOBS.value(twin.layout):
            times = "twice" if len(recent) == 2 else f"{len(recent)} times"
            start = twin.clock(recent[0][0].at)
            message = f"{subject} {what} {times} within {window // SECOND} s, from {start}."
            self.fail(twin, subject, message, [mark for drop in self.drops.pop(subject) for mark in drop])

    @on_timer("_steady")
    def _steady(self, twin: Twin, timer: Timer) -> None:
        self.drops.pop(timer.key, None)
        if timer.key in self.failed:
            self.failed.remove(timer.key)
            # It ended with its last drop, not with the wait for another.
            twin.record(Restoration(twin.mark.at, timer.key, twin.mark.id, self.code))


def lasted(began: Mark, ended: Mark, shortest: Threshold, longest: Threshold, twin: Twin) -> bool:
    """Whether a drop was surely brief, and may have been more than a contact's bounce."""
    duration = began.at_most_until(ended)
    # Two changes within one whole second were logged by a clock that shows nothing finer.
    unmeasured = began.at == ended.at and began.at % SECOND == 0
    return (unmeasured or duration >= shortest.millis(twin.layout)) and duration <= longest.millis(
        twin.layout
    )
