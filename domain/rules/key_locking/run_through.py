"""The warner, which tells a train that it may run through on the main line."""

from collections.abc import Iterable
from dataclasses import dataclass

from railtwin.domain.aggregates.key_locking import IN_HAND, KeyLocks, KeyMoved, locking_of
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.keys import KEY_BOX, Approach
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.key_locking.base import BOOK, KeyLockingRule, SignalRule, all_of, any_of
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


@dataclass
class WarnerRule(KeyLockingRule):
    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return layout.key_locking is not None and any(
            each.run_through for each in layout.key_locking.approaches
        )


@dataclass
class WarnerSignalRule(WarnerRule, SignalRule):
    def watched(self, approach: Approach) -> Iterable[str]:
        return (approach.run_through.warner,) if approach.run_through else ()


class WarnerOffWithoutKeys(WarnerSignalRule, stored_as="WarnerOffWithoutKeys"):
    """A warner is taken off without both its control key and the Train Coming From key in its lever."""

    code = "warner_off_without_keys"
    severity = Severity.CRITICAL
    title = "Warner off without its keys"
    clauses = (Clause(BOOK, "Part II, 7(iv)"),)
    requires = "The warner's lever is freed by its control key together with the Train Coming From key."
    inputs = ("signal", "key")

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        through = approach.run_through
        assert through is not None
        keys = (through.warner_key, through.coming_from_key)
        answers = {key: twin[KeyLocks].key_in(key, through.lever_lock, moment) for key in keys}
        absent = " and ".join(key for key, answer in answers.items() if answer.possible is False)
        self.conclude(
            twin, signal, all_of(answers.values()), f"{signal} was taken off without {absent} in its lever."
        )


class WarnerOffOutOfTurn(WarnerSignalRule, stored_as="WarnerOffOutOfTurn"):
    """A warner is taken off before the outer signal, or before the home signal for the main line."""

    code = "warner_off_out_of_turn"
    severity = Severity.CRITICAL
    title = "Warner off before the main line's signals"
    clauses = (Clause(BOOK, "Part II, 7(iii) and (iv)"),)
    requires = "The warner comes off last: after the main line's home signal, and then the outer."
    inputs = ("signal",)

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        locks = twin[KeyLocks]
        homes = [approach.homes[line.name] for line in twin.layout.lines if line.kind == "main"]
        answer = all_of(
            [
                locks.signal_off(approach.outer, moment),
                any_of(locks.signal_off(home, moment) for home in homes),
            ]
        )
        message = f"{signal} was taken off while the outer, or the home for the main line, was at ON."
        self.conclude(twin, signal, answer, message)


class WarnerKeyFreedEarly(WarnerRule, stored_as="WarnerKeyFreedEarly"):
    """The warner's key leaves a box that lacks the trailing points' key or the Train Going To key."""

    code = "warner_key_freed_early"
    severity = Severity.CRITICAL
    title = "Warner key out before the way ahead was proved"
    clauses = (Clause(BOOK, "Part II, 7(i) and (ii)"),)
    requires = (
        "Only the key from the locked trailing points, with the Train Going To key, frees the warner's key."
    )
    watches = "key"
    inputs = ("key",)

    @on(KeyMoved)
    def taken_out(self, twin: Twin, moved: KeyMoved) -> None:
        if moved.before == KEY_BOX and moved.place == IN_HAND and self._approach(twin, moved.key):
            self.wait_out_the_minute(twin, moved.key)

    @on_timer("weigh")
    def weigh(self, twin: Twin, timer: Timer) -> None:
        approach = self._approach(twin, timer.key)
        if approach is None or approach.run_through is None:
            return
        keys = (locking_of(twin).trailing(approach.direction).points_key, approach.run_through.going_to_key)
        answers = {key: twin[KeyLocks].key_in(key, KEY_BOX, twin.mark) for key in keys}
        absent = " and ".join(key for key, answer in answers.items() if answer.possible is False)
        message = f"The key {timer.key} left the station master's box without {absent} in it."
        self.conclude(twin, timer.key, all_of(answers.values()), message)

    @staticmethod
    def _approach(twin: Twin, key: str) -> Approach | None:
        approaches = locking_of(twin).approaches
        return next(
            (each for each in approaches if each.run_through and each.run_through.warner_key == key), None
        )
