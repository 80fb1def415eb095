"""Notices each train that passes a stop signal, waits for what bears that out, and gives the outcome."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.registers import StationRegisters
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, SignalChanged, TrackChanged
from railtwin.domain.aggregates.trains.authorities import LONGEST_WAIT, Authorities, Authority, Holder
from railtwin.domain.aggregates.trains.crossings import (
    Sighting,
    after_gap,
    on_leaving,
    on_maybe_moving,
    on_moving,
    silent_rear,
)
from railtwin.domain.aggregates.trains.facts import MoverKnown, TrainLeft, TrainMayHaveMoved, TrainMoved
from railtwin.domain.aggregates.trains.following import SETTING_BACK, Trains, ends_poor_shunt
from railtwin.domain.aggregates.trains.outcomes import Outcome, decide
from railtwin.domain.aggregates.trains.passing import (
    Approach,
    Claim,
    Off,
    Passing,
    Proof,
    SignalPassed,
    SignalPassedAtOn,
    Unseen,
)
from railtwin.domain.aggregates.trains.sighting import sighted
from railtwin.domain.aggregates.trains.train import POOR_SHUNT, QUICKEST_TRANSIT
from railtwin.domain.aggregates.trains.ways import Ways, landmarks_of
from railtwin.domain.events.block import AxlesCounted
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.flaws import FlawKind
from railtwin.domain.layout.base import OTHER_DIRECTION
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import MINUTE, SECOND, Mark, Millis
from railtwin.domain.parts import Aggregate, on, on_timer
from railtwin.domain.thresholds import SETTLING, Threshold
from railtwin.domain.timeline import RecordEnded
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

DOWN_FOR = Threshold(
    "spad_track_down_s", 1.2, "How long the track beyond a signal must be down to be a train"
)
CONTRARY_EVIDENCE = Threshold(
    "spad_wait_s", 60, "How long a passing at ON waits for an authority entered by another clock"
)
#: Anything quicker is a contact's bounce. Fixed, so that tuning the report of bobbing changes no SPAD.
_BOUNCE: Millis = 50
#: A poor shunt is not ruled out up to this. Fixed, since it only ever withholds an outcome.
_LONGEST_POOR_SHUNT: Millis = 20 * SECOND
#: How long a track that bobbed is distrusted. Fixed, since it only asks for more proof.
_DISTRUST: Millis = 5 * MINUTE
#: How long a short train may take between track circuits that do not touch. Fixed: it only awaits proof.
_BETWEEN_TRACKS: Millis = 3 * MINUTE
#: A dark signal that turns red this soon behind a train had been cleared. Fixed, since it only excuses.
_REPLACEMENT: Millis = 8 * SECOND


@dataclass
class Passings(Aggregate, stored_as="Passings"):
    #: All three are by signal.
    pending: dict[str, Passing] = field(default_factory=dict)
    approaches: dict[str, Approach] = field(default_factory=dict)
    last_passed: dict[str, Mark] = field(default_factory=dict)
    #: The tracks that have lately dropped too briefly for a train.
    bobbed: dict[str, Mark] = field(default_factory=dict)
    #: The drop in hand, if it only ends a poor shunt.
    resumed: Mark | None = None
    #: The tracks that were occupied when they last became unknown, and when that was.
    lost_occupied: dict[str, Millis] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return Trains.applies_to(layout)

    # A train reaches a signal

    @on(TrainMoved)
    def _move(self, twin: Twin, move: TrainMoved) -> None:
        if move.mark == self.resumed:
            return
        ways = Ways(twin)
        for sighting in on_moving(ways, move):
            self._begin(twin, ways, sighting)
        for passing in list(self.pending.values()):
            self._weigh_move(twin, passing, move)
        for signal in ways.landmarks.approached.get((move.track, move.direction), ()):
            seen_to_enter = move.is_exact and ways.panel.track(move.track).before != UNKNOWN
            if seen_to_enter:
                self.approaches[signal.name] = Approach(move.mark, ways.panel.signal(signal.name).value)
            else:
                self.approaches.pop(signal.name, None)

    @on(TrainMayHaveMoved)
    def _maybe_move(self, twin: Twin, maybe: TrainMayHaveMoved) -> None:
        ways = Ways(twin)
        for sighting in on_maybe_moving(ways, maybe.move):
            if sighting.post[0].name not in self.pending:
                self._begin(twin, ways, sighting)

    @on(TrainLeft)
    def _leave(self, twin: Twin, leaving: TrainLeft) -> None:
        ways = Ways(twin)
        for sighting in on_leaving(ways, leaving):
            self._begin(twin, ways, sighting)

    def _begin(self, twin: Twin, ways: Ways, sighting: Sighting) -> None:
        post, move = sighting.post, sighting.move
        name = post[0].name
        if self._was_seen_already(sighting):
            return
        if name in self.pending:
            self._decide(twin, self.pending[name])
        passing = self.pending[name] = sighted(twin, ways, post, move, self.last_passed.get(name))
        passing.claim, passing.unseen = sighting.claim, sighting.unseen or passing.unseen
        if move.behind and not (passing.claim or passing.is_signalled or passing.rear_cleared):
            passing.silent_rear = silent_rear(ways, twin[Trains].on, move)
            passing.claim = Claim.POSSIBLE if passing.silent_rear else None
        passing.approach = self._approach(ways, name, move)
        if passing.unseen is Unseen.TRACK_AHEAD:
            passing.proved = move.mark
        if passing.needs is not Proof.RUNNING_ON and move.track in self.bobbed:
            passing.needs = Proof.ANY_MOVEMENT
        if not passing.is_signalled:
            # A key may be back in its lock by the time that the passing is judged.
            passing.authority = next(iter(self._covering(twin, passing)), None)
        self._wait(twin, passing)

    def _was_seen_already(self, sighting: Sighting) -> bool:
        """By other tracks."""
        name, move = sighting.post[0].name, sighting.move
        earlier = self.pending[name].mark if name in self.pending else self.last_passed.get(name)
        is_vague = sighting.is_belated or not move.is_exact
        return earlier is not None and is_vague and not earlier.surely_before(move.earliest)

    @on_timer("_after_gap")
    def _after_gap(self, twin: Twin, timer: Timer) -> None:
        """It may not have been this train that moved, so no authority is used up."""
        ways, broke, train = Ways(twin), timer.evidence[0], twin[Trains].on(timer.key)
        were_occupied = [track for track, at in self.lost_occupied.items() if at == broke.at]
        for sighting in after_gap(ways, train, timer.key, broke, were_occupied) if train else ():
            if not self._was_seen_already(sighting):
                passing = sighted(twin, ways, sighting.post, sighting.move, None)
                passing.unseen, passing.aspect_known, passing.off = sighting.unseen, False, None
                passing.put_back, passing.flaws = None, {"in_gap": FlawKind(broke.caveat)}
                twin.emit(SignalPassed(passing, decide(passing.facts(twin.layout))))

    def _approach(self, ways: Ways, signal: str, move: TrainMoved) -> Approach | None:
        rear = ways.panel.track(move.behind or "")
        if rear.value == UNKNOWN:
            return None
        entered = rear.mark if rear.value == "occupied" else move.previous.mark
        approach = self.approaches.get(signal)
        if approach and approach.mark in (entered, move.previous.mark):
            return approach
        return Approach(min(entered, move.previous.mark), UNKNOWN, is_seen=False)

    # What follows bears it out, or does not

    def _weigh_move(self, twin: Twin, passing: Passing, move: TrainMoved) -> None:
        if passing.claim is Claim.AGAINST_UNSEEN:
            if move.behind == passing.ahead:
                self._drop(twin, passing)  # If it was this train after all, its tail will show that.
        elif move.direction != passing.direction:
            if move.track in (passing.ahead, passing.behind) and not passing.is_shown:
                self._drop(twin, passing)
        elif not passing.ran_on and _carries_on(twin, passing, move):
            self._run_on(twin, passing, move.track)

    def _run_on(self, twin: Twin, passing: Passing, track: str) -> None:
        if passing.disconnected and track in twin[StationRegisters].notices:
            return
        if twin.mark.at - passing.mark.at >= QUICKEST_TRANSIT:
            passing.ran_on = True
            self._prove(twin, passing, twin.mark)
            return
        passing.reached_next = True
        if passing.needs in (Proof.NONE, Proof.NO_OTHER_CAUSE):
            passing.needs = Proof.ANY_MOVEMENT
            self._wait(twin, passing)

    def _prove(self, twin: Twin, passing: Passing, mark: Mark) -> None:
        passing.evidence.append(mark)
        is_news = passing.proved is None and passing.needs is not Proof.NONE
        passing.proved = passing.proved or mark
        if is_news or passing.is_signalled:
            self._wait(twin, passing)

    @on(AxlesCounted)
    def _count(self, twin: Twin, count: AxlesCounted) -> None:
        for passing in self.pending.values():
            beyond = landmarks_of(twin.layout).leads_into.get(passing.signal)
            if (count.section, count.direction) == (beyond, "in") and not passing.ran_on:
                passing.ran_on = True
                self._prove(twin, passing, twin.mark)

    @on(MoverKnown)
    def _know_mover(self, twin: Twin, known: MoverKnown) -> None:
        for passing in list(self.pending.values()):
            is_at_the_joint = passing.ahead == known.track and (passing.claim or passing.mark == known.mark)
            if is_at_the_joint and passing.behind != known.behind:
                self._drop(twin, passing)
            elif is_at_the_joint or passing.holder.id == known.taken_for:
                passing.claim, passing.holder = None, Holder.of(known.train)
                self._wait(twin, passing)

    @on(TrackChanged)
    def _track(self, twin: Twin, change: TrackChanged) -> None:
        self.resumed = None
        for passing in self.pending.values():
            if passing.silent_rear and _shows_the_mover(passing, change):
                passing.claim = passing.silent_rear = None
                self._wait(twin, passing)
        if change.before == "occupied":
            if change.value == UNKNOWN:
                self.lost_occupied[change.name] = change.mark.at
            self._pick_up(twin, change)
        elif change.value == "occupied" and change.previous.flaw and change.previous.before == "clear":
            # The other tracks are stated at this same moment.
            twin.settle(self._after_gap, change.name, 1, change.previous.mark, change.mark)
        elif change.value == "occupied" and change.before == "clear":
            self._drop_again(twin, change)

    def _pick_up(self, twin: Twin, change: TrackChanged) -> None:
        if change.previous.mark.at_most_until(change.mark) >= _BOUNCE and _is_bob(
            twin, change.previous.mark, change.mark
        ):
            self.bobbed[change.name] = change.mark
            twin.start_timer(self._trust, change.name, _DISTRUST)
        for passing in list(self.pending.values()):
            if change.name == passing.behind:
                self._clear_behind(twin, passing, change)
            elif change.name != passing.ahead:
                continue
            elif passing.ran_on:
                passing.lifted = change.mark if passing.behind and not passing.rear_cleared else None
            elif change.value == UNKNOWN:
                self._waited_out(twin, passing)
            else:
                passing.lifted = change.mark
                self._wait(twin, passing)

    @on_timer("_trust")
    def _trust(self, twin: Twin, timer: Timer) -> None:
        del self.bobbed[timer.key]

    def _clear_behind(self, twin: Twin, passing: Passing, change: TrackChanged) -> None:
        if change.value != "clear" or change.mark == passing.mark:
            return
        ways = Ways(twin)
        further_back = ways.onward(change.name, OTHER_DIRECTION[passing.direction])
        went_back = any(ways.panel.track(it).value == "occupied" for it in further_back)
        passing.rear_cleared = change.mark
        is_enough = passing.needs is not Proof.RUNNING_ON or (passing.off is not None and passing.is_exact)
        proves = is_enough and change.name not in passing.disconnected
        if proves and not (went_back or passing.ran_on):
            passing.claim = None if passing.claim is Claim.AGAINST_UNSEEN else passing.claim
            self._prove(twin, passing, change.mark)
        elif passing.is_signalled:
            self._wait(twin, passing)

    def _drop_again(self, twin: Twin, change: TrackChanged) -> None:
        """A track that picks up for a moment under a train is a poor shunt, and the passing goes on."""
        lifted = change.previous.mark
        for passing in list(self.pending.values()):
            if passing.lifted == lifted:
                self._drop_again_ahead(twin, passing, change)
            elif passing.rear_cleared != lifted or not ends_poor_shunt(twin.layout, change):
                continue
            elif passing.mark == lifted:
                self._drop(twin, passing)  # Only that clearing had shown it to have gone.
            else:
                passing.rear_cleared = None
                passing.proved = None if passing.proved == lifted else passing.proved
                self._wait(twin, passing)

    def _drop_again_ahead(self, twin: Twin, passing: Passing, change: TrackChanged) -> None:
        lifted = change.previous.mark
        clear_for = lifted.at_least_until(change.mark)
        if clear_for > _longest_lift(twin, passing, lifted):
            self._decide(twin, passing)
            return
        aspect = twin[Panel].signal(passing.off.signal) if passing.off else None
        if aspect and aspect.value not in PROCEED_ASPECTS and not ends_poor_shunt(twin.layout, change):
            # Or else the track failed and put the signal back, and the train passes only now.
            passing.off, passing.shown_as = None, twin[Panel].signal(passing.signal)
            passing.may_be_own_replacement = True
        passing.lifted, self.resumed = None, change.mark
        self._wait(twin, passing)

    @on(SignalChanged)
    def _signal(self, twin: Twin, change: SignalChanged) -> None:
        signal = twin.layout.signal.get(change.name) if self.pending else None
        passing = self.pending.get(signal.post) if signal else None
        if passing is None or passing.off:
            return
        since = passing.mark.at_least_until(change.mark)
        if change.value not in PROCEED_ASPECTS:
            relit = (change.name, change.before, change.value) == (passing.signal, "dark", "R")
            passing.commanded_off |= relit and since <= _REPLACEMENT
            return
        if since > lag_allowed(twin):
            if passing.is_shown:
                return
            if twin[Panel].track(passing.ahead).value == "clear":
                self._waited_out(twin, passing)  # Whatever passes now will drop the track afresh.
                return
            # The track had failed, and the train has yet to pass.
            passing.needs, passing.expected, passing.earliest = Proof.ANY_MOVEMENT, False, change.mark
        passing.off, passing.authority = Off(change.name, change.value, change.mark), None
        passing.evidence[0] = change.mark
        self._wait(twin, passing)

    # The outcome

    def _wait(self, twin: Twin, passing: Passing) -> None:
        if passing.lifted and passing.behind and not passing.ran_on:
            longest = max(_longest_lift(twin, passing, passing.lifted), POOR_SHUNT.millis(twin.layout))
            wait = longest + passing.lifted.span + 1
        elif passing.lifted and not passing.ran_on:
            wait = _BETWEEN_TRACKS
        elif passing.is_signalled and not passing.claim:
            is_over = passing.rear_cleared if passing.behind else passing.proved
            wait = POOR_SHUNT.millis(twin.layout) if is_over and passing.is_shown else LONGEST_WAIT
        elif passing.is_shown and not self._is_disputed(passing):
            wait = CONTRARY_EVIDENCE.millis(twin.layout) + passing.mark.slack
        else:
            wait = LONGEST_WAIT
        twin.settle(self._waited, passing.signal, wait, passing.mark)

    def _is_disputed(self, passing: Passing) -> bool:
        return any(it.claim and it.holder.id == passing.holder.id for it in self.pending.values())

    @on_timer("_waited")
    def _waited(self, twin: Twin, timer: Timer) -> None:
        passing = self.pending[timer.key]
        if passing.lifted and not passing.ran_on:
            self._stay_clear(twin, passing, passing.lifted)
            if passing.is_shown and not (passing.is_signalled or twin.closing):
                self._wait(twin, passing)
                return
        self._waited_out(twin, passing)

    @on(RecordEnded)
    def _end(self, twin: Twin, _: RecordEnded) -> None:
        while self.pending:
            self._waited_out(twin, self.pending[min(self.pending)])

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
        """Those that rest on one drop of a track are decided together."""
        rivals = [it for it in self.pending.values() if it.claim and it.ahead == passing.ahead]
        group = rivals if passing.claim else [passing]
        in_doubt = any(it.claim in (Claim.POSSIBLE, Claim.AGAINST_UNSEEN) for it in group)
        for each in group:
            self._drop(twin, each)
            if each.claim is not Claim.UNLIKELY:
                each.claim = each.claim if in_doubt else None
                self._conclude(twin, each)

    def _conclude(self, twin: Twin, passing: Passing) -> None:
        if passing.lifted and not passing.ran_on:
            self._stay_clear(twin, passing, passing.lifted)
        if not passing.is_signalled:
            self._take_authority(twin, passing)
        if not (passing.is_shown or passing.expected):
            return
        if passing.earliest.at > passing.mark.at and passing.proved:
            passing.mark = passing.proved  # It went over a failed track, once it was signalled.
        row = decide(passing.facts(twin.layout))
        # Whenever its authority was written, the move itself is certain.
        is_in_doubt = row.outcome is Outcome.NOT_JUDGED and row.reason != "authority_may_be_later"
        passing.doubt = row.reason if is_in_doubt else None
        if not passing.drew_back:
            self.last_passed[passing.signal] = passing.mark
        twin.emit(SignalPassed(passing, row))
        if not passing.is_signalled:
            twin.emit(SignalPassedAtOn(passing))
        elif not passing.doubt:
            twin[Authorities].lapse(
                twin.layout, twin.layout.signal[passing.signal], passing.holder, passing.mark
            )

    def _stay_clear(self, twin: Twin, passing: Passing, lifted: Mark) -> None:
        """The track ahead has picked up for good, and no further track was seen to take the train over."""
        passing.lifted = None
        if passing.rear_cleared and _is_further_on(twin, passing):
            passing.ran_on, passing.proved = True, passing.proved or lifted
            return
        if _is_bob(twin, passing.mark, lifted):
            passing.needs, passing.proved, passing.expected = Proof.RUNNING_ON, None, False
            return
        if passing.proved and lifted.at - passing.proved.at <= SETTLING.millis(twin.layout):
            passing.proved = None  # Both picked up together, as they do when their supply returns.
        if passing.proved:
            return
        passing.evidence.append(lifted)
        too_brief = lifted.at - passing.mark.at < SETTING_BACK.millis(twin.layout)
        if passing.behind and (passing.is_signalled or too_brief):
            passing.needs, passing.drew_back = Proof.RUNNING_ON, passing.rear_cleared is None

    def _take_authority(self, twin: Twin, passing: Passing) -> None:
        covering = self._covering(twin, passing)
        if not covering:
            if passing.needs is Proof.NO_OTHER_CAUSE:
                passing.needs = Proof.NONE
            return
        if passing.authority is None and passing.mark.surely_before(covering[0].mark):
            passing.authorised_later = True
        else:
            passing.authority = covering[0]
        if passing.proved:
            twin[Authorities].use(covering, passing.signal)
        elif passing.behind and (passing.is_shown or passing.expected):
            twin[Authorities].keep(covering[0], passing.signal, passing.holder)

    def _drop(self, twin: Twin, passing: Passing) -> None:
        self.pending.pop(passing.signal, None)
        twin.stop_timer(self._waited, passing.signal)


def _carries_on(twin: Twin, passing: Passing, move: TrainMoved) -> bool:
    if move.track in (passing.ahead, passing.behind) or move.mark == passing.mark:
        return False
    if passing.reached_next and move.is_exact and move.train.id == passing.holder.id:
        return True
    lifted = passing.lifted
    if lifted and lifted.surely_before(move.mark) and _is_bob(twin, passing.mark, lifted):
        return False  # Tracks that bob one after another make no train.
    is_next = move.behind == passing.ahead or move.previous.mark == passing.mark
    return is_next or passing.ahead in move.train.tracks


def _shows_the_mover(passing: Passing, change: TrackChanged) -> bool:
    """The other line's track works after all, or this train's tail follows it onto the track beyond."""
    shown = (change.name, change.value)
    return not passing.lifted and shown in ((passing.silent_rear, "occupied"), (passing.behind, "clear"))


def _is_further_on(twin: Twin, passing: Passing) -> bool:
    """A short, fast train may have reached the next track within the same logged second."""
    train = next((it for it in twin[Trains].present if it.id == passing.holder.id), None)
    if train is None or train.direction != passing.direction:
        return False
    notices = twin[StationRegisters].notices
    beyond = (twin[Panel].track(it) for it in train.tracks if it != passing.behind and it not in notices)
    return train.has_run and any(it.mark.at >= passing.mark.at for it in beyond)


def _is_bob(twin: Twin, dropped: Mark, lifted: Mark) -> bool:
    return lifted.at - dropped.at <= DOWN_FOR.millis(twin.layout)


def _longest_lift(twin: Twin, passing: Passing, lifted: Mark) -> Millis:
    """How long the track ahead may stay up, and its next drop still be the same passing."""
    if _is_bob(twin, passing.mark, lifted):
        return SETTLING.millis(twin.layout) if passing.is_signalled else _BOUNCE
    poor_shunt = POOR_SHUNT.millis(twin.layout)
    return max(poor_shunt, _LONGEST_POOR_SHUNT) if passing.off else poor_shunt
