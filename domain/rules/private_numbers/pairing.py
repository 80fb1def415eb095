"""Pairs an act with the exchange of private numbers that authorises it. An exchange serves once."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

from railtwin.domain.aggregates.private_numbers import PrivateNumber, PrivateNumbers
from railtwin.domain.layout.block import Section
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.parts import on_timer
from railtwin.domain.rules.block.base import LATE_ENTRY, REGISTER_WAIT, SectionRule, train_register
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

FRESH = Threshold("private_number_fresh_s", 1800, "How long a private number may wait for its act")


def is_timely(number: PrivateNumber, act: Mark, fresh: Millis) -> bool:
    """Either register's time for it will do."""
    return any(
        act.at_least_until(it) <= LATE_ENTRY and it.at_least_until(act) <= fresh for it in number.marks
    )


def still_kept(twin: Twin, spent: list[str]) -> list[str]:
    kept = {number.mark.id for number in twin[PrivateNumbers].recent}
    return [it for it in spent if it.partition(" ")[0] in kept]


class Act(NamedTuple):
    section: str
    #: The station that did it.
    station: str
    #: What was done, as a finding begins: "Line clear was taken".
    what: str
    #: Whose number it needs; None where either station's will do.
    giver: str | None = None
    #: False where the record does not show that a person did it.
    sure: bool = True
    train: str | None = None


@dataclass
class ExchangeRule(SectionRule):
    """Both ends' twins pair every act, so that both know what is spent; the actor's twin reports."""

    purposes: ClassVar[tuple[str, ...]]
    inputs = ("private_number",)

    acts: dict[str, Act] = field(default_factory=dict)
    spent: list[str] = field(default_factory=list)

    def expect(self, twin: Twin, act: Act, mark: Mark) -> None:
        key = f"{mark.id} {act.section}"
        self.acts[key] = act
        twin.settle(self._pair, key, REGISTER_WAIT, mark)

    def serves(self, number: PrivateNumber, section: Section) -> bool:
        return number.purpose in self.purposes and number.concerns(section)

    def spend(self, numbers: list[PrivateNumber], act: Mark) -> None:
        """The last exchange before the act, or what was written of it just after."""
        before = [it for it in numbers if it.mark.at <= act.at]
        train = (before[-1] if before else numbers[0]).train
        for giver in sorted({it.giver for it in numbers}):
            given = [it for it in numbers if it.giver == giver and it.is_for(train)]
            self.spent += [
                it.mark.id for it in [it for it in given if it.mark.surely_before(act)] or given[:1]
            ]

    @on_timer("_pair")
    def _pair(self, twin: Twin, timer: Timer) -> None:
        act, mark, fresh = self.acts.pop(timer.key), twin.mark, FRESH.millis(twin.layout)
        section = twin.layout.section[act.section]
        self.spent = still_kept(twin, self.spent)
        numbers = [it for it in twin[PrivateNumbers].recent if self.serves(it, section)]
        usable = [it for it in numbers if it.mark.id not in self.spent and is_timely(it, mark, fresh)]
        given = any(act.giver in (None, it.giver) for it in usable) and not self._is_copied(numbers, usable)
        if usable:
            self.spend(usable, mark)
        if act.station == twin.station and not given:
            self._raise(twin, act, section, [it for it in numbers if act.giver in (None, it.giver)])

    def _is_copied(self, numbers: list[PrivateNumber], usable: list[PrivateNumber]) -> bool:
        """Both stations' numbers are those of the exchange before. One alone may recur by chance."""
        last = {it.giver: it.number for it in numbers if it.mark.id in self.spent}
        copied = {it.giver for it in usable if last.get(it.giver) == it.number}
        return len(copied) > 1 and all(last.get(it.giver) == it.number for it in usable)

    def _raise(self, twin: Twin, act: Act, section: Section, others: list[PrivateNumber]) -> None:
        whose = f"private number from {act.giver}" if act.giver else "exchange of private numbers"
        message = f"{act.what} on {act.section} with no fresh {whose} in the register."
        evidence = [twin.mark]
        if nearest := min(others, key=lambda it: abs(it.mark.at - twin.mark.at), default=None):
            used = "had already been used" if nearest.mark.id in self.spent else "is too far from it in time"
            message += f" Number {nearest.number}, entered at {twin.clock(nearest.mark.at)}, {used}."
            evidence.append(nearest.mark)
        if not act.sure:
            message += " No RESET button is on record, so it may have reset itself."
        self.report_on(
            twin,
            act.section,
            message,
            evidence,
            needs=train_register(*section.stations),
            judged=act.sure,
            train=act.train,
        )
