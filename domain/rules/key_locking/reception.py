"""Taking off the home and outer signals."""

from collections.abc import Iterable

from railtwin.domain.aggregates.key_locking import KeyLocks, could_be, locking_of
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.keys import Approach
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.rules.key_locking.base import (
    BOOK,
    SignalRule,
    all_of,
    any_of,
    green_from,
    lying_for,
    points_at,
)
from railtwin.domain.twin import Twin


class HomeOffWithoutLineKey(SignalRule, stored_as="HomeOffWithoutLineKey"):
    """A home signal is taken off, and the key of no line that it leads to is at the facing points."""

    code = "home_off_without_line_key"
    severity = Severity.CRITICAL
    title = "Home signal off without its line key"
    clauses = (Clause(BOOK, "Part I, 5(iii) and Part II, 5 and 6(iii)"),)
    requires = "The facing points are set and locked with the key of the line ordered for the train."
    inputs = ("signal", "key")

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        keys = [locking_of(twin).line_keys[line] for line in approach.lines_of(signal)]
        answer = any_of(twin[KeyLocks].key_in(key, approach.points_lock, moment) for key in keys)
        message = (
            f"{signal} was taken off while the key {' or '.join(keys)} "
            f"was not at the facing {points_at(approach)}."
        )
        self.conclude(twin, signal, answer, message)


class HomeOffPointsNotLocked(SignalRule, stored_as="HomeOffPointsNotLocked"):
    """A home signal is taken off, and the key that locked facing points set free is not in its post."""

    code = "home_off_points_not_locked"
    severity = Severity.CRITICAL
    title = "Home signal off with the facing points not proved locked"
    clauses = (Clause(BOOK, "Part I, 5(v) and Part II, 6(v)"),)
    requires = (
        "The key freed by locking the facing points goes into the home signal's post before it is taken off."
    )
    inputs = ("signal", "key")

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        answer = twin[KeyLocks].key_in(approach.points_key, approach.post_lock, moment)
        message = (
            f"{signal} was taken off while the key {approach.points_key}, which proves the facing "
            f"{points_at(approach)} locked, was not in the lock on its post."
        )
        self.conclude(twin, signal, answer, message)


class HomeOffWithoutHomeKey(SignalRule, stored_as="HomeOffWithoutHomeKey"):
    """A home signal is taken off while its control key is in the siding's lock or, at Standard I (Special),
    anywhere but in the signal's post."""

    code = "home_off_without_home_key"
    severity = Severity.CRITICAL
    title = "Home signal off without its control key"
    clauses = (Clause(BOOK, "Part I, 2(ii) and Part II, 2(ii) and 6(v)"),)
    requires = "One key frees either the home signals or the siding points, never both at once."
    inputs = ("signal", "key")

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        locking = layout.key_locking
        return locking is not None and (locking.system == "standard_1_special" or bool(locking.siding_lock))

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        locking, locks = locking_of(twin), twin[KeyLocks]
        if locking.system == "standard_1_special":
            answer = locks.key_in(locking.home_key, approach.post_lock, moment)
            where = "not in the lock on its post"
        else:
            trail = locks.keys.get(locking.home_key, [])
            answer = could_be(trail, moment, lambda place: place != locking.siding_lock)
            where = "in the lock of the siding points"
        self.conclude(
            twin, signal, answer, f"{signal} was taken off while the key {locking.home_key} was {where}."
        )


class PointsAgainstLineKey(SignalRule, stored_as="PointsAgainstLineKey"):
    """A home signal is taken off with the points at either end lying for another line than the line key's."""

    code = "points_against_line_key"
    severity = Severity.CRITICAL
    title = "Points not set for the line ordered"
    clauses = (Clause(BOOK, "Part I, 5(iv) to (vii) and Part II, 6(iv) to (vii)"),)
    requires = "The facing and the trailing points are set for the line that the line key names."
    inputs = ("signal", "key", "point")

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        locking, locks = locking_of(twin), twin[KeyLocks]
        lines = [
            line
            for line, key in locking.line_keys.items()
            if locks.key_in(key, approach.points_lock, moment).possible
        ]
        if not lines:
            return
        ends = (approach, locking.trailing(approach.direction))
        checks = [lying_for(twin, line, ends, moment) for line in lines]
        wrong = "; or ".join(wrong for _, wrong in checks)
        message = f"{signal} was taken off for line {' or '.join(lines)} while {wrong}."
        self.conclude(twin, signal, any_of(answer for answer, _ in checks), message)


class HomeOffWithoutHandSignals(SignalRule, stored_as="HomeOffWithoutHandSignals"):
    """A home signal is taken off before a green hand signal has come from each end of the yard."""

    code = "home_off_without_hand_signals"
    severity = Severity.WARNING
    title = "Home signal off before the hand signals"
    clauses = (Clause(BOOK, "Part I, 5(v) to (vii) and Part II, 6(v) to (vii)"),)
    requires = (
        "The pointsmen at both ends show green to the station master before the home signal is taken off."
    )
    inputs = ("signal", "hand_signal")

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        ends = {"facing": approach, "trailing": locking_of(twin).trailing(approach.direction)}
        answers = {name: green_from(twin, end, moment) for name, end in ends.items()}
        silent = ", or the ".join(
            f"{name} {points_at(ends[name])}" for name, answer in answers.items() if answer.possible is False
        )
        message = f"{signal} was taken off with no green hand signal entered from the {silent}."
        self.conclude(twin, signal, all_of(answers.values()), message)


class OuterOffBeforeHome(SignalRule, stored_as="OuterOffBeforeHome"):
    """An outer signal is taken off while every home signal behind it is at ON."""

    code = "outer_off_before_home"
    severity = Severity.CRITICAL
    title = "Outer signal off before the home"
    clauses = (Clause(BOOK, "Part I, 5(vii) and Part II, 6(vii) and 7(iii)"),)
    requires = "The outer signal is taken off only after the home signal."
    inputs = ("signal",)

    def watched(self, approach: Approach) -> Iterable[str]:
        return (approach.outer,)

    def check(self, twin: Twin, approach: Approach, signal: str, moment: Mark) -> None:
        answer = any_of(twin[KeyLocks].signal_off(home, moment) for home in approach.homes.values())
        self.conclude(twin, signal, answer, f"{signal} was taken off while the home signal was at ON.")
