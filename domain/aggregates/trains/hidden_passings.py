"""Lists the passing that only a signal's going back shows, where the tracks fail to."""

from railtwin.domain.aggregates.lag import LONGEST_LAG
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, Reading, SignalChanged
from railtwin.domain.aggregates.trains.authorities import LONGEST_WAIT
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.outcomes import decide
from railtwin.domain.aggregates.trains.passing import SignalPassed, Unseen
from railtwin.domain.aggregates.trains.passings import Passings
from railtwin.domain.aggregates.trains.put_backs import Cause, SignalWentBack
from railtwin.domain.aggregates.trains.sighting import sighted
from railtwin.domain.aggregates.trains.train import Heading, Origin, Train
from railtwin.domain.aggregates.trains.ways import Ways
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.base import OTHER_DIRECTION
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, Millis
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.thresholds import SETTLING
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: How long other tracks are given to show the passing. Fixed, since it only lists what is not judged.
_SHOWN_WITHIN: Millis = MINUTE


class HiddenPassings(Aggregate, stored_as="HiddenPassings"):
    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return Passings.applies_to(layout)

    @on(SignalChanged)
    def _relit(self, twin: Twin, change: SignalChanged) -> None:
        waiting = twin.timer(self._not_shown, change.name) if change.value in PROCEED_ASPECTS else None
        if waiting and twin.now - waiting.evidence[-1].at <= SETTLING.millis(twin.layout):
            twin.stop_timer(self._not_shown, change.name)  # One lamp went out before the next was lit.

    @on(SignalWentBack)
    def _went_back(self, twin: Twin, fact: SignalWentBack) -> None:
        went_back, signal = fact.put_back, twin.layout.signal[fact.put_back.signal]
        if not (signal.is_main and signal.ahead):
            return
        why, passed = went_back.why, twin[Passings].last_passed.get(signal.name)
        is_by_a_train = why is None or (why.cause, why.equipment) == (Cause.TRACK, signal.ahead)
        is_listed = signal.name in twin[Passings].pending or (
            passed is not None and passed.at >= min(went_back.cleared.at, twin.now - LONGEST_LAG)
        )
        if is_by_a_train and not is_listed:
            twin.settle(self._look, signal.name, LONGEST_LAG, went_back.mark)
            twin.settle(self._not_shown, signal.name, _SHOWN_WITHIN, went_back.mark)

    @on_timer("_look")
    def _look(self, twin: Twin, timer: Timer) -> None:
        """However late the tracks are logged, they would show a train by now."""
        ways, signal, went_back = Ways(twin), twin.layout.signal.get(timer.key), twin.mark
        direction = ways.landmarks.direction.get(timer.key)
        if signal is None or direction is None or not twin.timer(self._not_shown, signal.name):
            return
        rear, beyond = ways.panel.track(signal.rear or ""), ways.panel.track(signal.ahead or "")
        if all(it.value == "clear" and it.mark.at < went_back.at for it in (rear, beyond)):
            twin.stop_timer(self._not_shown, signal.name)
        elif (beyond.before, beyond.value) == ("clear", "occupied") and signal.rear:
            further = map(ways.panel.track, ways.onward(signal.rear, OTHER_DIRECTION[direction]))
            is_near = rear.flaw or any(_has_had_a_train(it, twin.now) for it in (rear, *further))
            if is_near and beyond.mark.at >= went_back.at - LONGEST_LAG:
                twin.stop_timer(self._not_shown, signal.name)
                twin.settle(self._not_followed, signal.name, _SHOWN_WITHIN, went_back)

    @on(SignalPassed)
    def _shown(self, twin: Twin, fact: SignalPassed) -> None:
        for waiting in (self._not_shown, self._not_followed):
            twin.stop_timer(waiting, fact.passing.signal)

    @on_timer("_not_followed")
    def _not_followed(self, twin: Twin, timer: Timer) -> None:
        if timer.key not in twin[Passings].pending:
            _list(twin, timer.key, Unseen.MOVEMENT)
        elif not twin.closing:
            twin.settle(self._not_followed, timer.key, _SHOWN_WITHIN, twin.mark)

    @on_timer("_not_shown")
    def _not_shown(self, twin: Twin, timer: Timer) -> None:
        panel, signal, mark = twin[Panel], twin.layout.signal.get(timer.key), twin.mark
        if signal is None or timer.key in twin[Passings].pending:
            return
        beyond, rear = panel.track(signal.ahead or ""), panel.track(signal.rear or "")
        # A train that draws clear of the track in rear shows its passing by that.
        is_drawing_clear = rear.value == "occupied" or (
            rear.before == "occupied" and not rear.flaw and twin.now - rear.mark.at < _SHOWN_WITHIN
        )
        if is_drawing_clear and not twin.closing and twin.now - mark.at < LONGEST_WAIT:
            twin.settle(self._not_shown, timer.key, _SHOWN_WITHIN, mark)
        elif _was_hidden(beyond, mark.at):
            _list(twin, signal.name, Unseen.GAP)


def _list(twin: Twin, name: str, unseen: Unseen) -> None:
    """It stands at the signal's going back, which is the mark in hand."""
    ways, signal, mark = Ways(twin), twin.layout.signal.get(name), twin.mark
    direction = ways.landmarks.direction.get(name)
    if signal is None or signal.ahead is None or direction is None:
        return
    train = twin[Trains].on(signal.ahead) or Train.appearing(Origin.FIRST_SEEN, signal.ahead, mark)
    move = TrainMoved(train, signal.rear, signal.ahead, direction, mark, mark, Heading(direction, None, mark))
    passing, flaw = sighted(twin, ways, [signal], move, None), ways.panel.track(signal.ahead).flaw
    passing.unseen, passing.aspect_known, passing.off, passing.put_back = unseen, False, None, None
    passing.evidence, passing.flaws = [mark], {"in_gap": flaw} if flaw else {}
    twin[Passings].last_passed[name] = mark
    twin.emit(SignalPassed(passing, decide(passing.facts(twin.layout))))


def _has_had_a_train(track: Reading, now: Millis) -> bool:
    return track.value == "occupied" or (track.before == "occupied" and now - track.mark.at <= _SHOWN_WITHIN)


def _was_hidden(track: Reading, since: Millis) -> bool:
    return track.flaw is not None or (track.before == UNKNOWN and track.mark.at >= since)
