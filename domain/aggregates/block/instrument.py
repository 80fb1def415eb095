"""The block instrument's own logic: line clear, cancellation, block back and closing."""

from dataclasses import dataclass, replace

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.state import (
    AWAITING_NORMAL,
    BLOCKED_BACK,
    CANCELLING,
    LINE_CLEAR,
    LINE_CLOSED,
    SUSPENDING_ALARMS,
    TRAIN_ON_LINE,
    Block,
    End,
    EndedLineClear,
    Phase,
)
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.layout.block import Section
from railtwin.domain.moments import MINUTE, SECOND, Mark, Millis
from railtwin.domain.thresholds import Threshold
from railtwin.domain.twin import Twin

CANCELLATION = Threshold(
    "line_clear_cancellation_s", 120, "How long cancelling a line clear takes on a single line"
)

#: The instrument answers its buttons in about this long. Fixed, since it follows from how it is made.
RESPONSE = 3 * SECOND
_PHASES_KEPT = 6
#: No train runs through a section, with the next line clear agreed and taken, as soon as this anywhere.
_SOONEST_NEXT_LINE_CLEAR = MINUTE


def cancellation_time(twin: Twin, section: Section) -> Millis:
    """The timer is the single-line panel's: a double line has none, unless a layout sets one.

    An override at either end holds for both, so that their twins agree.
    """
    layouts = [twin.layouts[code] for code in section.stations if code in twin.layouts]
    if setting := next((it for it in layouts if CANCELLATION.name in it.thresholds), None):
        return CANCELLATION.millis(setting)
    return CANCELLATION.millis(twin.layout) if section.line == "single" else 0


def _close_in_time(earlier: Mark, later: Mark) -> bool:
    return earlier.at_least_until(later) <= RESPONSE


@dataclass(slots=True)
class Instrument:
    """One section, as an event at `station` acts on it."""

    twin: Twin
    section: Section
    block: Block
    station: str
    #: That station's.
    end: End

    @property
    def far(self) -> End:
        return self.block.far(self.station)

    @property
    def where(self) -> tuple[Section, str, Mark]:
        """What every fact begins with."""
        return self.section, self.station, self.twin.mark

    def turn_to(self, phase: str) -> None:
        block, before = self.block, self.block.phase
        if phase == before:
            return
        block.phases = [
            *block.phases[1 - _PHASES_KEPT :],
            Phase(phase, self.twin.mark._replace(at=self.twin.now)),
        ]
        block.disputed = None
        if phase == CANCELLING:
            block.last_line_clear = None
        elif before == LINE_CLEAR and block.line_clear:
            block.last_line_clear = EndedLineClear(
                block.since, block.line_clear, block.sender, block.train, block.signalled
            )
        if phase in (LINE_CLOSED, UNKNOWN):
            block.sender = block.train = block.line_clear = None
            block.pushed_back = block.signalled = False
        self.twin.emit(facts.PhaseChanged(*self.where, phase, before))

    # Line clear

    def ask_line_clear(self) -> None:
        block, mark = self.block, self.twin.mark
        if not self.section.sends_from(self.station) or self.end.keys.get("SM") == "out":
            return
        if block.line_clear and block.sender in (None, self.station) and self._is_same_line_clear():
            block.sender = self.station
        elif self._refuses_line_clear():
            block.asked = (self.station, mark)
        else:
            self.take_line_clear(self.station, mark)

    def take_line_clear(self, sender: str | None, mark: Mark) -> None:
        block = self.block
        if self.restate_line_clear(sender):
            return
        if stay := block.occupation:
            stay.over = True
            if stay.station and stay.last_in and not stay.last_out:
                ahead = block.far(stay.station)
                ahead.lacks_counts = not ahead.logs_counts
        if block.phase not in (LINE_CLOSED, UNKNOWN):
            self.turn_to(LINE_CLOSED)
        self.turn_to(LINE_CLEAR)
        block.train = block.take_offered(mark.at)
        block.sender, block.line_clear = sender, mark
        block.asked = block.cancel_asked = block.last_line_clear = None
        self.twin.emit(facts.LineClearTaken(self.section, sender or self.station, mark, sender, block.train))

    def restate_line_clear(self, sender: str | None) -> bool:
        """A dip, a bounce or a short gap can make a line clear seem to end, and then to be taken again."""
        block, last = self.block, self.block.last_line_clear
        if last is None or self.twin.now - last.ended.at > _SOONEST_NEXT_LINE_CLEAR:
            return False
        if sender and last.sender not in (None, sender):
            return False
        if block.occupation:
            block.occupation.over = True
        self.turn_to(LINE_CLEAR)
        block.line_clear, block.sender = last.taken, last.sender or sender
        block.train, block.signalled = last.train, last.signalled
        block.asked = block.last_line_clear = None
        self.twin.emit(facts.LineClearRestated(*self.where, block.sender, last.ended))
        return True

    def _is_same_line_clear(self) -> bool:
        """The buttons repeat a line clear that stands, as against one whose end went unrecorded."""
        block = self.block
        if not block.may_have_been(LINE_CLEAR, self.twin.mark):
            return False
        withdrawn = self.end.cooperated is not None and self.end.cooperated.at > block.since.at
        used_unseen = block.signalled and not block.shows_entry(self.station, self.twin.now)
        return not (withdrawn or used_unseen)

    def _refuses_line_clear(self) -> bool:
        """Only what the record shows counts against it: a train's unrecorded arrival does not."""
        block, now = self.block, self.twin.now
        alarmed = any(alarm in block.suspensions for alarm in SUSPENDING_ALARMS)
        if alarmed or any(end.shunting and end.on_record(now) for end in block.ends.values()):
            return True
        if block.disputed:
            return False
        if block.phase == TRAIN_ON_LINE:
            return block.holds_axles(now) or (self.end.follows and self.end.shown == TRAIN_ON_LINE)
        if block.phase == LINE_CLEAR and block.sender not in (None, self.station):
            return self.far.on_record(now) and not block.signalled and self.far.cooperated is None
        is_timing = block.phase == CANCELLING and cancellation_time(self.twin, self.section) > 0
        return is_timing or (block.pushed_back and self._far_buttons_on_record())

    def _far_buttons_on_record(self) -> bool:
        return self.far.logs_buttons and self.far.on_record(self.twin.now)

    def clear_last_stop_signal(self, signal: str) -> None:
        block = self.block
        held = block.may_have_been(LINE_CLEAR, self.twin.mark) and block.sender in (None, self.station)
        if held:
            block.sender, block.signalled = self.station, True
        self.twin.emit(facts.LastStopSignalCleared(*self.where, signal, held))

    # Cancellation

    def cooperate(self) -> None:
        self.twin.emit(facts.CooperationGiven(*self.where))
        asked = self.block.cancel_asked
        if not asked or asked[0] == self.station:
            return
        if {"BELL", "CANCEL"} <= {*self.far.held} or _close_in_time(asked[1], self.twin.mark):
            replace(self, station=asked[0], end=self.block.ends[asked[0]]).begin_cancellation()

    def ask_cancellation(self) -> None:
        block, mark = self.block, self.twin.mark
        sender_on_record = self._far_buttons_on_record()
        unseen = block.phase == UNKNOWN or (block.phase == LINE_CLOSED and not sender_on_record)
        # A panel's answer to the buttons may be logged just before them.
        answered = block.phase == CANCELLING and mark.at - block.since.at <= RESPONSE
        if not (unseen or answered or block.phase in (LINE_CLEAR, AWAITING_NORMAL)):
            return
        if block.sender == self.station or self.end.keys.get("SM") == "out":
            return
        lately = self.far.cooperated is not None and _close_in_time(self.far.cooperated, mark)
        if lately or "CANCEL_COOP" in self.far.held or not sender_on_record:
            if not answered:
                self.begin_cancellation()
        else:
            block.cancel_asked = None if answered else (self.station, mark)
            self.twin.emit(facts.CancellationRefused(*self.where))

    def begin_cancellation(self) -> None:
        block = self.block
        unused = block.phase == LINE_CLEAR
        block.cancellations += 1
        (self.far if block.sender == self.station else self.end).cancellations += 1
        block.cancel_asked, block.pushed_back = None, False
        self.turn_to(CANCELLING)
        self.twin.emit(facts.CancellationBegan(*self.where, unused))

    # Block back and closing

    def turn_key(self, key: str, state: str) -> None:
        block = self.block
        self.end.keys[key] = state
        if key == "SHUNT" and state == "out" and block.phase in (LINE_CLOSED, UNKNOWN):
            self.turn_to(BLOCKED_BACK)
            block.sender = self.station
        elif key == "SHUNT" and state == "in" and block.phase == BLOCKED_BACK and not self.shunt_key_out():
            if block.occupation and block.occupation.entered.at >= block.since.at:
                self.twin.emit(facts.BlockBackEnded(*self.where))
            self.turn_to(TRAIN_ON_LINE if block.occupied else LINE_CLOSED)
        self.close_if_normal()

    def shunt_key_out(self) -> bool:
        return any(end.keys.get("SHUNT") == "out" for end in self.block.ends.values())

    def close_if_normal(self) -> None:
        block = self.block
        # By the other end's clock, the block may have closed before a line clear that seemed refused.
        asker, asked = block.asked or (None, self.twin.mark)
        if not _close_in_time(asked, self.twin.mark):
            asker = None
        if block.phase == AWAITING_NORMAL and not block.pushed_back and self._is_normal(but=asker):
            self.turn_to(LINE_CLOSED)
        if block.phase == LINE_CLOSED:
            block.asked = None
            if asker and not self._refuses_line_clear():
                self.take_line_clear(asker, asked)

    def _is_normal(self, but: str | None) -> bool:
        """A panel that is seen flashing knows of controls that no logger records."""
        return all(
            end.signals_normal and not end.shunting and end.shown != AWAITING_NORMAL
            for station, end in self.block.ends.items()
            if station != but and end.on_record(self.twin.now)
        )
