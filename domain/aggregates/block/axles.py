"""Trains entering and leaving a section, and the resetting of its axle counters."""

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.block.instrument import Instrument
from railtwin.domain.aggregates.block.state import (
    AWAITING_NORMAL,
    BLOCKED_BACK,
    LINE_CLEAR,
    LINE_CLOSED,
    TRAIN_ON_LINE,
    Authority,
    Block,
    Count,
    Occupation,
)
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.moments import MINUTE

#: Counts this close are of one train, and presses of RESET one reset. Fixed: no two trains are so close.
COUNTING_WINDOW = MINUTE
_COUNTS_KEPT = 4
_AUTHORITY: dict[str, Authority] = {LINE_CLEAR: "line_clear", BLOCKED_BACK: "block_back"}


def take_count(at: Instrument, count: Count) -> None:
    block = at.block
    if any(_is_copy(earlier, count) for earlier in block.recent_counts):
        return
    block.recent_counts = [*block.recent_counts[1 - _COUNTS_KEPT :], count]
    at.end.logs_counts, at.end.lacks_counts = True, False
    if count.axles:
        (_count_in if count.direction == "in" else _count_out)(at, count)
        block.last_line_clear = None


def _is_copy(earlier: Count, count: Count) -> bool:
    """Two loggers recorded one count."""
    elsewhere = earlier.mark.source != count.mark.source
    return (
        elsewhere and earlier[1:] == count[1:] and earlier.mark.at_least_until(count.mark) <= COUNTING_WINDOW
    )


def _count_in(at: Instrument, count: Count) -> None:
    block, stay = at.block, at.block.occupation
    if stay is None or stay.over or not _is_same_train(at, stay):
        stay = enter(at, at.station)
    elif stay.station is None:
        _announce(at, stay, at.station)
    stay.balance[count.counter] = stay.balance.get(count.counter, 0) + count.axles
    stay.last_in = count.mark
    _move_counters(block, ("clear", UNKNOWN), "occupied")


def _is_same_train(at: Instrument, stay: Occupation) -> bool:
    if stay.station not in (None, at.station):
        return False
    shunting = stay.authority == "block_back" and at.block.phase == BLOCKED_BACK
    return shunting or stay.last_in is None or at.twin.now - stay.last_in.at <= COUNTING_WINDOW


def enter(at: Instrument, station: str | None) -> Occupation:
    """A train goes in at `station`; None where only an indication tells of it."""
    block, now = at.block, at.twin.now
    idle = block.phase in (LINE_CLOSED, AWAITING_NORMAL, BLOCKED_BACK) and not block.occupied
    if station and idle and at.end.keys.get("SHUNT") == "out":
        # The key may have come out before the last move's block had closed.
        at.turn_to(BLOCKED_BACK)
        block.sender = station
    authority: Authority | None = None
    if block.sender is None or station in (None, block.sender):
        authority = _AUTHORITY.get(block.phase)
    certain = block.is_certain(station or at.station, now)
    stay = Occupation(at.twin.mark, authority, block.phase, certain)
    if block.occupation and (block.holds_axles(now) or block.awaits_count(now)):
        stay.balance, stay.behind_another = block.occupation.balance, block.holds_axles(now)
    block.occupation = stay
    if authority != "block_back":
        at.turn_to(TRAIN_ON_LINE)
    if authority is None:
        block.train, block.line_clear = block.take_offered(now), None
    block.pushed_back, stay.train = False, block.train
    _sound_buzzers(block)
    if station := station or (block.sender if authority else None):
        _announce(at, stay, station)
    return stay


def _announce(at: Instrument, stay: Occupation, station: str) -> None:
    stay.station = at.block.sender = station
    where = (at.section, station, at.twin.mark)
    at.twin.emit(
        facts.TrainEntered(
            *where, stay.authority, at.block.train, stay.found, stay.certain, stay.behind_another
        )
    )


def _count_out(at: Instrument, count: Count) -> None:
    at.twin.emit(facts.AxlesLeft(*at.where))
    block, stay = at.block, at.block.occupation
    if stay is None or stay.over:
        if block.sender == at.station or _follows_last(stay, count):
            return
        if block.phase == LINE_CLEAR:
            leave(at, at.station)  # Its entry went unrecorded.
        else:
            at.twin.emit(facts.UnseenTrainArrived(*at.where))
        return
    stay.last_out = count.mark
    for counter in [count.counter] if count.counter in stay.balance else [*stay.balance]:
        if counter == count.counter or "" in (counter, count.counter):
            stay.balance[counter] -= count.axles
    if block.axles:
        at.twin.emit(facts.CountsDiffer(*at.where, block.axles))
    else:
        _move_counters(block, ("occupied", "preparatory", UNKNOWN), "clear")
        leave(at, at.station)


def _follows_last(stay: Occupation | None, count: Count) -> bool:
    """It is the second counter's word on the train that has just left, or comes after the panel's."""
    return stay is not None and (stay.last_out is None or count.mark.at - stay.last_out.at <= COUNTING_WINDOW)


def leave(at: Instrument, station: str | None) -> None:
    """The section becomes clear, at `station` where a count tells which end."""
    block, stay = at.block, at.block.occupation
    returned = station is not None and station == block.sender
    if stay:
        stay.over = True
    _sound_buzzers(block)
    if station is None:
        station = at.section.other_end(block.sender).station if block.sender else at.station
    at.twin.emit(facts.TrainLeft(at.section, station, at.twin.mark, block.train, returned))
    if block.phase != BLOCKED_BACK:
        block.pushed_back = returned and stay is not None and stay.authority == "line_clear"
        at.turn_to(AWAITING_NORMAL)
        at.close_if_normal()


def _sound_buzzers(block: Block) -> None:
    for end in block.ends.values():
        end.buzzing = True


def _move_counters(block: Block, before: tuple[str, ...], after: str) -> None:
    for name, state in (block.counters or {"": UNKNOWN}).items():
        if state in before:
            block.counters[name] = after


def _note(counters: dict[str, str], counter: str, state: str) -> None:
    """An indication that names no counter speaks for them all."""
    if counter:
        counters.pop("", None)
    counters.update(dict.fromkeys([counter] if counter else counters or [""], state))


def indicate_counter(at: Instrument, counter: str, state: str) -> None:
    block, now = at.block, at.twin.now
    before = at.end.counters.get(counter, at.end.counters.get("", UNKNOWN))
    was_down = block.axle_counter in ("occupied", "failed")
    _note(at.end.counters, counter, state)
    _note(block.counters, counter, state)
    at.twin.emit(facts.CounterIndicated(*at.where, counter, state, before))
    by_hand = any(end.reset and now - end.reset.at <= COUNTING_WINDOW for end in block.ends.values())
    if state == "preparatory" and was_down and block.axle_counter == state:
        _wipe(at, by_hand=by_hand)
    elif state == "clear" and block.occupied and by_hand:
        _wipe(at, by_hand=True)
    elif state == "clear" and block.occupied and before != state and not block.holds_axles(now):
        if not at.restate_line_clear(None):
            leave(at, None)
    elif state == "occupied" == block.axle_counter and block.phase == LINE_CLEAR and _may_have_left(block):
        enter(at, None)


def _may_have_left(block: Block) -> bool:
    """Behind a last stop signal that is known never to have cleared, an occupied counter may be a failure."""
    return block.signalled or block.sender is None or not block.ends[block.sender].signals


def press_reset(at: Instrument) -> None:
    block, stay, mark = at.block, at.block.occupation, at.twin.mark
    lately = {
        code
        for code, end in block.ends.items()
        if end.reset and end.reset.at_least_until(mark) <= COUNTING_WINDOW
    }
    at.end.reset = mark
    at.end.resets += 1
    at.twin.emit(facts.ResetPressed(*at.where, not lately, stay.train if stay else None))
    # Where a logger follows the counter's indications, they say whether the reset took.
    shown = {state for end in block.ends.values() for state in end.counters.values()}
    if lately - {at.station} and (not shown or (shown == {"clear"} and block.occupied)):
        _note(block.counters, "", "preparatory")
        _wipe(at, by_hand=True)


def _wipe(at: Instrument, *, by_hand: bool) -> None:
    block = at.block
    at.twin.emit(facts.CounterReset(*at.where, by_hand))
    if block.occupation:
        block.occupation.over = True
    if block.phase == TRAIN_ON_LINE:
        at.turn_to(LINE_CLOSED)
