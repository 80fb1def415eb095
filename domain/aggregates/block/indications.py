"""What a panel's own indication does to the twin's reckoning of its section.

It sets an unknown state, and moves on a state whose cause the loggers do not record. Against the counts or
the cancellation timer it changes nothing, and is disputed.
"""

from railtwin.domain.aggregates.block import axles, facts
from railtwin.domain.aggregates.block.instrument import RESPONSE, Instrument, cancellation_time
from railtwin.domain.aggregates.block.state import (
    AWAITING_NORMAL,
    BLOCKED_BACK,
    CANCELLING,
    LINE_CLEAR,
    LINE_CLOSED,
    SUSPENDED,
    TRAIN_ON_LINE,
)
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.moments import MINUTE

#: How late a logger may tell of a state that the section has left. Fixed, so that both ends' twins agree.
_LAG = MINUTE


def indicate(at: Instrument, shown: str) -> None:
    block, end = at.block, at.end
    first_seen = end.shown == UNKNOWN
    end.shown = shown
    if shown not in end.logs_states:
        end.logs_states = sorted([*end.logs_states, shown])
    if shown == SUSPENDED:
        block.suspensions.setdefault("indicated", at.twin.mark)
        return
    if at.far.shown != SUSPENDED:
        block.suspensions.pop("indicated", None)
    if shown != block.phase and (_is_echo(at, shown) or _is_still_closing(at, shown)):
        at.close_if_normal()
        return
    if shown != block.phase and _is_ruled_out(at, shown):
        stay = block.occupation
        if first_seen and shown == LINE_CLOSED and stay and not stay.certain and stay.authority is None:
            return  # It shows that throughout a block back, which may have begun unseen.
        if block.disputed != shown:
            block.disputed = shown
            at.twin.emit(facts.IndicationDisputed(*at.where, shown))
        return
    relit = shown == LINE_CLEAR and end.logs_states == [shown] and block.signalled and not first_seen
    if shown != block.phase or relit:
        _adopt(at, shown, first_seen=first_seen and block.phase == UNKNOWN)
        block.phases[-1].is_first_seen = first_seen
    if shown == block.phase and at.station not in block.phases[-1].shown_at:
        block.phases[-1].shown_at.append(at.station)


def _is_echo(at: Instrument, shown: str) -> bool:
    """The section has just left this state, and this panel had yet to show it."""
    phases = at.block.phases
    for phase, following in zip(phases[-2::-1], phases[:0:-1], strict=True):
        if following.began.at_least_until(at.twin.mark) > _LAG or at.station in following.shown_at:
            return False
        if phase.state == shown and at.station not in phase.shown_at:
            phase.shown_at.append(at.station)
            return True
    return False


def _is_still_closing(at: Instrument, shown: str) -> bool:
    """By its own clock this panel is yet to finish with the last train, and the other has the next."""
    present, mark = at.block.phases[-1], at.twin.mark
    return (
        present.state == LINE_CLEAR
        and shown in (AWAITING_NORMAL, LINE_CLOSED)
        and at.station not in present.shown_at
        and not present.began.surely_before(mark)
    )


def _is_ruled_out(at: Instrument, shown: str) -> bool:
    block = at.block
    if shown == LINE_CLEAR and block.disputed:
        return False
    if block.phase == CANCELLING and shown in (LINE_CLOSED, LINE_CLEAR):
        if block.phases[-1].is_first_seen:
            return False  # It may have begun long before.
        return block.since.at_most_until(at.twin.mark) < cancellation_time(at.twin, at.section) - RESPONSE
    if shown == LINE_CLOSED and not at.end.follows and block.awaits_count(at.twin.now):
        return True  # A panel that never showed the train is no witness to its arrival.
    return shown in (LINE_CLOSED, LINE_CLEAR, AWAITING_NORMAL) and block.holds_axles(at.twin.now)


def _adopt(at: Instrument, shown: str, *, first_seen: bool) -> None:
    block = at.block
    sender = at.section.ends[0].station if at.section.line == "double" else None
    if block.phase == BLOCKED_BACK and at.shunt_key_out() and shown != LINE_CLEAR:
        return  # The panel has no lamp for a block back, and shows the line closed or occupied.
    if shown == TRAIN_ON_LINE:
        axles.enter(at, None)
    elif first_seen:
        at.turn_to(shown)
        block.line_clear = at.twin.mark if shown == LINE_CLEAR else None
    elif shown == LINE_CLEAR:
        at.take_line_clear(sender, at.twin.mark)
    elif shown == CANCELLING:
        at.begin_cancellation()
    elif not (shown == AWAITING_NORMAL and block.phase == CANCELLING):  # Both flash green.
        if block.occupied and shown != BLOCKED_BACK:
            axles.leave(at, None)
        if shown != LINE_CLOSED or block.phase != LINE_CLEAR or block.since.at < at.twin.now:
            at.turn_to(shown)
        at.close_if_normal()
