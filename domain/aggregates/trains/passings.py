"""Notices a train beyond a signal at ON, and waits for what would explain it."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.block.hut import is_closed_hut
from railtwin.domain.aggregates.panel import UNKNOWN, SignalChanged, TrackChanged
from railtwin.domain.aggregates.trains.authorities import LONGEST_WAIT, Authorities, Authority, Holder
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.following import SETTING_BACK, Trains
from railtwin.domain.aggregates.trains.numbers import train_in_section
from railtwin.domain.aggregates.trains.passing import Doubt, Passing, Proof, SignalPassedAtOn
from railtwin.domain.aggregates.trains.signals import holds, may_be_off, was_cleared
from railtwin.domain.aggregates.trains.train import TOGETHER
from railtwin.domain.aggregates.trains.ways import Ways, landmarks_of
from railtwin.domain.events.block import AxlesCounted
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.base import OTHER_DIRECTION
from railtwin.domain.layout.station import Layout
from railtwin.domain.layout.yard import Signal
from railtwin.domain.moments import MINUTE, SECOND, Mark, Millis
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.thresholds import SETTLING, Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

RED_FOR = Threshold("spad_red_s", 5, "How long a signal must have been at ON for passing it to be judged")
DOWN_FOR = Threshold(
    "spad_track_down_s", 1.2, "How long the track beyond a signal must be down to be a train"
)
RUNNING_IN = Threshold(
    "spad_approach_s",
    90,
    "How long after a train reached a signal one track's drop shows at once that it overran",
)
CONTRARY_EVIDENCE = Threshold(
    "spad_wait_s", 60, "How long a passing at ON waits for an authority entered by another clock"
)
#: How long a track that bobbed is distrusted.
_DISTRUST: Millis = 5 * MINUTE
#: How long a short train may take to reach the next track circuit, where the two do not touch.
_BETWEEN_TRACKS: Millis = 3 * MINUTE
#: A dark signal that turns red this soon behind a train had been cleared for it.
_REPLACEMENT: Millis = 8 * SECOND


@dataclass
class Passings(Aggregate):
    #: By signal.
    pending: dict[str, Passing] = field(default_factory=dict)
    #: When each signal last ceased to show proceed.
    put_back: dict[str, Mark] = field(default_factory=dict)
    #: The tracks that have lately dropped too briefly for a train.
    bobbed: dict[str, Mark] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return Trains.applies_to(layout)

    # A train reaches a signal

    @on(TrainMoved)
    def _move(self, twin: Twin, move: TrainMoved) -> None:
        for passing in list(self.pending.values()):
            self._weigh_move(twin, passing, move)
        if (move.track, move.direction) not in landmarks_of(twin.layout).signals:
            return
        ways = Ways(twin)
        post = ways.signals_at(move.behind, move.track, move.direction)
        if not post or not holds(ways, post[0], move):
            return
        signal, holder = post[0], Holder.of(move.train)
        if signal.name in self.pending:
            self._decide(twin, self.pending[signal.name])
        if ways.signal_off(post) or self._off_within(post, move.earliest, SETTLING.millis(twin.layout)):
            twin[Authorities].lapse(twin.layout, signal, holder, move.mark)
        elif signal.name in ways.panel.signals:
            self._begin(twin, ways, post, move, holder)

    def _off_within(self, post: list[Signal], moment: Mark, margin: Millis) -> bool:
        went_back = (self.put_back.get(signal.name) for signal in post)
        return any(mark and mark.at_least_until(moment) <= margin for mark in went_back)

    def _begin(self, twin: Twin, ways: Ways, post: list[Signal], move: TrainMoved, holder: Holder) -> None:
        signal, train = post[0], move.train
        aspect, rear = ways.panel.signal(signal.name), ways.panel.track(move.behind or "")
        in_rear = rear.value != UNKNOWN
        passing = Passing(
            signal=signal.name,
            aspect=aspect.value,
            direction=move.direction,
            behind=move.behind if in_rear else None,
            ahead=move.track,
            mark=move.mark,
            holder=holder,
            evidence=[aspect.mark, rear.mark, move.mark],
            needs=self._proof_needed(twin, move, in_rear),
            expected=train.is_real and not move.has_turned,
            is_exact=move.is_exact,
            put_back=self.put_back.get(signal.name),
            doubt=self._doubt(twin, ways, post, move),
        )
        if not in_rear:
            coming = train_in_section(twin, train.came_from, arriving=True) if train.came_from else None
            passing.expected = coming is not None and coming.mark is not None
            passing.evidence += [coming.mark] if coming and coming.mark else []
        elif rear.value == "clear" and move.is_exact:
            passing.proved = rear.mark
        # A key may be back in its lock by the time that the passing is judged.
        passing.authority = next(iter(self._covering(twin, passing)), None)
        self.pending[signal.name] = passing
        self._wait(twin, passing)

    def _proof_needed(self, twin: Twin, move: TrainMoved, in_rear: bool) -> Proof:
        """One track's drop is enough at once only where a failure would be a wild coincidence."""
        if not (in_rear and move.is_exact) or move.has_turned:
            return Proof.RUNNING_ON
        approach = move.mark.at - move.previous.mark.at
        if approach < TOGETHER or move.track in self.bobbed or move.contested or not move.train.is_real:
            return Proof.ANY_MOVEMENT
        return Proof.NONE if approach <= RUNNING_IN.millis(twin.layout) else Proof.NO_OTHER_CAUSE

    def _doubt(self, twin: Twin, ways: Ways, post: list[Signal], move: TrainMoved) -> Doubt | None:
        signal, red_for = post[0], RED_FOR.millis(twin.layout)
        aspect = ways.panel.signal(signal.name)
        newly_seen = aspect.before == UNKNOWN and aspect.mark.at_least_until(move.earliest) <= red_for
        if aspect.value == UNKNOWN or newly_seen:
            return Doubt.ASPECT_UNKNOWN
        if self._off_within(post, move.earliest, red_for):
            return Doubt.JUST_PUT_BACK
        if any(may_be_off(ways, subsidiary, move.earliest) for subsidiary in post[1:]):
            return Doubt.SUBSIDIARY_UNKNOWN
        if aspect.value == "dark" and was_cleared(ways, signal):
            return Doubt.DARK_BUT_CLEARED
        if ways.panel.track(move.track).before == ways.panel.track(move.behind or "").before == UNKNOWN:
            return Doubt.ALREADY_PAST
        if is_closed_hut(twin):
            return Doubt.HUT_CLOSED
        return None

    # What follows bears it out, or does not

    def _weigh_move(self, twin: Twin, passing: Passing, move: TrainMoved) -> None:
        if move.direction != passing.direction:
            if move.track in (passing.ahead, passing.behind) and not passing.is_shown:
                self._drop(twin, passing)
        elif passing.ran_on or move.track == passing.ahead or move.mark == passing.mark:
            return
        elif (
            move.behind == passing.ahead
            or passing.ahead in move.train.tracks
            or (not passing.is_exact and move.previous.mark == passing.mark)
        ):
            self._run_on(twin, passing, move.mark)

    def _run_on(self, twin: Twin, passing: Passing, mark: Mark) -> None:
        if mark.at - passing.mark.at >= TOGETHER:
            passing.ran_on = True
            self._prove(twin, passing, mark)
        elif passing.needs in (Proof.NONE, Proof.NO_OTHER_CAUSE):
            passing.needs = Proof.ANY_MOVEMENT
            self._wait(twin, passing)

    def _prove(self, twin: Twin, passing: Passing, mark: Mark) -> None:
        passing.evidence.append(mark)
        if passing.proved is None:
            passing.proved = mark
            if passing.needs is not Proof.NONE:
                self._wait(twin, passing)

    @on(AxlesCounted)
    def _count(self, twin: Twin, count: AxlesCounted) -> None:
        for passing in self.pending.values():
            beyond = landmarks_of(twin.layout).leads_into.get(passing.signal)
            if (count.section, count.direction) == (beyond, "in") and not passing.ran_on:
                passing.ran_on = True
                self._prove(twin, passing, twin.mark)

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        if change.before != "occupied":
            return
        down_for = change.mark.at - change.previous.mark.at
        if down_for <= DOWN_FOR.millis(twin.layout):
            self.bobbed[change.name] = change.mark
            twin.start_timer(self._trust, change.name, _DISTRUST)
        for passing in [it for it in self.pending.values() if not it.ran_on]:
            if change.name == passing.ahead:
                self._clear_ahead(twin, passing, change, down_for)
            elif change.name == passing.behind and change.value == "clear":
                self._clear_behind(twin, passing, change.mark)

    def _trust(self, twin: Twin, timer: Timer) -> None:
        del self.bobbed[timer.key]

    def _clear_behind(self, twin: Twin, passing: Passing, mark: Mark) -> None:
        ways = Ways(twin)
        further_back = ways.onward(passing.behind or "", OTHER_DIRECTION[passing.direction])
        went_back = any(ways.panel.track(it).value == "occupied" for it in further_back)
        if passing.needs is not Proof.RUNNING_ON and not went_back and mark != passing.mark:
            self._prove(twin, passing, mark)

    def _clear_ahead(self, twin: Twin, passing: Passing, change: TrackChanged, down_for: Millis) -> None:
        if change.value == UNKNOWN:
            self._waited_out(twin, passing)
            return
        if passing.proved and change.mark.at - passing.proved.at <= SETTLING.millis(twin.layout):
            passing.proved = None  # Both picked up together, as they do when their supply returns.
        if down_for <= DOWN_FOR.millis(twin.layout):
            self._drop(twin, passing)
        elif passing.behind is None:
            twin.settle(self._waited, passing.signal, _BETWEEN_TRACKS, passing.mark)
        elif passing.proved is None:
            passing.evidence.append(change.mark)
            if down_for < SETTING_BACK.millis(twin.layout):
                passing.needs = Proof.RUNNING_ON
            if not passing.is_shown:
                self._decide(twin, passing)

    @on(SignalChanged)
    def _signal(self, twin: Twin, change: SignalChanged) -> None:
        if change.before in PROCEED_ASPECTS and change.value not in PROCEED_ASPECTS:
            self.put_back[change.name] = change.mark
        signal = twin.layout.signal.get(change.name) if self.pending else None
        if signal is None or (passing := self.pending.get(signal.post)) is None:
            return
        since = passing.mark.at_least_until(change.mark)
        if change.value in PROCEED_ASPECTS and (
            since <= SETTLING.millis(twin.layout) or not passing.is_shown
        ):
            self._drop(twin, passing)
        elif (change.name, change.before, change.value) == (
            passing.signal,
            "dark",
            "R",
        ) and since <= _REPLACEMENT:
            passing.doubt = passing.doubt or Doubt.DARK_BUT_CLEARED

    # The outcome

    def _wait(self, twin: Twin, passing: Passing) -> None:
        wait = CONTRARY_EVIDENCE.millis(twin.layout) + passing.mark.slack
        twin.settle(self._waited, passing.signal, wait if passing.is_shown else LONGEST_WAIT, passing.mark)

    def _waited(self, twin: Twin, timer: Timer) -> None:
        self._waited_out(twin, self.pending[timer.key])

    def _waited_out(self, twin: Twin, passing: Passing) -> None:
        if passing.proved is None and twin.now - passing.mark.at <= DOWN_FOR.millis(twin.layout):
            passing.needs = Proof.ANY_MOVEMENT  # The record ends too soon to tell a train from a flicker.
        self._decide(twin, passing)

    def _covering(self, twin: Twin, passing: Passing) -> list[Authority]:
        # Where the drop alone showed nothing, the train may not have moved until it was seen to.
        latest = passing.mark if passing.needs is Proof.NONE else passing.proved or passing.mark
        if passing.needs is Proof.NO_OTHER_CAUSE and passing.proved is None:
            latest = passing.mark._replace(at=twin.now)
        signal = twin.layout.signal[passing.signal]
        return twin[Authorities].covering(twin.layout, signal, passing.holder, latest)

    def _decide(self, twin: Twin, passing: Passing) -> None:
        self._drop(twin, passing)
        if covering := self._covering(twin, passing):
            if passing.authority is None and passing.mark.surely_before(covering[0].mark):
                passing.doubt = passing.doubt or Doubt.TRACK_MAY_HAVE_FAILED
            else:
                passing.authority = covering[0]
            if passing.proved:
                twin[Authorities].use(covering, passing.signal)
            elif passing.behind:
                twin[Authorities].keep(covering[0], passing.signal, passing.holder)
        elif passing.needs is Proof.NO_OTHER_CAUSE:
            passing.needs = Proof.NONE
        if not passing.is_shown:
            passing.doubt = Doubt.TRACK_MAY_HAVE_FAILED
        if passing.is_shown or passing.expected:
            twin.emit(SignalPassedAtOn(passing))

    def _drop(self, twin: Twin, passing: Passing) -> None:
        del self.pending[passing.signal]
        twin.stop_timer(self._waited, passing.signal)
