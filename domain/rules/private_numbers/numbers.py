"""What the private numbers themselves betray."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.private_numbers import (
    SAME_CONVERSATION,
    NumberGiven,
    PrivateNumber,
    PrivateNumbers,
)
from railtwin.domain.events.train_registers import TrainReported
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.block.base import LATE_ENTRY, SectionRule, block_of, bwm, swr_03, swr_451
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: Figures that must repeat running before chance is ruled out: about one in ten thousand.
_TOO_MANY_FIGURES = 4


class PrivateNumberRepeated(Rule):
    """Two parties give the same numbers as the time before, more often running than chance explains.

    A two-figure number recurs once in ninety times, so it takes two such repeats in a row.
    """

    code = "private_number_repeated"
    severity = Severity.WARNING
    title = "Private number repeated"
    clauses = (swr_03("6.1.4"), bwm("1"))
    requires = "Each private number is the next unused one in the giver's book."
    watches = "register"
    inputs = ("private_number",)

    @on(NumberGiven)
    def check(self, twin: Twin, fact: NumberGiven) -> None:
        given = fact.number
        if given.station != twin.station:
            return
        parties = {given.giver, given.receiver}
        talk = [
            it
            for it in twin[PrivateNumbers].recent
            if it.station == twin.station and {it.giver, it.receiver} == parties
        ]
        own = [it for it in talk if it.giver == given.giver]
        for series in (talk, own, [it for it in talk if it.purpose == given.purpose]):
            run = _repeats(series)
            figures = sum(len(later.number) for _, later in run)
            if figures - len(given.number) < _TOO_MANY_FIGURES <= figures:
                numbers = " and ".join(dict.fromkeys(later.number for _, later in reversed(run)))
                message = (
                    f"{given.giver} and {given.receiver} are entered as giving {numbers} yet again"
                    f"{_for_gate(given)}."
                )
                evidence = [it.mark for pair in run for it in pair]
                self.report(twin, given.subject, message, evidence, train=given.train, section=given.section)
                return


def _for_gate(*numbers: PrivateNumber) -> str:
    """Names the gate that a number was about, unless its gateman is one of the two who spoke."""
    gates = (it.gate for it in numbers if it.gate not in (None, it.giver, it.receiver))
    return next((f" for {gate}" for gate in gates), "")


def _repeats(series: list[PrivateNumber]) -> list[tuple[PrivateNumber, PrivateNumber]]:
    """The unbroken run, latest first, of numbers that equal their giver's last, given for something else."""
    run = []
    for index in range(len(series) - 1, 0, -1):
        later = series[index]
        earlier = next((it for it in series[index - 1 :: -1] if it.giver == later.giver), None)
        if earlier is None or earlier.number != later.number or _is_one_occasion(earlier, later):
            break
        run.append((earlier, later))
    return run


def _is_one_occasion(earlier: PrivateNumber, later: PrivateNumber) -> bool:
    """One number may be entered against each line or gate that its message covered."""
    return earlier.train == later.train and later.mark.at - earlier.mark.at <= LATE_ENTRY


class RegistersDisagree(Rule, stored_as="RegistersDisagree"):
    """Two stations' registers give different numbers for one conversation."""

    code = "registers_disagree"
    severity = Severity.WARNING
    title = "Two registers disagree"
    clauses = (swr_451("Appendix B, 16A(B)"), bwm("1"), swr_03("3.0"))
    requires = "Both stations enter the same private number for the same message."
    watches = "register"
    inputs = ("private_number",)

    @on(NumberGiven)
    def check(self, twin: Twin, fact: NumberGiven) -> None:
        if fact.number.station == twin.station and self._rival(twin, fact.number):
            # Either entry may yet find its own copy, if there were two conversations.
            twin.settle(self._judge, fact.number.mark.id, SAME_CONVERSATION + LATE_ENTRY)

    def _rival(self, twin: Twin, own: PrivateNumber) -> PrivateNumber | None:
        earlier = twin[PrivateNumbers].recent
        return next(
            (
                it
                for it in reversed(earlier[: earlier.index(own)])
                if it.is_counterpart(own) and it.is_for(own.train)
            ),
            None,
        )

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        own = next(
            (it for it in twin[PrivateNumbers].recent if it.mark.id == timer.key and not it.copy), None
        )
        if own and (rival := self._rival(twin, own)):
            message = (
                f"For the number that {own.giver} gave {own.receiver}{_for_gate(own, rival)}, "
                f"{own.station}'s register has {own.number} and {rival.station}'s has {rival.number}."
            )
            self.report(
                twin, own.subject, message, [rival.mark, own.mark], train=own.train, section=own.section
            )


@dataclass
class LineClearForAnotherTrain(SectionRule, stored_as="LineClearForAnotherTrain"):
    """The train entered as leaving is not the one that the private numbers for its line clear named."""

    code = "line_clear_for_another_train"
    severity = Severity.WARNING
    title = "Line clear used by another train"
    clauses = (swr_451("Appendix B, 16A(B)"), bwm("7"), swr_03("6.6"))
    requires = "Line clear is asked for, and given to, one named train."
    inputs = ("private_number", "train")

    #: By section, the last line clear that may be this station's, and its train if it was named by then.
    given: dict[str, tuple[str, Mark]] = field(default_factory=dict)

    @on(facts.LineClearTaken)
    def note(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        self.given.pop(fact.section.name, None)
        if fact.sender in (None, twin.station):
            self.given[fact.section.name] = (fact.train or "", fact.mark)

    @on(TrainReported)
    def check(self, twin: Twin, event: TrainReported) -> None:
        if event.movement not in ("departed", "passed") or event.section not in self.given:
            return
        (train, taken), section = self.given.pop(event.section), twin.layout.section[event.section]
        numbers = [
            it for it in twin[PrivateNumbers].recent if it.purpose == "line_clear" and it.concerns(section)
        ]
        if block_of(twin, section).sender != twin.station and not train:
            return
        # By a neighbour's clock that is slow, the line clear comes before the numbers that name its train.
        train = train or next((it.train for it in numbers if it.train and it.mark.at >= taken.at), "")
        named = [it.mark for it in numbers if it.train == train]
        if (
            named
            and taken.surely_before(twin.mark)
            and all(it.train not in (None, event.train) for it in numbers)
        ):
            message = f"Train {event.train} is entered as leaving on a line clear that was for {train}."
            self.report_on(twin, section.name, message, [*named, taken, twin.mark], train=event.train)
