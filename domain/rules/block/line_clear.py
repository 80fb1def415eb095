"""Line clear is given only on its conditions."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.instrument import RESPONSE
from railtwin.domain.aggregates.panel import Panel
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.train import Origin
from railtwin.domain.events.train_registers import AuthorityIssued, TrainReported, WorkingDeclared
from railtwin.domain.findings import Severity
from railtwin.domain.layout.block import SectionEnd
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    CAUTION_HOLDS,
    REGISTER_WAIT,
    SectionRule,
    a_train,
    block_of,
    bwm,
    swr_03,
    swr_451,
    train_register,
)
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

HOME_DARK = Threshold("home_dark_s", 10, "How long a home signal is dark before line clear needs a caution")


def _receiving_end(twin: Twin, fact: facts.LineClearTaken) -> SectionEnd | None:
    """This station's end, if it is the one that gave the line clear."""
    return fact.section.end_at(twin.station) if fact.sender not in (None, twin.station) else None


class LineClearWithOverlapOccupied(SectionRule, stored_as="LineClearWithOverlapOccupied"):
    """Line clear is given while a train stands within the adequate distance beyond the home signal.

    A track that no train was seen to run onto may have failed, and been looked at: that is not judged.
    """

    code = "line_clear_overlap_occupied"
    severity = Severity.CRITICAL
    title = "Line clear with the overlap occupied"
    clauses = (swr_03("6.2(i)"), bwm("2(iv)"), swr_451("6.2(c)"))
    requires = (
        "The line is clear for an adequate distance beyond the first stop signal: 400 m at a block hut."
    )
    inputs = ("track",)

    @on(facts.LineClearTaken)
    def check(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        if (end := _receiving_end(twin, fact)) and self._occupied(twin, end, fact.mark):
            doubt = block_of(twin, fact.section).doubt(fact.mark)
            twin.settle(self._judge, fact.section.name, RESPONSE + doubt, fact.mark)

    def _occupied(self, twin: Twin, end: SectionEnd, given: Mark) -> dict[str, Mark]:
        readings = {track: twin[Panel].track(track) for track in end.overlap}
        return {
            track: it.mark
            for track, it in readings.items()
            if it.value == "occupied" and it.mark.surely_before(given)
        }

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        end = twin.layout.section[timer.key].end_at(twin.station)
        if end and (tracks := self._occupied(twin, end, twin.mark)):
            message = (
                f"Line clear was given on {timer.key} while {' and '.join(tracks)}, "
                f"beyond {end.first_stop_signal}, showed occupied."
            )
            trains = filter(None, map(twin[Trains].on, tracks))
            judged = any(it.has_run or it.origin == Origin.ENTERED for it in trains)
            if not judged:
                message += " No train was seen to run onto it, so the track circuit may have failed."
            self.report_on(twin, timer.key, message, [*tracks.values(), twin.mark], judged=judged)


@dataclass
class LineClearWithHomeSignalDark(SectionRule, stored_as="LineClearWithHomeSignalDark"):
    """Line clear is given while the home signal is dark, and the train is given no written warning."""

    code = "line_clear_home_signal_dark"
    severity = Severity.WARNING
    title = "Line clear with the home signal dark"
    clauses = (swr_03("6.2, note (i)"), swr_451("6.2, note (i)"))
    requires = "If the reception signal is not lit, the station in rear warns the loco pilot in writing."
    inputs = ("signal", "authority")

    #: When each neighbour last issued anything in writing.
    warned: dict[str, Mark] = field(default_factory=dict)

    @on(AuthorityIssued, either_end=True)
    def note(self, twin: Twin, event: AuthorityIssued) -> None:
        self.warned[event.station] = twin.mark
        twin.start_timer(
            self._forget, event.station, CAUTION_HOLDS.millis(twin.layout) + twin.mark.doubted_for
        )

    @on_timer("_forget")
    def _forget(self, twin: Twin, timer: Timer) -> None:
        self.warned.pop(timer.key, None)

    @on(facts.LineClearTaken)
    def check(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        end = _receiving_end(twin, fact)
        home = twin[Panel].signal(end.first_stop_signal or "") if end else None
        dark_for = HOME_DARK.millis(twin.layout)
        if home and home.value == "dark" and home.mark.at_least_until(fact.mark) > dark_for:
            twin.settle(self._judge, fact.section.name, 3 * REGISTER_WAIT, home.mark, fact.mark)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        rear = twin.layout.section[timer.key].other_end(twin.station).station
        warned = self.warned.get(rear)
        if warned is None or warned.at_least_until(twin.mark) > CAUTION_HOLDS.millis(twin.layout):
            message = (
                f"Line clear was given on {timer.key} while the home signal was dark, "
                f"and {rear} has entered no caution order."
            )
            self.report_on(twin, timer.key, message, timer.evidence, needs=train_register(rear))


@dataclass
class IncompleteTrainRule(SectionRule):
    """Keeps the trains entered here as without their last vehicle, until they are entered as whole."""

    #: By the section that it came from.
    incomplete: dict[str, tuple[str, Mark]] = field(default_factory=dict)

    @on(TrainReported, either_end=True)
    def note(self, twin: Twin, event: TrainReported) -> None:
        if event.complete:
            self.incomplete = {name: it for name, it in self.incomplete.items() if it[0] != event.train}
        elif event.complete is False and event.station == twin.station and (name := _came_from(twin, event)):
            self.incomplete[name] = (event.train, twin.mark)

    @on(WorkingDeclared, either_end=True)
    def excuse(self, twin: Twin, event: WorkingDeclared) -> None:
        self.incomplete.pop(event.section, None)


class LineClearAfterIncompleteTrain(IncompleteTrainRule, stored_as="LineClearAfterIncompleteTrain"):
    """Line clear is taken after a train came without its last vehicle, and nothing says that it was whole."""

    code = "line_clear_after_incomplete_train"
    severity = Severity.CRITICAL
    title = "Line clear behind an incomplete train"
    clauses = (swr_03("6.5"), swr_451("6.7(iii)"))
    requires = "The block stays open behind a train that has no tail lamp or board."
    inputs = ("train",)

    @on(facts.LineClearTaken)
    def check(self, twin: Twin, fact: facts.LineClearTaken) -> None:
        name = fact.section.name
        if name in self.incomplete and self.incomplete[name][1].surely_before(fact.mark):
            twin.settle(self._judge, name, REGISTER_WAIT, fact.mark)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        if entry := self.incomplete.pop(timer.key, None):
            train, entered = entry
            message = (
                f"Line clear was taken on {timer.key} after {a_train(train)} was entered at "
                f"{twin.clock(entered.at)} as without its last vehicle."
            )
            self.report_on(twin, timer.key, message, [entered, twin.mark], train=train)


def _came_from(twin: Twin, event: TrainReported) -> str | None:
    if event.movement == "arrived":
        return event.section if event.section in twin.layout.section else None
    ahead = twin.layout.section.get(event.section or "")
    if ahead is None or event.movement != "passed":
        return None
    onward = ahead.other_end(twin.station).station
    behind = [
        it.name
        for it in twin.layout.sections
        if (rear := it.other_end(twin.station).station) != onward and it.sends_from(rear)
    ]
    return behind[0] if len(behind) == 1 else None
