"""A train's arrival and dispatch, and putting things back after it."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from railtwin.domain.aggregates.key_locking import Answer, KeyLocks, KeyMoved, locking_of
from railtwin.domain.aggregates.panel import UNKNOWN, PointChanged
from railtwin.domain.books import Clause
from railtwin.domain.events.train_registers import TrainReported
from railtwin.domain.findings import Severity
from railtwin.domain.layout.base import Direction
from railtwin.domain.layout.keys import KEY_BOX
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import CAUTION_ORDER, SHUNTING_ORDER
from railtwin.domain.rules.key_locking.base import (
    BOOK,
    FRESH,
    KeyLockingRule,
    green_from,
    lying_for,
    points_at,
)
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

PUT_BACK = Threshold(
    "key_locking_put_back_s", 1_800, "How soon after a train its line key and points are put back"
)
_ARRIVALS = ("arrived", "passed")
_DEPARTURES = ("departed", "passed")


class Passage(NamedTuple):
    train: str
    direction: Direction
    line: str


def _passage(twin: Twin, event: TrainReported, movements: tuple[str, ...]) -> Passage | None:
    if (
        event.movement in movements
        and event.direction
        and event.line
        and event.line in locking_of(twin).line_keys
    ):
        return Passage(event.train, event.direction, event.line)
    return None


@dataclass
class PassageRule(KeyLockingRule):
    """Weighs each train that the register gives with its direction and line."""

    movements: ClassVar[tuple[str, ...]]
    watches = "line"

    waiting: dict[str, Passage] = field(default_factory=dict)

    def check(self, twin: Twin, passage: Passage) -> tuple[Answer, str]:
        raise NotImplementedError

    @on(TrainReported)
    def reported(self, twin: Twin, event: TrainReported) -> None:
        if passage := _passage(twin, event, self.movements):
            self.waiting[event.train] = passage
            self.wait_out_the_minute(twin, event.train)

    @on_timer("weigh")
    def weigh(self, twin: Twin, timer: Timer) -> None:
        passage = self.waiting.pop(timer.key)
        self.conclude(twin, passage.line, *self.check(twin, passage), train=passage.train)


class ArrivalWithoutLineKey(PassageRule, stored_as="ArrivalWithoutLineKey"):
    """A train arrives on a line whose key is not, or no longer, at the facing points."""

    code = "arrival_without_line_key"
    severity = Severity.CRITICAL
    title = "Train arrived over points not locked for its line"
    clauses = (Clause(BOOK, "Part I, 3 and 5(viii) and Part II, 3 and 6(viii)"),)
    requires = "The line key stays locked in the facing points until the train has cleared them."
    inputs = ("train", "key")
    movements = _ARRIVALS

    def check(self, twin: Twin, passage: Passage) -> tuple[Answer, str]:
        locking = locking_of(twin)
        end = locking.facing(passage.direction)
        key, lock = locking.line_keys[passage.line], end.points_lock
        message = (
            f"Train {passage.train} came in on line {passage.line} while the key {key} was not in {lock}, "
            f"on the facing {points_at(end)}."
        )
        return twin[KeyLocks].key_in(key, lock, twin.mark), message


class DispatchPointsWrong(PassageRule, stored_as="DispatchPointsWrong"):
    """A train leaves a line for which the trailing points are not set."""

    code = "dispatch_points_wrong"
    severity = Severity.CRITICAL
    title = "Train sent over trailing points set against it"
    clauses = (Clause(BOOK, "Part I, 6(i) and Part II, 7(i) and 8(i)"),)
    requires = "The trailing points are set for a train before it is sent."
    inputs = ("train", "point")
    movements = _DEPARTURES

    def check(self, twin: Twin, passage: Passage) -> tuple[Answer, str]:
        answer, wrong = lying_for(
            twin, passage.line, [locking_of(twin).trailing(passage.direction)], twin.mark
        )
        return answer, f"Train {passage.train} left line {passage.line} while the trailing {wrong}."


class DispatchWithoutHandSignal(PassageRule, stored_as="DispatchWithoutHandSignal"):
    """A stopping train leaves with no green hand signal from the trailing points."""

    code = "dispatch_without_hand_signal"
    severity = Severity.WARNING
    title = "Train sent with no hand signal"
    clauses = (Clause(BOOK, "Part I, 6(i) and Part II, 8(i)"),)
    requires = (
        "The station master exchanges a green hand signal with the trailing points before a train is sent."
    )
    inputs = ("train", "hand_signal")
    movements = ("departed",)

    def check(self, twin: Twin, passage: Passage) -> tuple[Answer, str]:
        end = locking_of(twin).trailing(passage.direction)
        return (
            green_from(twin, end, twin.mark),
            f"Train {passage.train} left with no green hand signal entered "
            f"from the trailing {points_at(end)}.",
        )


class DispatchWithoutAuthority(PassageRule, stored_as="DispatchWithoutAuthority"):
    """A train leaves with no authority to proceed, at a station whose register records them."""

    code = "dispatch_without_authority"
    severity = Severity.CRITICAL
    title = "Train sent with no authority to proceed"
    clauses = (Clause(BOOK, "Part I, 6(ii) and Part II, 7(v) and 8(ii)"),)
    requires = "The driver is given the authority to proceed before the train starts."
    inputs = ("train", "authority")
    movements = _DEPARTURES

    def check(self, twin: Twin, passage: Passage) -> tuple[Answer, str]:
        others = (CAUTION_ORDER, SHUNTING_ORDER)
        entered = [it for it in twin[KeyLocks].authorities if not it.value.startswith(others)]
        left = twin.mark
        held = any(
            spell.holder in (None, passage.train)
            and not left.surely_before(spell.mark)
            and spell.mark.at_least_until(left) <= FRESH.millis(twin.layout)
            for spell in entered
        )
        message = f"Train {passage.train} left with no authority to proceed entered for it."
        return Answer(held if entered else None), message


def _shunted_since(twin: Twin, arrival: Mark) -> bool:
    return any(it.value == SHUNTING_ORDER and it.mark.at >= arrival.at for it in twin[KeyLocks].authorities)


class KeyNotReturned(KeyLockingRule, stored_as="KeyNotReturned"):
    """A line key is not back in the box half an hour after its train, with no shunting order given.

    At Standard I (Special) the same holds for the home signal's key, which goes out with it.
    """

    code = "key_not_returned"
    severity = Severity.WARNING
    title = "Key not returned"
    clauses = (Clause(BOOK, "Part I, 4 and 5(viii) and Part II, 4 and 6(viii)"),)
    requires = "After the train the line key goes back to the station master, who keeps it locked in the box."
    watches = "key"
    inputs = ("train", "key")

    @on(TrainReported)
    def arrived(self, twin: Twin, event: TrainReported) -> None:
        if not (passage := _passage(twin, event, _ARRIVALS)):
            return
        locking = locking_of(twin)
        home_key = [locking.home_key] if locking.system == "standard_1_special" else []
        for key in (locking.line_keys[passage.line], *home_key):
            trail = twin[KeyLocks].keys.get(key)
            if trail and trail[-1].value != KEY_BOX:
                twin.start_timer(self.weigh, key, PUT_BACK.millis(twin.layout), trail[-1].mark, twin.mark)

    @on(KeyMoved)
    def returned(self, twin: Twin, moved: KeyMoved) -> None:
        if moved.place == KEY_BOX:
            twin.stop_timer(self.weigh, moved.key)

    @on_timer("weigh")
    def weigh(self, twin: Twin, timer: Timer) -> None:
        locks = twin[KeyLocks]
        if not _shunted_since(twin, twin.mark) and locks.keys[timer.key][-1].value != UNKNOWN:
            late = spoken(PUT_BACK.millis(twin.layout))
            message = f"The key {timer.key} had not been entered as returned {late} after its train."
            self.report(twin, timer.key, message, timer.evidence)


class PointsNotPutBack(KeyLockingRule, stored_as="PointsNotPutBack"):
    """Points still lie reverse half an hour after a train has run over them, with no shunting order given."""

    code = "points_not_put_back"
    severity = Severity.WARNING
    title = "Points not put back to normal"
    clauses = (Clause(BOOK, "Part I, 5(viii) and 6(iv) and Part II, 6(viii) and 8(iv)"),)
    requires = "After a train has come in or gone, the pointsman sets the points normal again."
    watches = "point"
    inputs = ("train", "point")

    @on(TrainReported)
    def ran_over(self, twin: Twin, event: TrainReported) -> None:
        locking = locking_of(twin)
        for movements, end in ((_ARRIVALS, locking.facing), (_DEPARTURES, locking.trailing)):
            passage = _passage(twin, event, movements)
            for point in end(passage.direction).points if passage else ():
                trail = twin[KeyLocks].points.get(point)
                if trail and trail[-1].value == "reverse":
                    twin.start_timer(
                        self.weigh, point, PUT_BACK.millis(twin.layout), trail[-1].mark, twin.mark
                    )

    @on(PointChanged)
    def moved(self, twin: Twin, change: PointChanged) -> None:
        twin.stop_timer(self.weigh, change.name)

    @on_timer("weigh")
    def weigh(self, twin: Twin, timer: Timer) -> None:
        if not _shunted_since(twin, twin.mark):
            late = spoken(PUT_BACK.millis(twin.layout))
            message = f"Point {timer.key} had not been entered as normal {late} after its train."
            self.report(twin, timer.key, message, timer.evidence)
