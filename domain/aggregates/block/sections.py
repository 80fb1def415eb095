"""The aggregate: it hands each end's events to the section that they concern."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from railtwin.domain.aggregates.block import axles, facts
from railtwin.domain.aggregates.block.indications import indicate
from railtwin.domain.aggregates.block.instrument import RESPONSE, Instrument, cancellation_time
from railtwin.domain.aggregates.block.state import (
    AWAITING_NORMAL,
    BLOCKED_BACK,
    CANCELLING,
    LINE_CLEAR,
    LINE_CLOSED,
    SUSPENDED,
    SUSPENDING_ALARMS,
    TRAIN_ON_LINE,
    Block,
    Count,
    End,
)
from railtwin.domain.aggregates.block.view import section_view
from railtwin.domain.aggregates.panel import UNKNOWN, ReadingDoubted
from railtwin.domain.events.block import AxleCounterObserved, AxlesCounted, BlockObserved, SlideObserved
from railtwin.domain.events.station_registers import NoticeGiven
from railtwin.domain.events.train_registers import (
    AuthorityIssued,
    PrivateNumberGiven,
    TrainReported,
    WorkingDeclared,
)
from railtwin.domain.events.yard import (
    PROCEED_ASPECTS,
    ButtonObserved,
    IndicationObserved,
    KeyObserved,
    SignalObserved,
)
from railtwin.domain.layout.block import Section, SectionEnd
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.timeline import Gap
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


def _blank(section: Section) -> Block:
    return Block({station: End() for station in section.stations})


@dataclass
class BlockSections(Aggregate, stored_as="BlockSections"):
    blocks: dict[str, Block] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.sections)

    def of(self, section: Section) -> Block:
        return self.blocks.get(section.name) or _blank(section)

    def approaching(self, twin: Twin, signal: str) -> bool | None:
        """Whether a train in a section is running towards this first stop signal; None if unknown."""
        for section, end in _ends_at(twin, twin.station):
            if end.first_stop_signal != signal:
                continue
            block = self.of(section)
            if block.occupied:
                return None if block.sender is None else block.sender != twin.station
            far = section.other_end(twin.station).station
            return False if block.phase != UNKNOWN and block.shows_entry(far, twin.now) else None
        return None

    def view(self, layout: Layout) -> dict[str, Any]:
        return {"sections": {it.name: section_view(it, self.of(it)) for it in layout.sections}}

    # The loggers

    @on(ButtonObserved, either_end=True)
    def _button(self, twin: Twin, event: ButtonObserved) -> None:
        if event.section is None or not (at := self._logged(twin, event.section, event.station)):
            return
        end, button, pressed = at.end, event.button.upper(), event.state == "pressed"
        # ACKN and RESET are often wired where the instrument's own buttons are not.
        end.logs_buttons |= button in ("TGT", "CANCEL", "CANCEL_COOP")
        if pressed == (button in end.held):
            return
        if button == "CANCEL_COOP":
            end.cooperated = twin.mark
        if pressed:
            end.hold(button, twin.now)
            _press(at, button)
        else:
            end.let_go(button)

    @on(KeyObserved, either_end=True)
    def _key(self, twin: Twin, event: KeyObserved) -> None:
        if event.section and (at := self._logged(twin, event.section, event.station)):
            at.turn_key(event.key.upper(), event.state)

    @on(SignalObserved, either_end=True)
    def _signal(self, twin: Twin, event: SignalObserved) -> None:
        layout = twin.layouts.get(event.station)
        signal = layout.signal.get(event.signal) if layout else None
        post = signal.under if signal and signal.kind == "calling_on" else event.signal
        for section, end in _ends_at(twin, event.station):
            ours = post and post in (end.last_stop_signal, end.first_stop_signal)
            if ours and (at := self._logged(twin, section.name, event.station)):
                _show(at, end, event.signal, event.aspect)

    @on(SlideObserved, either_end=True)
    def _slide(self, twin: Twin, event: SlideObserved) -> None:
        for section, end in _ends_at(twin, event.station):
            if end.slide == event.slide and (at := self._logged(twin, section.name, event.station)):
                at.end.slide = event.state
                at.close_if_normal()

    @on(AxlesCounted, either_end=True)
    def _count(self, twin: Twin, event: AxlesCounted) -> None:
        if at := self._logged(twin, event.section, event.station):
            counter = event.counter or ""
            axles.take_count(at, Count(twin.mark, event.station, event.direction, event.axles, counter))

    @on(AxleCounterObserved, either_end=True)
    def _counter(self, twin: Twin, event: AxleCounterObserved) -> None:
        if at := self._logged(twin, event.section, event.station):
            axles.indicate_counter(at, event.counter or "", event.state)

    @on(BlockObserved, either_end=True)
    def _indication(self, twin: Twin, event: BlockObserved) -> None:
        if at := self._logged(twin, event.section, event.station):
            if at.end.shown == UNKNOWN and (layout := twin.layouts.get(event.station)):
                wired = {
                    it.up_means for it in layout.inputs if (it.kind, it.name) == ("block", event.section)
                }
                at.end.hides_line_clear = bool(wired) and LINE_CLEAR not in wired
            indicate(at, event.state)

    @on(IndicationObserved, either_end=True)
    def _lamp(self, twin: Twin, event: IndicationObserved) -> None:
        if event.section is None or not (at := self._logged(twin, event.section, event.station)):
            return
        lamp = event.indication.upper()
        was_lit = _is_lit(at.block, lamp)
        at.end.lamps[lamp] = event.state
        if (lit := _is_lit(at.block, lamp)) != was_lit:
            if lamp in SUSPENDING_ALARMS:
                _suspend(at, lamp, lit)
            twin.emit(facts.LampChanged(*at.where, lamp, lit))

    @on(Gap, either_end=True)
    def _forget(self, twin: Twin, gap: Gap) -> None:
        for name, block in sorted(self.blocks.items()):
            at = self._at(twin, name, gap.station)
            if at is None or gap.source not in at.end.sources:
                continue
            at.end.forget()
            for alarm in SUSPENDING_ALARMS:
                _suspend(at, alarm, _is_lit(block, alarm))
            if at.far.shown != SUSPENDED:
                block.suspensions.pop("indicated", None)
            block.occupation = block.asked = block.cancel_asked = None
            block.counters = dict(at.far.counters) if at.far.follows else {}
            if not (at.far.follows and at.far.shown == block.phase != TRAIN_ON_LINE):
                block.blind_until = gap.after.at
                at.turn_to(UNKNOWN)

    @on(ReadingDoubted)
    def _doubt(self, twin: Twin, doubt: ReadingDoubted) -> None:
        kind, name = doubt.meaning.kind, doubt.meaning.name.upper()
        section = doubt.meaning.name if kind == "block" else doubt.meaning.section
        if (at := self._at(twin, section, doubt.station)) is None:
            return
        if (kind, doubt.meaning.up_means) == ("block", LINE_CLEAR):
            if not (at.far.follows and at.far.on_record(twin.now)):  # Line clear may be taken unseen.
                at.block.blind_until = max(at.block.blind_until, doubt.until)
        elif kind == "button":
            at.end.let_go(name)
            is_shown = any(end.follows and not end.hides_line_clear for end in at.block.ends.values())
            if name in ("BELL", "TGT") and not is_shown:  # Line clear may be taken unseen.
                at.block.blind_until = max(at.block.blind_until, doubt.until)
        elif kind == "key":
            at.end.keys.pop(name, None)
        elif kind == "indication":
            at.end.lamps.pop(name, None)
            if name in SUSPENDING_ALARMS:
                _suspend(at, name, _is_lit(at.block, name))

    # The registers

    @on(PrivateNumberGiven, either_end=True)
    def _offer(self, twin: Twin, event: PrivateNumberGiven) -> None:
        if not (at := self._at(twin, event.section, event.station)):
            return
        block = at.block
        if event.plain_purpose == "cancellation":
            block.offered = None
        elif event.plain_purpose == "line_clear" and event.train:
            # By the register's clock, a number may come after the line clear that it was given for.
            is_for_this = block.line_clear is not None and not block.line_clear.surely_before(twin.mark)
            if is_for_this or (block.phase == LINE_CLEAR and block.train is None):
                block.train = event.train
            elif event.train != block.train or block.phase not in (LINE_CLEAR, TRAIN_ON_LINE):
                block.offered = (event.train, twin.mark)

    @on(AuthorityIssued, either_end=True)
    def _authority(self, twin: Twin, event: AuthorityIssued) -> None:
        for section, end in _ends_at(twin, event.station):
            block = self.blocks.get(section.name)
            if block is None:
                continue
            if event.signal and event.signal == end.first_stop_signal:
                _receive(block, event.station, twin.mark)
            elif event.train and event.train != block.train and event.section == section.name:
                block.offered = (event.train, twin.mark)

    @on(TrainReported, either_end=True)
    def _train(self, twin: Twin, event: TrainReported) -> None:
        at = self._at(twin, event.section, event.station)
        if at and event.movement in ("departed", "passed") and at.block.occupied:
            at.block.train = at.block.train or event.train

    @on(WorkingDeclared, either_end=True)
    def _working(self, twin: Twin, event: WorkingDeclared) -> None:
        at = self._at(twin, event.section, event.station)
        if at and event.mode != at.block.working:
            before, at.block.working = at.block.working, event.mode
            _suspend(at, "declared", event.mode != "normal")
            twin.emit(facts.WorkingChanged(*at.where, event.mode, before))

    @on(NoticeGiven, either_end=True)
    def _notice(self, twin: Twin, event: NoticeGiven) -> None:
        for section, end in _ends_at(twin, event.station):
            concerned = event.equipment in (section.name, end.last_stop_signal)
            if concerned and (at := self._at(twin, section.name, event.station)):
                _suspend(at, f"{event.equipment} disconnected", event.kind == "disconnection")

    # Time

    @on(facts.CancellationBegan)
    def _time_cancellation(self, twin: Twin, fact: facts.CancellationBegan) -> None:
        """With no timer, it ends when a panel says so; at once, where none is on record."""
        name = fact.section.name
        if delay := cancellation_time(twin, fact.section):
            twin.start_timer(self._cancelled, name, delay, label="Line clear cancellation")
        elif not any(end.follows for end in self.of(fact.section).ends.values()):
            twin.start_timer(self._cancelled, name, RESPONSE)

    @on(facts.PhaseChanged)
    def _stop_timers(self, twin: Twin, fact: facts.PhaseChanged) -> None:
        if fact.before == CANCELLING:
            twin.stop_timer(self._cancelled, fact.section.name)
        twin.stop_timer(self._cancelled_unseen, fact.section.name)

    @on_timer("_cancelled")
    def _cancelled(self, twin: Twin, timer: Timer) -> None:
        if at := self._at(twin, timer.key, twin.layout.section[timer.key].ends[0].station):
            at.turn_to(AWAITING_NORMAL)
            at.close_if_normal()

    @on(facts.CooperationGiven)
    def _await_cancellation(self, twin: Twin, fact: facts.CooperationGiven) -> None:
        block = self.of(fact.section)
        seen = block.far(fact.station).on_record(twin.now) or block.ends[fact.station].follows
        if block.phase in (LINE_CLEAR, AWAITING_NORMAL) and not seen:
            twin.start_timer(self._cancelled_unseen, fact.section.name, RESPONSE)

    @on_timer("_cancelled_unseen")
    def _cancelled_unseen(self, twin: Twin, timer: Timer) -> None:
        """One end cooperated, and what the other end then did is not on record."""
        if at := self._at(twin, timer.key, twin.layout.section[timer.key].ends[0].station):
            at.turn_to(UNKNOWN)

    def _at(self, twin: Twin, name: str | None, station: str) -> Instrument | None:
        section = twin.layout.section.get(name or "")
        if section is None or station not in section.stations:
            return None
        block = self.blocks.get(section.name) or self.blocks.setdefault(section.name, _blank(section))
        return Instrument(twin, section, block, station, block.ends[station])

    def _logged(self, twin: Twin, name: str, station: str) -> Instrument | None:
        if at := self._at(twin, name, station):
            end = at.end
            end.heard, end.watched_from = twin.mark, min(end.watched_from, twin.now)
            if twin.mark.source not in end.sources:
                end.sources = sorted([*end.sources, twin.mark.source])
        return at


def _ends_at(twin: Twin, station: str) -> Sequence[tuple[Section, SectionEnd]]:
    return twin.layout.ends_at.get(station, ())


def _press(at: Instrument, button: str) -> None:
    held = at.end.pressing(at.twin.now)
    if button == "ACKN":
        at.end.buzzing = False
    elif button in ("RESET", "RESET_PERMISSION"):
        axles.press_reset(at)
    elif button == "CANCEL_COOP":
        at.cooperate()
    elif "BELL" in held and "TGT" in held:
        at.ask_line_clear()
    elif "BELL" in held and "CANCEL" in held:
        at.ask_cancellation()


def _show(at: Instrument, end: SectionEnd, signal: str, aspect: str) -> None:
    before = at.end.signals.get(signal, UNKNOWN)
    if signal == end.last_stop_signal and at.end.signals.get(signal) == UNKNOWN:
        at.end.watched_from = at.twin.now
    at.end.signals[signal] = aspect
    if aspect not in PROCEED_ASPECTS:
        at.close_if_normal()
    elif signal != end.last_stop_signal:
        _receive(at.block, at.station, at.twin.mark)
    elif before not in PROCEED_ASPECTS and (before != UNKNOWN or _admits_no_train(at.block, at.twin.mark)):
        at.clear_last_stop_signal(signal)


def _admits_no_train(block: Block, mark: Mark) -> bool:
    """A signal that is first seen off may have cleared long ago, but should not be off now."""
    return block.phase in (LINE_CLOSED, CANCELLING, BLOCKED_BACK) and block.since.surely_before(mark)


def _receive(block: Block, station: str, mark: Mark) -> None:
    block.ends[station].admitted = mark
    if block.occupation and block.occupation.station != station:
        block.occupation.received = True


def _is_lit(block: Block, lamp: str) -> bool:
    return any(end.lamps.get(lamp) == "on" for end in block.ends.values())


def _suspend(at: Instrument, cause: str, holds: bool) -> None:
    if holds:
        at.block.suspensions.setdefault(cause, at.twin.mark)
    else:
        at.block.suspensions.pop(cause, None)
