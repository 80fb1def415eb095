"""What the key-locking rules share: each weighs one act, once the entries of its minute are all in."""

from collections.abc import Iterable
from dataclasses import dataclass

from railtwin.domain.aggregates.key_locking import Answer, KeyLocks, locking_of
from railtwin.domain.aggregates.panel import UNKNOWN, SignalChanged
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.keys import Approach
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.block.base import LATE_ENTRY
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

BOOK = "key-locking"
FRESH = Threshold(
    "key_locking_fresh_s", 1_800, "How long a hand signal or an authority to proceed stands for a train"
)


def any_of(answers: Iterable[Answer]) -> Answer:
    given = list(answers)
    verdicts = {answer.possible for answer in given}
    possible = True if True in verdicts else None if None in verdicts or not given else False
    return Answer(possible, tuple(mark for answer in given for mark in answer.evidence))


def all_of(answers: Iterable[Answer]) -> Answer:
    given = list(answers)
    if failed := [answer for answer in given if answer.possible is False]:
        return Answer(False, tuple(mark for answer in failed for mark in answer.evidence))
    return Answer(True if all(answer.possible for answer in given) else None)


def points_at(end: Approach) -> str:
    return f"points {' and '.join(end.points)}"


def lying_for(twin: Twin, line: str, ends: Iterable[Approach], moment: Mark) -> tuple[Answer, str]:
    """Whether these ends' points lay for a line, and in words those that did not."""
    lies = {point: lie for end in ends for point, lie in end.lies[line].items()}
    answers = {point: twin[KeyLocks].point_lay(point, lie, moment) for point, lie in lies.items()}
    wrong = [f"points {it} were not {lies[it]}" for it, answer in answers.items() if answer.possible is False]
    return all_of(answers.values()), " and ".join(wrong)


def green_from(twin: Twin, end: Approach, moment: Mark) -> Answer:
    """Whether the last hand signal from that end was a fresh green one."""
    trails = twin[KeyLocks].hand_signals
    if not trails:
        return Answer(None)
    shown = [
        spell
        for point in end.points
        for spell in trails.get(point, ())
        if not moment.surely_before(spell.mark)
    ]
    last = max(reversed(shown), key=lambda spell: spell.mark.at, default=None)
    if last is None or last.mark.at_least_until(moment) > FRESH.millis(twin.layout):
        return Answer(False)
    return Answer(last.value == "green" or not last.mark.surely_before(moment), (last.mark,))


@dataclass
class KeyLockingRule(Rule):
    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return layout.key_locking is not None

    def wait_out_the_minute(self, twin: Twin, key: str) -> None:
        twin.settle(self.weigh, key, twin.mark.span + 2 * twin.mark.slack + LATE_ENTRY, twin.mark)

    @on_timer("weigh")
    def weigh(self, twin: Twin, timer: Timer) -> None:
        raise NotImplementedError

    def conclude(
        self, twin: Twin, subject: str, answer: Answer, message: str, train: str | None = None
    ) -> None:
        if answer.possible is None:
            self.cannot_judge(twin, subject, "The registers do not show enough of the keys and points.")
        elif not answer.possible:
            self.report(twin, subject, message, [*answer.evidence, twin.mark], train=train)


@dataclass
class SignalRule(KeyLockingRule):
    """Weighs each taking off of a signal that `watched` names."""

    watches = "signal"

    def watched(self, approach: Approach) -> Iterable[str]:
        return approach.homes.values()

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        raise NotImplementedError

    @on(SignalChanged)
    def taken_off(self, twin: Twin, change: SignalChanged) -> None:
        cleared = change.value in PROCEED_ASPECTS and change.before not in (*PROCEED_ASPECTS, UNKNOWN)
        if cleared and self._approach(twin, change.name):
            self.wait_out_the_minute(twin, change.name)

    @on_timer("weigh")
    def weigh(self, twin: Twin, timer: Timer) -> None:
        if approach := self._approach(twin, timer.key):
            self.check(twin, approach, timer.key, twin.mark)

    def _approach(self, twin: Twin, signal: str) -> Approach | None:
        return next((each for each in locking_of(twin).approaches if signal in self.watched(each)), None)
