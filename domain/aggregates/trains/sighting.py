"""What the record shows at the moment that a train is first seen beyond a signal."""

from railtwin.domain.aggregates.block.hut import is_closed_hut
from railtwin.domain.aggregates.interlocking.registers import StationRegisters
from railtwin.domain.aggregates.lag import lag_allowed, unusual_lag
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.aggregates.trains.authorities import Holder
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.numbers import train_in_section
from railtwin.domain.aggregates.trains.passing import Off, Passing, Proof, Unseen
from railtwin.domain.aggregates.trains.put_backs import Cause, PutBack, PutBacks, Why, why_put_back
from railtwin.domain.aggregates.trains.signals import holds, may_be_off, may_be_on_unread_route, was_cleared
from railtwin.domain.aggregates.trains.train import POOR_SHUNT, QUICKEST_TRANSIT
from railtwin.domain.aggregates.trains.ways import Ways
from railtwin.domain.layout.yard import Signal
from railtwin.domain.moments import Mark
from railtwin.domain.thresholds import SETTLING, Threshold
from railtwin.domain.twin import Twin

RED_FOR = Threshold(
    "spad_red_s", 5, "How long a signal's aspect must have been on record for passing it to be judged"
)
RUNNING_IN = Threshold(
    "spad_approach_s",
    90,
    "How long after a train reached a signal one track's drop shows at once that it overran",
)
REPLACEMENT_LEAD = Threshold(
    "replacement_lead_s", 1, "How long before the track beyond it a signal may be logged as replaced"
)


def sighted(
    twin: Twin, ways: Ways, post: list[Signal], move: TrainMoved, last_passed: Mark | None
) -> Passing:
    """`last_passed` is when the train before it passed this post."""
    signal, panel = post[0], ways.panel
    aspect, rear = panel.signal(signal.name), panel.track(move.behind or "")
    in_rear = rear.value != UNKNOWN
    notices = twin[StationRegisters].notices
    passing = Passing(
        signal=signal.name,
        shown_as=aspect,
        direction=move.direction,
        behind=move.behind if in_rear else None,
        ahead=move.track,
        mark=move.mark,
        earliest=move.earliest,
        holder=Holder.of(move.train),
        evidence=[aspect.mark, rear.mark, move.mark],
        needs=_proof_needed(twin, move, in_rear),
        expected=move.train.is_real and not move.has_turned,
        disconnected=[it for it in (move.behind, move.track) if it is not None and it in notices],
        on_shunt_route=not holds(ways, signal, move),
        route_incomplete=may_be_on_unread_route(ways, signal, move),
    )
    readings = {"aspect_unknown": aspect, "not_seen_ahead": panel.track(move.track)}
    readings["not_seen_in_rear"] = panel.track(signal.rear or "")
    passing.flaws = {reason: it.flaw for reason, it in readings.items() if it.flaw}
    if not in_rear:
        _look_in_section(twin, passing, move)
    elif rear.value == "clear":
        passing.rear_cleared = rear.mark
        # At an automatic signal the section ahead is often occupied already, and cannot show a second train.
        if move.is_exact or (signal.kind == "automatic" and move.train.course == move.direction):
            passing.proved = rear.mark
    if in_rear and panel.track(move.track).before == rear.before == UNKNOWN:
        passing.unseen = Unseen.BEFORE_THE_RECORD
    if _has_cleared_since(twin, ways, post, move.mark):
        passing.aspect_known = False
    elif off := ways.signal_off(post):
        lit = panel.signal(off.name)
        passing.off = Off(off.name, lit.value, lit.mark)
    else:
        _look_at_signal_on(twin, ways, post, passing, last_passed)
    if passing.off:
        passing.evidence[0] = passing.off.since
    return passing


def _has_cleared_since(twin: Twin, ways: Ways, post: list[Signal], passed: Mark) -> bool:
    """Where a passing comes to light only later, the signal may no longer show what the train met."""
    if passed.at == twin.now:
        return False
    cleared = [it.cleared for signal in post if (it := twin[PutBacks].latest.get(signal.name))]
    cleared += [ways.panel.signal(off.name).mark] if (off := ways.signal_off(post)) else []
    return any(passed.at_least_until(it) > lag_allowed(twin) for it in cleared)


def _proof_needed(twin: Twin, move: TrainMoved, in_rear: bool) -> Proof:
    """One track's drop is enough at once only where a failure would be a wild coincidence."""
    if not (in_rear and move.is_exact) or move.has_turned:
        return Proof.RUNNING_ON
    approach = move.mark.at - move.previous.mark.at
    if approach < QUICKEST_TRANSIT or move.contested or not move.train.is_real:
        return Proof.ANY_MOVEMENT
    return Proof.NONE if approach <= RUNNING_IN.millis(twin.layout) else Proof.NO_OTHER_CAUSE


def _look_in_section(twin: Twin, passing: Passing, move: TrainMoved) -> None:
    """With no track circuit in rear, only a block section can say that no train was coming."""
    if move.train.came_from:
        coming = train_in_section(twin, move.train.came_from, arriving=True)
        passing.expected = coming.is_possible
        passing.evidence += [coming.mark] if coming.mark else []


def _look_at_signal_on(
    twin: Twin, ways: Ways, post: list[Signal], passing: Passing, last_passed: Mark | None
) -> None:
    aspect = passing.shown_as
    on_record_for = aspect.mark.at_least_until(passing.earliest)
    passing.aspect_known = aspect.before != UNKNOWN or on_record_for > RED_FOR.millis(twin.layout)
    passing.subsidiary_unknown = any(may_be_off(ways, it, passing.earliest) for it in post[1:])
    passing.commanded_off = was_cleared(ways, post[0])
    passing.hut_closed = is_closed_hut(twin)
    if went_back := _latest_put_back(twin, post, passing.mark, last_passed):
        _weigh_put_back(twin, ways, passing, went_back)


def _latest_put_back(twin: Twin, post: list[Signal], now: Mark, last_passed: Mark | None) -> PutBack | None:
    """A signal that went back behind an earlier train was never off for this one."""
    latest, settling = twin[PutBacks].latest, SETTLING.millis(twin.layout)
    unused = [
        went_back
        for signal in post
        if (went_back := latest.get(signal.name))
        and (
            last_passed is None
            or last_passed.at_least_until(went_back.cleared) > settling
            or now.at - went_back.mark.at <= lag_allowed(twin)
        )
    ]
    return max(unused, key=lambda it: it.mark.at, default=None)


def _weigh_put_back(twin: Twin, ways: Ways, passing: Passing, went_back: PutBack) -> None:
    """A logger may record a signal's replacement just before the track that replaced it."""
    if not went_back.is_seen:
        passing.put_back = went_back
        return
    layout, lead = twin.layout, went_back.mark.at_least_until(passing.earliest)
    why = went_back.why or why_put_back(twin, went_back.signal, went_back.mark)
    if why and why.cause is Cause.TRACK and not why.mark.surely_before(passing.earliest):
        why = None  # The train itself may have dropped it.
    if why is None and lead <= REPLACEMENT_LEAD.millis(layout):
        passing.off = Off(went_back.signal, went_back.aspect, went_back.cleared)
        return
    passing.put_back = went_back._replace(why=why)
    if why is None and went_back.is_blind:
        passing.may_be_own_replacement, passing.earliest = True, min(passing.earliest, went_back.mark)
    elif why is None:
        passing.may_be_own_replacement = lead <= lag_allowed(twin)
    else:
        passing.may_be_own_replacement = lead <= unusual_lag(twin) or _may_have_lost_the_train(
            twin, passing, why
        )


def _may_have_lost_the_train(twin: Twin, passing: Passing, why: Why) -> bool:
    """The track beyond replaced the signal, picked up and dropped again: a failure, or a long poor shunt."""
    is_brief = why.mark.at_least_until(passing.earliest) <= POOR_SHUNT.millis(twin.layout)
    # With no track in rear, nothing shows that the train was still short of the signal at the first drop.
    return why.equipment == passing.ahead and (is_brief or passing.behind is None)
