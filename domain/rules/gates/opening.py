"""A gate that stands open against its gateman's word."""

from dataclasses import dataclass, field, replace

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.gates import Assurance, Gates, is_assurance
from railtwin.domain.aggregates.panel import UNKNOWN, GateChanged, Panel
from railtwin.domain.aggregates.private_numbers import LAPSE, NumberGiven
from railtwin.domain.findings import Severity
from railtwin.domain.moments import SECOND, Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import a_train, swr_03
from railtwin.domain.rules.gates.assurance import GateRule
from railtwin.domain.rules.gates.whereabouts import short_by_its_run, short_by_running_time, surely_short
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

LOCKING = Threshold("gate_locking_s", 10, "How long after its assurance a gate may be logged as shut")
#: Barriers take longer than this to rise and fall. Fixed: it only tells that from a relay's flick.
_SHORTEST_OPENING = 4 * SECOND


@dataclass
class GateOpenedUnderPrivateNumber(GateRule, stored_as="GateOpenedUnderPrivateNumber"):
    """A gate opens after its gateman's number, before the train has passed.

    No logger sees a train pass the gate itself. If its run leaves that in doubt, the opening is not judged.
    """

    code = "gate_opened_under_private_number"
    severity = Severity.CRITICAL
    title = "Gate opened under a private number"
    clauses = (swr_03("Appendix A, 1.4, 1.6(iv), 2.4 and 2.6(iv)"),)
    requires = "Having given his number, the gateman keeps the gate shut until the whole train has passed."
    inputs = ("gate", "private_number")

    #: The first opening under each number whose train the record has yet to place.
    unproved: dict[str, tuple[Assurance, Mark]] = field(default_factory=dict)

    @on(GateChanged)
    def check(self, twin: Twin, fact: GateChanged) -> None:
        if fact.value == "open" and (standing := twin[Gates].standing(fact.name)):
            # While the order is in doubt, the gate may have been shut again before the number was given.
            doubt = max(-it.mark.at_least_until(fact.mark) for it in standing)
            twin.settle(self._judge, fact.name, max(doubt + 1, _SHORTEST_OPENING))
        elif (timer := twin.timer(self._judge, fact.name)) and (
            twin.now - timer.evidence[0].at < _SHORTEST_OPENING
        ):
            twin.stop_timer(self._judge, fact.name)
            then = "its record is then in doubt" if fact.value == UNKNOWN else "shut again at once"
            why = f"{fact.name} was logged open under a private number, and {then}. It may not have moved."
            self.report(twin, fact.name, why, timer.evidence, at=timer.evidence[0].at, judged=False)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        opened, still_open = twin.mark, twin[Panel].gate(timer.key).value == "open"
        standing = [
            it
            for it in twin[Gates].standing(timer.key)
            if it.station == twin.station
            and it.mark.at <= opened.at
            and (still_open or it.mark.surely_before(opened))
        ]
        for assurance in standing:
            if where := surely_short(twin, assurance, opened):
                self._raise(twin, assurance, opened, where)
                return
        for assurance in standing:
            key = f"{assurance.gate} {assurance.mark.id}"
            if key not in self.unproved:
                self.unproved[key] = (replace(assurance), opened)
                twin.settle(self._never_placed, key, LAPSE, opened)
                if twin.closing:
                    self._conclude(twin, key, short_by_running_time(twin, assurance, opened))

    @on(facts.TrainEntered)
    def _entered(self, twin: Twin, fact: facts.TrainEntered) -> None:
        for key, assurance, opened in self._concerning(twin, fact, fact.train):
            same_train = fact.train is not None and fact.train == assurance.train
            sure = same_train or twin[Panel].gate(assurance.gate).value == "open"
            if assurance.entered is None:
                later = f"entered {fact.section.name} only afterwards"
                self._conclude(
                    twin, key, later if sure and opened.surely_before(fact.mark) else None, fact.mark
                )

    @on(facts.TrainLeft, facts.CountsDiffer, facts.UnseenTrainArrived)
    def _arrived(self, twin: Twin, fact: facts.SectionFact) -> None:
        left = fact if isinstance(fact, facts.TrainLeft) else None
        for key, assurance, opened in self._concerning(twin, fact, left.train if left else None):
            where = None if left and left.returned else short_by_its_run(twin, assurance, opened, fact)
            self._conclude(twin, key, where, fact.mark)

    def _concerning(
        self, twin: Twin, fact: facts.SectionFact, train: str | None
    ) -> list[tuple[str, Assurance, Mark]]:
        name = fact.section.name
        return [
            (key, it, opened)
            for key, (it, opened) in sorted(self.unproved.items())
            if it.is_for(train) and it.section in (None, name) and name in twin.layout.gate[it.gate].sections
        ]

    @on_timer("_never_placed")
    def _never_placed(self, twin: Twin, timer: Timer) -> None:
        where = short_by_running_time(twin, *self.unproved[timer.key]) if twin.closing else None
        self._conclude(twin, timer.key, where)

    def _conclude(self, twin: Twin, key: str, where: str | None, *proof: Mark) -> None:
        twin.stop_timer(self._never_placed, key)
        assurance, opened = self.unproved.pop(key)
        if where:
            self._raise(twin, assurance, opened, where, *proof)
        else:
            why = f"{assurance.gate} opened under a private number, for a train that may have passed it."
            self.report(twin, assurance.gate, why, [assurance.mark, opened], at=opened.at, judged=False)

    def _raise(self, twin: Twin, assurance: Assurance, opened: Mark, where: str, *proof: Mark) -> None:
        message = (
            f"{assurance.gate} opened to the road after its private number of "
            f"{twin.clock(assurance.mark.at)}, for {a_train(assurance.train)} that {where}."
        )
        evidence = [assurance.mark, assurance.entered or opened, opened, *proof]
        self.report(twin, assurance.gate, message, evidence, at=opened.at, train=assurance.train)


class GateReportedClosedWhileOpen(GateRule, stored_as="GateReportedClosedWhileOpen"):
    """The gateman gives his number while the gate is logged open, and it stays open."""

    code = "gate_reported_closed_while_open"
    severity = Severity.CRITICAL
    title = "Gate reported shut while it stood open"
    clauses = (swr_03("Appendix A, 1.6(ii) and 2.6(ii)"),)
    requires = "The gateman gives his number only when the gate is shut and locked against the road."
    inputs = ("gate", "private_number")

    @on(NumberGiven)
    def check(self, twin: Twin, fact: NumberGiven) -> None:
        number = fact.number
        if not (number.gate and is_assurance(twin, number) and number.receiver == twin.station):
            return
        gate = twin[Panel].gate(number.gate)
        if gate.value == "open":
            wait = number.mark.span + number.mark.doubt(gate.mark) + LOCKING.millis(twin.layout)
            twin.settle(self._judge, number.gate, wait, gate.mark, number.mark)

    @on(GateChanged)
    def _shut(self, twin: Twin, fact: GateChanged) -> None:
        twin.stop_timer(self._judge, fact.name)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        opened, given = timer.evidence
        message = (
            f"The gateman of {timer.key} gave his private number while the gate was logged open, "
            f"as it had been for {spoken(given.at - opened.at)}."
        )
        self.report(twin, timer.key, message, timer.evidence)
