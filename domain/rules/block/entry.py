"""What may enter a block section."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.hut import is_closed_hut, sections_past_hut
from railtwin.domain.aggregates.block.instrument import RESPONSE
from railtwin.domain.aggregates.block.state import BLOCKED_BACK, LINE_CLEAR, TRAIN_ON_LINE
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.private_numbers import LAPSE, PrivateNumbers
from railtwin.domain.aggregates.trains.authorities import SHUNT_KEY
from railtwin.domain.aggregates.trains.passing import SignalPassedAtOn
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.events.yard import KeyObserved
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.block.base import (
    CAUTION_ORDER,
    FAR_END_WAIT,
    LATE_ENTRY,
    REGISTER_WAIT,
    SHUNTING_ORDER,
    SectionRule,
    a_train,
    block_of,
    bwm,
    far_end_heard,
    in_words,
    sections_entered,
    signal_left_off,
    swr_03,
    swr_451,
    train_register,
)
from railtwin.domain.rules.private_numbers.pairing import is_timely
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

PAPER_VALID = Threshold("paper_line_clear_valid_s", 7200, "How long a paper lets a train enter a section")
_UNCHECKED = "No register is on record, so written authority was not checked."


class Paper(NamedTuple):
    mark: Mark
    sections: tuple[str, ...]
    train: str | None
    shunting: bool


class Intrusion(NamedTuple):
    section: str
    found: str
    train: str | None
    certain: bool
    #: The station had asked for line clear, and only the far end's silence says that it was refused.
    asked: bool
    #: The shunt key was out, or the instrument suspended: a shunting order then suffices.
    may_shunt: bool = False


@dataclass
class EntryWithoutLineClear(SectionRule, stored_as="EntryWithoutLineClear"):
    """Axles enter a section with no line clear, block back or written authority. Each serves one train.

    A shunting order (T/806) is no such authority, unless the instrument is suspended. Where axles are not
    on record, the track circuits show such a shunt pass the last stop signal.
    """

    code = "entry_without_line_clear"
    severity = Severity.CRITICAL
    title = "Entry without line clear"
    clauses = (bwm("2(i) and 6"), swr_03("3.0"), swr_451("6.6(a) and 8.4(b)"))
    requires = (
        "A train enters a block section only on line clear, under a block back or on written authority."
    )
    inputs = ("axle_count",)

    papers: list[Paper] = field(default_factory=list)
    waiting: dict[str, Intrusion] = field(default_factory=dict)
    #: By section, when its last block back ended.
    blocked_back_until: dict[str, Mark] = field(default_factory=dict)

    @on(AuthorityIssued)
    def note(self, twin: Twin, event: AuthorityIssued) -> None:
        if sections := tuple(it.name for it in sections_entered(twin, event)):
            self._keep(twin, event, sections)

    @on(AuthorityIssued, either_end=True)
    def _copied(self, twin: Twin, event: AuthorityIssued) -> None:
        """A neighbour's register may enter the authority on which its train passed this station's signal."""
        issuer = twin.layouts.get(event.station)
        if event.station == twin.station or not event.signal or event.plain_form.startswith(CAUTION_ORDER):
            return
        for section in twin.layout.sections:
            here, there = section.end_at(twin.station), section.end_at(event.station)
            if not (here and there) or event.signal != here.last_stop_signal:
                continue
            named = event.section == section.name and event.signal not in (
                there.last_stop_signal,
                there.first_stop_signal,
            )
            if named or (event.section is None and issuer and event.signal not in issuer.signal):
                self._keep(twin, event, (section.name,))

    @on(AuthorityIssued, either_end=True)
    def _through(self, twin: Twin, event: AuthorityIssued) -> None:
        if sections := tuple(it.name for it in sections_past_hut(twin.layout, event)):
            self._keep(twin, event, sections)

    def _keep(self, twin: Twin, event: AuthorityIssued, sections: tuple[str, ...]) -> None:
        kept = PAPER_VALID.millis(twin.layout) + REGISTER_WAIT
        self.papers = [it for it in self.papers if twin.now - it.mark.at <= kept]
        self.papers.append(Paper(twin.mark, sections, event.train, event.plain_form == SHUNTING_ORDER))
        twin.start_timer(self._forget, "", kept + twin.mark.doubted_for)

    @on_timer("_forget")
    def _forget(self, twin: Twin, timer: Timer) -> None:
        self.papers.clear()

    @on(facts.BlockBackEnded)
    def _shunting_over(self, twin: Twin, fact: facts.BlockBackEnded) -> None:
        self.papers = [it for it in self.papers if not (it.shunting and fact.section.name in it.sections)]

    @on(facts.PhaseChanged)
    def _key_restored(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        if fact.before == BLOCKED_BACK:
            self.blocked_back_until[fact.section.name] = twin.mark

    @on(SignalPassedAtOn)
    def _shunted_past(self, twin: Twin, fact: SignalPassedAtOn) -> None:
        passing, order = fact.passing, fact.passing.authority
        name = landmarks_of(twin.layout).leads_into.get(passing.signal)
        if not (name and order and order.is_for_shunting) or order.form == SHUNT_KEY or passing.doubt:
            return
        block, ended = block_of(twin, name), self.blocked_back_until.get(name)
        own = block.ends[twin.station]
        was_blocked_back = own.keys.get("SHUNT") == "out" or (ended and not ended.surely_before(passing.mark))
        holds_section = block.sender == twin.station and block.phase in (LINE_CLEAR, BLOCKED_BACK)
        if not (own.logs_counts or was_blocked_back or holds_section):
            self.waiting[passing.mark.id] = Intrusion(name, block.phase, passing.number, True, False)
            twin.settle(self._judge_shunt, passing.mark.id, REGISTER_WAIT, order.mark, passing.mark)

    @on_timer("_judge_shunt")
    def _judge_shunt(self, twin: Twin, timer: Timer) -> None:
        entry = self.waiting.pop(timer.key)
        if not (_is_blocked_back_unseen(twin, entry) or block_of(twin, entry.section).suspensions):
            self._raise_shunt(twin, entry, timer.evidence[0])

    @on(facts.TrainEntered)
    def check(self, twin: Twin, fact: facts.TrainEntered) -> None:
        if fact.station != twin.station:
            return
        block, name = block_of(twin, fact.section), fact.section.name
        if fact.authority:
            self.papers = [
                it for it in self.papers if it.sections != (name,) or it.train not in (None, fact.train)
            ]
        elif is_closed_hut(twin):
            return  # The hut is closed, and the stations on either side issue the authorities.
        elif block.shows_line_clear(twin.station, twin.now):
            asked = fact.found == TRAIN_ON_LINE and block.asked is not None and block.asked[0] == twin.station
            may_shunt = block.ends[twin.station].keys.get("SHUNT") == "out" or bool(block.suspensions)
            self.waiting[fact.mark.id] = Intrusion(
                name, fact.found, fact.train, fact.certain, asked, may_shunt
            )
            twin.settle(self._judge, fact.mark.id, FAR_END_WAIT if asked else REGISTER_WAIT, fact.mark)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        entry, mark = self.waiting.pop(timer.key), twin.mark
        if _is_blocked_back_unseen(twin, entry):
            return
        papers = [
            it
            for it in self.papers
            if entry.section in it.sections
            and mark.at_least_until(it.mark) <= LATE_ENTRY
            and mark.at - it.mark.at <= PAPER_VALID.millis(twin.layout)
        ]
        if paper := next((it for it in papers if not it.shunting), None):
            self.papers.remove(paper)
            return
        if papers and (entry.may_shunt or block_of(twin, entry.section).suspensions):
            return  # A shunting order covers every move that it lists.
        if not entry.certain or (entry.asked and not far_end_heard(twin, entry.section, mark)):
            self.cannot_judge(
                twin, entry.section, f"A train entered {entry.section} while its state was unknown."
            )
        elif papers:
            self._raise_shunt(twin, entry, papers[-1].mark)
        else:
            self._raise(twin, entry)

    def _raise_shunt(self, twin: Twin, entry: Intrusion, order: Mark) -> None:
        has_key = "SHUNT" in block_of(twin, entry.section).ends[twin.station].keys
        lack = "the shunt key was not out" if has_key else "the register has no private number for one"
        message = (
            f"A shunt move entered {entry.section} at {twin.station} on T/806 with no block back: {lack}."
        )
        numbers = twin[PrivateNumbers].recent
        is_on_record = has_key or any(it.station == twin.station or it.copy for it in numbers)
        if not is_on_record:
            message = (
                f"A shunt move entered {entry.section} on T/806. Neither the shunt key nor the private "
                "numbers are on record, so a block back would not show."
            )
        evidence = [order, twin.mark]
        self.report_on(twin, entry.section, message, evidence, train=entry.train, judged=is_on_record)

    def _raise(self, twin: Twin, entry: Intrusion) -> None:
        stood = "line clear for the other direction" if entry.found == LINE_CLEAR else in_words(entry.found)
        message = (
            f"Axles of {a_train(entry.train)} were counted into {entry.section} at {twin.station} with no "
            f"line clear, block back or written authority on record. The section stood at {stood}."
        )
        needs = train_register(twin.station, caveat=_UNCHECKED)
        self.report_on(twin, entry.section, message, [twin.mark], train=entry.train, needs=needs)


def _is_blocked_back_unseen(twin: Twin, entry: Intrusion) -> bool:
    """The register has a block back for the entry in hand, and the logger does not have the shunt key."""
    if entry.found == BLOCKED_BACK:
        return False  # It is the other station's.
    section = twin.layout.section[entry.section]
    return "SHUNT" not in block_of(twin, section).ends[twin.station].keys and any(
        it.purpose in ("block_back", "block_forward")
        and it.concerns(section)
        and is_timely(it, twin.mark, LAPSE)
        for it in twin[PrivateNumbers].recent
    )


@dataclass
class ShuntingIntoOccupiedSection(SectionRule):
    """A shunt move passes the last stop signal behind a train, or in the face of one."""

    code = "shunting_into_occupied_section"
    severity = Severity.CRITICAL
    title = "Shunting into a section given to a train"
    clauses = (bwm("12.4"), swr_451("8.4(b)"))
    requires = "No shunt move passes the last stop signal while a train is in the section or has line clear."
    inputs = ("axle_count",)

    @on(facts.TrainEntered)
    def check(self, twin: Twin, fact: facts.TrainEntered) -> None:
        if fact.station != twin.station or fact.authority or not fact.certain:
            return
        block = block_of(twin, fact.section)
        given = fact.found == LINE_CLEAR or (fact.found == TRAIN_ON_LINE and fact.behind_another)
        if given and block.ends[twin.station].shunting and block.far(twin.station).on_record(twin.now):
            message = (
                f"With the shunt key released, axles were counted into {fact.section.name} "
                f"while it stood at {in_words(fact.found)} for another train."
            )
            self.report_on(twin, fact.section.name, message, [fact.mark])


class LastStopSignalOffWhileShunting(SectionRule, stored_as="LastStopSignalOffWhileShunting"):
    """The last stop signal clears, or stays off, while the shunt key is out or its release key is in."""

    code = "signal_off_shunt_key_out"
    severity = Severity.CRITICAL
    title = "Last stop signal off with the shunt key out"
    clauses = (bwm("3.3.2 and 12"), swr_451("Appendix B, 16A(ii), shunt release key"))
    requires = "The last stop signal stays at ON for as long as the shunt key is released."
    watches = "signal"
    inputs = ("signal", "key")

    @on(facts.LastStopSignalCleared)
    def check(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        own = fact.station == twin.station
        if own and fact.authorised and block_of(twin, fact.section).ends[twin.station].shunting:
            message = f"{fact.signal} cleared while the shunt key of {fact.section.name} was released."
            self.report(twin, fact.signal, message, [fact.mark], section=fact.section.name)

    @on(KeyObserved)
    def _key(self, twin: Twin, event: KeyObserved) -> None:
        name = event.section or ""
        is_release = (event.key.upper(), event.state) in (("SHUNT", "out"), ("SHUNT_RELEASE", "in"))
        if is_release and name in twin.layout.section and not twin.timer(self._stayed_off, name):
            twin.start_timer(self._stayed_off, name, RESPONSE + lag_allowed(twin))

    @on_timer("_stayed_off")
    def _stayed_off(self, twin: Twin, timer: Timer) -> None:
        off = signal_left_off(twin, timer.key, twin.mark)
        if off and block_of(twin, timer.key).ends[twin.station].shunting:
            signal, cleared = off
            message = f"{signal} stayed off when the shunt key of {timer.key} was released."
            self.report(twin, signal, message, [cleared, twin.mark], section=timer.key)


@dataclass
class FirstTrainNotPiloted(SectionRule, stored_as="FirstTrainNotPiloted"):
    """Where the layout sends the first train after a reset on paper, the last stop signal clears for it."""

    code = "first_train_not_piloted"
    severity = Severity.WARNING
    title = "First train after a reset not piloted"
    clauses = (swr_03("Appendix B, 11.0"), swr_451("Appendix B, 16(C)"))
    requires = "The first train after an axle counter reset is piloted out on written authority."
    inputs = ("signal", "axle_counter")

    resets: dict[str, Mark] = field(default_factory=dict)

    @on(facts.CounterReset)
    def note(self, twin: Twin, fact: facts.CounterReset) -> None:
        if fact.section.first_train_after_reset == "paper":
            self.resets[fact.section.name] = fact.mark

    @on(facts.LastStopSignalCleared)
    def check(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        name, block = fact.section.name, block_of(twin, fact.section)
        reset = self.resets.pop(name, None)
        if reset is None or fact.station != twin.station or block.axle_counter != "preparatory":
            return
        if reset.surely_before(fact.mark) and not (
            block.occupation and block.occupation.entered.at > reset.at
        ):
            message = f"{fact.signal} cleared for the first train after the axle counter of {name} was reset."
            self.report_on(twin, name, message, [reset, fact.mark], train=block.train)
