"""Lists the passing that only a signal's going back shows, where a flaw hides the track beyond it."""

from railtwin.domain.aggregates.panel import UNKNOWN, Reading, SignalChanged
from railtwin.domain.aggregates.trains.authorities import LONGEST_WAIT
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.outcomes import decide
from railtwin.domain.aggregates.trains.passing import SignalPassed, Unseen
from railtwin.domain.aggregates.trains.passings import Passings
from railtwin.domain.aggregates.trains.put_backs import Cause, why_put_back
from railtwin.domain.aggregates.trains.sighting import sighted
from railtwin.domain.aggregates.trains.train import Heading, Origin, Train
from railtwin.domain.aggregates.trains.ways import Ways
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, Millis
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: How long other tracks are given to show the passing. Fixed, since it only lists what is not judged.
_SHOWN_WITHIN: Millis = MINUTE


class HiddenPassings(Aggregate, stored_as="HiddenPassings"):
    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return Passings.applies_to(layout)

    @on(SignalChanged)
    def _went_back(self, twin: Twin, change: SignalChanged) -> None:
        if change.before not in PROCEED_ASPECTS or change.value not in ("R", "dark"):
            return
        signal = twin.layout.signal.get(change.name)
        if signal is None or not (signal.is_main and signal.ahead) or change.name in twin[Passings].pending:
            return
        ways, passed = Ways(twin), twin[Passings].last_passed.get(change.name)
        why = why_put_back(twin, change.name, change.mark)
        is_by_a_train = why is None or (why.cause, why.equipment) == (Cause.TRACK, signal.ahead)
        is_empty = {ways.panel.track(it or "").value for it in (signal.rear, signal.ahead)} == {"clear"}
        if is_by_a_train and not is_empty and (passed is None or passed.at < change.previous.mark.at):
            twin.settle(self._not_shown, change.name, _SHOWN_WITHIN, change.mark)

    @on(SignalPassed)
    def _shown(self, twin: Twin, fact: SignalPassed) -> None:
        twin.stop_timer(self._not_shown, fact.passing.signal)

    @on_timer("_not_shown")
    def _not_shown(self, twin: Twin, timer: Timer) -> None:
        ways, signal, mark = Ways(twin), twin.layout.signal.get(timer.key), twin.mark
        direction = ways.landmarks.direction.get(timer.key)
        if signal is None or signal.ahead is None or direction is None or timer.key in twin[Passings].pending:
            return
        beyond, rear = ways.panel.track(signal.ahead), ways.panel.track(signal.rear or "")
        # A train that draws clear of the track in rear shows its passing by that.
        is_drawing_clear = rear.value == "occupied" or (
            rear.before == "occupied" and not rear.flaw and twin.now - rear.mark.at < _SHOWN_WITHIN
        )
        if is_drawing_clear and not twin.closing and twin.now - mark.at < LONGEST_WAIT:
            twin.settle(self._not_shown, timer.key, _SHOWN_WITHIN, mark)
            return
        if not _was_hidden(beyond, mark.at):
            return
        train = twin[Trains].on(signal.ahead) or Train.appearing(Origin.FIRST_SEEN, signal.ahead, mark)
        move = TrainMoved(
            train, signal.rear, signal.ahead, direction, mark, mark, Heading(direction, None, mark)
        )
        passing = sighted(twin, ways, [signal], move, None)
        passing.unseen, passing.aspect_known, passing.off, passing.put_back = Unseen.GAP, False, None, None
        passing.evidence, passing.flaws = [mark], {"in_gap": beyond.flaw} if beyond.flaw else {}
        twin.emit(SignalPassed(passing, decide(passing.facts(twin.layout))))


def _was_hidden(track: Reading, since: Millis) -> bool:
    return track.flaw is not None or (track.before == UNKNOWN and track.mark.at >= since)
