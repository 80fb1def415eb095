"""Follows each train from track to track."""

from dataclasses import dataclass, field
from typing import Any

from railtwin.domain import parts
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, TrackChanged
from railtwin.domain.aggregates.trains.causes import (
    Cause,
    UnseenTrains,
    causes_of,
    is_barred,
    is_contested,
    moves_instead,
)
from railtwin.domain.aggregates.trains.disputes import Disputes
from railtwin.domain.aggregates.trains.facts import (
    MoverKnown,
    TrainDivided,
    TrainJumped,
    TrainLeft,
    TrainMayHaveMoved,
    TrainMoved,
    TrainVanished,
)
from railtwin.domain.aggregates.trains.numbers import train_in_section
from railtwin.domain.aggregates.trains.train import POOR_SHUNT, QUICKEST_TRANSIT, Heading, Origin, Train
from railtwin.domain.aggregates.trains.ways import DIRECTIONS, Ways, landmarks_of
from railtwin.domain.events.raw import BerthObserved
from railtwin.domain.events.train_registers import TrainReported
from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.domain.parts import Aggregate, on_timer
from railtwin.domain.thresholds import SETTLING, Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

SETTING_BACK = Threshold(
    "setting_back_s", 10, "The least time in which a train can enter a track and draw back"
)
#: How far apart a berth's step and the drop of the next track may be. Fixed, since it only names trains.
_STEP_LAG: Millis = 5 * SECOND
#: How long, and how many tracks on, a lost train is looked for. Fixed: longer would take in the next train.
_SEARCH: Millis = 30 * SECOND
_SEARCH_ON_ARRIVAL: Millis = 180 * SECOND
_SEARCH_TRACKS = 3


@dataclass
class Trains(Aggregate, stored_as="Trains"):
    """Every occupied track belongs to one train, though not every such train is real."""

    present: list[Train] = field(default_factory=list)
    #: Trains whose only track has just cleared, by that track.
    lost: dict[str, Train] = field(default_factory=dict)
    #: Trains that have just run out of sight, unless that was a poor shunt, by their last track.
    leaving: dict[str, TrainLeft] = field(default_factory=dict)
    disputes: Disputes = field(default_factory=Disputes)
    #: The number of the train that last ran onto each stretch with no track circuit.
    out_of_sight: dict[str, str] = field(default_factory=dict)
    unseen: UnseenTrains = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.links or landmarks_of(layout).signals)

    def on(self, track: str) -> Train | None:
        for train in self.present:
            if track in train.tracks:
                return train
        return None

    def number_on(self, *tracks: str) -> str | None:
        return next((train.number for track in tracks if (train := self.on(track)) and train.number), None)

    def number_at(self, twin: Twin, signal: str) -> str | None:
        """The number of the train that stands at a signal, or is coming up to it."""
        ways = Ways(twin)
        if (direction := ways.landmarks.direction.get(signal)) is None:
            return None
        post = twin.layout.signal[signal]
        tracks = [post.rear or post.ahead or ""]
        for track in tracks:
            if (train := self.on(track)) and train.is_real:
                going_away = track != post.rear and train.direction == OTHER_DIRECTION[direction]
                return None if going_away else train.number
            if section := ways.landmarks.arrivals.get((track, direction)):
                return train_in_section(twin, section, arriving=True).number
            tracks.extend(it for it in ways.onward(track, OTHER_DIRECTION[direction]) if it not in tracks)
        return None

    def view(self, layout: Layout) -> dict[str, Any]:
        def leads(train: Train, track: str) -> bool:
            ahead = layout.topology.links_from(track, train.direction or "down")
            return not any(it in ahead for it in train.tracks)

        return {
            "trains": {
                track: {"id": it.id, "number": it.number, "direction": it.direction, "head": leads(it, track)}
                for it in self.present
                if it.is_real
                for track in it.tracks
            }
        }

    @parts.on(TrackChanged)
    def _follow(self, twin: Twin, change: TrackChanged) -> None:
        if change.name not in twin.layout.track:
            return
        self.unseen.pop(change.name, None)
        if change.value == "occupied":
            self._occupy(twin, Ways(twin), change)
            return
        if self.disputes.by_track:
            self._weigh_disputes(twin, change)
        if train := self.on(change.name):
            train.tracks.remove(change.name)
            if not train.tracks:
                self.present.remove(train)
            if change.value != UNKNOWN:
                self._vacate(twin, Ways(twin), train, change)
            elif train.is_real and train.direction and train.heading.track == change.name:
                self.unseen[change.name] = train.direction

    @parts.on(TrainReported)
    def _take_number(self, twin: Twin, entry: TrainReported) -> None:
        line = twin.layout.line.get(entry.line or "") or twin.layout.line.get(f"Line {entry.line}")
        if line:
            meant = [it for it in self.present if it.is_real and not set(line.tracks).isdisjoint(it.tracks)]
        elif entry.movement == "arrived" and entry.section:
            meant = [it for it in self.present if it.came_from == entry.section and not it.number]
        else:
            return
        if len(meant) == 1:
            meant[0].number = entry.train

    @parts.on(BerthObserved)
    def _take_description(self, twin: Twin, step: BerthObserved) -> None:
        """A berth steps as its train passes the signal, just before or after the track beyond drops."""
        signal = landmarks_of(twin.layout).signal_of_berth(step.from_berth or "")
        if step.action != "step" or signal is None:
            return
        beyond = self.on(signal.ahead or "")
        train = beyond or self.on(signal.rear or "")
        if train and (beyond is None or twin.now - train.heading.mark.at <= _STEP_LAG):
            train.number = step.train or train.number

    # A track drops

    def _occupy(self, twin: Twin, ways: Ways, change: TrackChanged) -> None:
        track, mark = change.name, change.mark
        if self._resume(twin, ways, change):
            return
        causes = causes_of(ways, self.on, self.unseen, track)
        explained = any(cause.train and cause.train.is_real for cause in causes[:1])
        if not explained and self.leaving:
            self._recall(twin, ways, track)
        # A train that has just been lost is likelier than one which the points lie against.
        is_unlikely = not explained or is_barred(ways, causes[0])
        if is_unlikely and self._find_lost(twin, ways, track, mark):
            return
        if change.before == UNKNOWN:
            self._first_see(twin, ways, causes, change)
        elif not causes:
            self.present.append(Train.appearing(Origin.NOWHERE, track, mark))
        elif train := causes[0].train:
            train = self._true_mover(twin, ways, train, causes[0])
            was_hidden = len(causes[0].path) > 1 or _may_end_poor_shunt(twin.layout, change, train)
            earliest = train.heading.mark if was_hidden else mark
            rivals = self.disputes.begin(ways, self.on, causes[0], mark)
            self._advance(twin, ways, train, causes[0], earliest, is_contested(ways, causes, mark.at), rivals)
        else:
            self._enter(twin, ways, causes)
            for move in moves_instead(ways, causes, mark):
                twin.emit(TrainMayHaveMoved(move))

    def _true_mover(self, twin: Twin, ways: Ways, train: Train, cause: Cause) -> Train:
        """A train seems to draw onto points and back onto another line, without leaving its own.

        If another was coming the other way, one clear track short, that track has failed to show it.
        """
        points, back = cause.behind or "", OTHER_DIRECTION[cause.direction]
        if train.heading[:2] != (back, points) or len(train.tracks) < 2:
            return train
        for skipped in ways.onward(points, back):
            silent = ways.panel.track(skipped)
            for track in ways.onward(skipped, back) if silent.is_long_clear(twin.now, _SEARCH) else ():
                coming = self.on(track) or self.lost.get(track)
                if coming and coming.is_real and coming.direction != back:
                    mover = Train.appearing(Origin.ENTERED, points, train.heading.mark, cause.direction)
                    mover.number = coming.number
                    train.tracks.remove(points)
                    train.take_back_heading()
                    self.present.append(mover)
                    twin.emit(MoverKnown(mover, skipped, cause.direction, points, mover.appeared, train.id))
                    return mover
        return train

    def _resume(self, twin: Twin, ways: Ways, change: TrackChanged) -> bool:
        """A track that a train has only just cleared is down again."""
        if not ends_poor_shunt(twin.layout, change):
            return False
        if left := self.leaving.pop(change.name, None):
            twin.stop_timer(self._gone, change.name)
            left.train.tracks.append(change.name)
            self.present.append(left.train)
            return True
        arrived = self.lost.get(change.name)
        if (
            arrived
            and (arrived.came_from or (arrived.origin is Origin.ENTERED and not arrived.has_run))
            and change.previous.mark.at - arrived.appeared.at > SETTLING.millis(twin.layout)
        ):
            twin.stop_timer(self._give_up, change.name)
            arrived.tracks.append(change.name)
            self.present.append(self.lost.pop(change.name))
            return True
        train = next(
            (it for it in self.present if it.vacated.get(change.name) == change.previous.mark.at), None
        )
        if train is None:
            return False
        train.tracks.append(change.name)
        if train.heading.mark == change.previous.mark:
            train.take_back_heading()
        return True

    def _first_see(self, twin: Twin, ways: Ways, causes: list[Cause], change: TrackChanged) -> None:
        """Nothing says when the track dropped, only that it is down now."""
        cause = next((it for it in causes if it.train), None)
        if cause is None or (train := cause.train) is None:
            self.present.append(Train.appearing(Origin.FIRST_SEEN, change.name, change.mark))
        elif change.mark.at - train.heading.mark.at <= SETTLING.millis(twin.layout):
            train.tracks.append(change.name)
        else:
            self._advance(twin, ways, train, cause, train.heading.mark)

    def _enter(self, twin: Twin, ways: Ways, causes: list[Cause]) -> None:
        entrances = [cause for cause in causes if cause.train is None]
        track = entrances[0].path[0]
        arrivals = [it for it in entrances if (track, it.direction) in ways.landmarks.arrivals]
        due = [it for it in entrances[:1] if it.is_due]
        cause = (due or arrivals or entrances)[0]
        train = Train.appearing(Origin.ENTERED, track, twin.mark)
        self.present.append(train)
        is_signalled = ways.invite(ways.signals_at(cause.behind, track, cause.direction))
        if not (due or arrivals or is_signalled) and len({it.direction for it in entrances}) > 1:
            return
        self.unseen.pop(cause.behind or "", None)
        if cause in arrivals:
            train.came_from = ways.landmarks.arrivals[track, cause.direction]
            train.number = train_in_section(twin, train.came_from, arriving=True).number
        elif cause.behind:
            train.number = self.out_of_sight.pop(cause.behind, None)
            train.shunting = not twin.layout.track[cause.behind].circuited
        self._advance(twin, ways, train, cause, twin.mark)

    def _advance(
        self,
        twin: Twin,
        ways: Ways,
        train: Train,
        cause: Cause,
        earliest: Mark,
        contested: bool = False,
        rivals: tuple[tuple[str, Train], ...] = (),
    ) -> None:
        behind, direction, mark = cause.behind, cause.direction, twin.mark
        if train.course == direction != train.direction:
            train.take_back_heading()  # It never drew back: a track had dropped behind it.
        for track in cause.path:
            if (standing := self.on(track)) and standing is not train:
                self._absorb(twin, train, standing, track)
            elif standing is None and ways.panel.track(track).value == "occupied":
                train.tracks.append(track)
            previous = train.heading
            passed = previous.signal if previous.direction == direction else None
            if signals := ways.signals_at(behind, track, direction):
                passed = (ways.signal_off(signals) or signals[0]).name
            train.head_for(Heading(direction, track, mark, passed))
            against = ways.against(behind, track, direction) if behind else ()
            twin.emit(
                TrainMoved(
                    train, behind, track, direction, mark, earliest, previous, against, contested, rivals
                )
            )
            behind = track

    def _absorb(self, twin: Twin, train: Train, other: Train, track: str) -> None:
        self.present.remove(other)
        train.tracks.extend(other.tracks)
        train.number_in_doubt |= None not in (train.number, other.number)
        train.number = train.number or other.number
        if other.has_run:
            twin.emit(TrainLeft(other, track, None, twin.mark))

    # Trains stand side by side

    def _weigh_disputes(self, twin: Twin, change: TrackChanged) -> None:
        for dispute in self.disputes.still_open(twin.now):
            if change.name == dispute.track and change.value == "clear":
                for rival in dispute.rivals:
                    self._find_mover(twin, rival)
            elif change.name == dispute.behind:
                self.disputes.close(dispute.track)
                if change.value == "clear" and (train := self.on(change.name)) and dispute.beyond(train):
                    twin.emit(dispute.settled_for(train, change.name))

    def _suspect_rival(self, twin: Twin, ways: Ways, train: Train, track: str) -> bool:
        """It is not taken to be the mover at once, since a poor shunt may lose a standing train."""
        if (found := self.disputes.contradicted(ways, self.on, track)) is None:
            return False
        self.lost[track] = train
        twin.settle(self._give_up, track, _SEARCH)
        if ways.panel.track(found[0].track).value == "clear":
            self._find_mover(twin, track)
        return True

    def _find_mover(self, twin: Twin, rival: str) -> bool:
        if (found := self.disputes.contradicted(Ways(twin), self.on, rival)) is None:
            return False
        dispute, mistaken = found
        mover = self.lost.pop(rival, None)
        # A failed track may simply have recovered, so this takes a movement that has run on and drawn clear.
        if mover is None and len(dispute.beyond(mistaken)) > 1 and twin[Panel].track(rival).value == "clear":
            mover = dispute.unproven.get(rival)
        if mover is None:
            return False
        twin.stop_timer(self._give_up, rival)
        self.disputes.close(dispute.track)
        dispute.hand_over(mistaken, mover)
        self.present.append(mover)
        twin.emit(dispute.settled_for(mover, rival))
        return True

    # A track picks up

    def _vacate(self, twin: Twin, ways: Ways, train: Train, change: TrackChanged) -> None:
        track, mark = change.name, change.mark
        brief = mark.at - change.previous.mark.at < SETTING_BACK.millis(twin.layout)
        if not train.tracks:
            self._vacate_last(twin, ways, train, track, mark.at - change.previous.mark.at)
            return
        sides = [way for way in DIRECTIONS if any(it in train.tracks for it in ways.links_from(track, way))]
        if brief and track == train.heading.track:
            train.take_back_heading()
            return
        train.vacate(track, mark.at, POOR_SHUNT.millis(twin.layout) + mark.span)
        if len(sides) != 1:
            twin.start_timer(self._divide, train.id, POOR_SHUNT.millis(twin.layout))
        elif sides[0] != train.direction:
            train.head_for(Heading(sides[0], None, mark))
        elif train.heading.mark.at - train.appeared.at >= QUICKEST_TRANSIT:
            train.draw_clear(sides[0])

    def _vacate_last(self, twin: Twin, ways: Ways, train: Train, track: str, down_for: Millis) -> None:
        settling = SETTLING.millis(twin.layout)
        may_have_arrived = train.came_from is not None and (
            down_for > settling or train_in_section(twin, train.came_from, arriving=True).is_possible
        )
        if (
            train.has_run
            or may_have_arrived
            or (train.is_real and down_for >= SETTING_BACK.millis(twin.layout))
        ):
            if not self._suspect_rival(twin, ways, train, track):
                self._lose_sight(twin, ways, train, track)
        elif train.is_real and train.direction is None and down_for > settling:
            self._lose_sight(twin, ways, train, track)
        elif train.is_real and down_for > settling:
            # A poor shunt; or the logger has a short train leave this track just before it reaches the next.
            self.lost[track] = train
            twin.settle(self._give_up, track, POOR_SHUNT.millis(twin.layout) + twin.mark.span + 1)
        elif not train.is_real:
            self.disputes.note_cleared(track, train)

    @on_timer("_divide")
    def _divide(self, twin: Twin, timer: Timer) -> None:
        train = next((it for it in self.present if it.id == timer.key), None)
        if train is None:
            return
        panel = twin[Panel]
        stretches = Ways(twin).stretches(train.tracks)
        # The part that moved last is the train; what it left may be vehicles, or a failed track.
        stretches.sort(key=lambda tracks: max(panel.track(it).mark.at for it in tracks))
        train.tracks = [it for it in train.tracks if it in stretches[-1]]
        for tracks in stretches[:-1]:
            remainder = Train.appearing(Origin.LEFT_BEHIND, tracks[0], twin.mark)
            remainder.tracks = tracks
            self.present.append(remainder)
            twin.emit(TrainDivided(train, remainder))

    def _lose_sight(self, twin: Twin, ways: Ways, train: Train, track: str) -> None:
        forward = train.direction or "down"
        # A short train may clear the first track circuit before it reaches the second.
        just_arrived = train.came_from is not None and train.heading.mark == train.appeared
        for direction in (forward,) if just_arrived else (forward, OTHER_DIRECTION[forward]):
            if self._run_onto_occupied(twin, ways, train, track, direction):
                return
            if unseen := ways.unseen_beyond(track, direction):
                self._leave(twin, ways, train, Cause(train, direction, unseen[0], (track,)))
                return
        if train.heading.track is None and train.has_run and train.course != train.direction:
            # It seemed to set back, but never did: its head ran out of sight and this track had stuck.
            twin.emit(TrainLeft(train, track, None, twin.mark))
            return
        if not (train.has_run or just_arrived):
            return
        self.lost[track] = train
        self.unseen |= dict.fromkeys(ways.onward(track, forward), forward)
        twin.settle(self._give_up, track, _SEARCH_ON_ARRIVAL if just_arrived else _SEARCH)
        for stray in [it for it in self.present if _appeared_since(it, train)]:
            if self._find_lost(twin, ways, stray.appeared_on, stray.appeared):
                if stray in self.present:
                    self._absorb(twin, train, stray, stray.appeared_on)
                return

    def _run_onto_occupied(
        self, twin: Twin, ways: Ways, train: Train, track: str, direction: Direction
    ) -> bool:
        if not train.has_run and twin.mark.at - train.appeared.at < SETTING_BACK.millis(twin.layout):
            return False
        for ahead in ways.links_from(track, direction):
            standing = self.on(ahead)
            if standing is None:
                continue
            # What seemed to come from out of sight was this train, if it had nowhere else to go.
            mistaken = _seemed_to_enter(standing, train) and not any(
                ways.unseen_beyond(track, it) for it in DIRECTIONS
            )
            if not ways.against(track, ahead, direction) or _appeared_since(standing, train) or mistaken:
                self.present.append(train)
                self._advance(twin, ways, train, Cause(train, direction, track, (ahead,)), train.heading.mark)
                return True
        return False

    def _leave(self, twin: Twin, ways: Ways, train: Train, way_out: Cause) -> None:
        track = way_out.path[0]
        section = ways.landmarks.departures.get((track, way_out.direction))
        if section:
            train.number = train.number or train_in_section(twin, section, arriving=False).number
        elif way_out.behind and train.number:
            self.out_of_sight[way_out.behind] = train.number
        for way in (train.direction,) if train.direction else DIRECTIONS:
            self.unseen |= {it: way for it in ways.unseen_beyond(track, way) if it}
        self.leaving[track] = TrainLeft(train, track, section, twin.mark, way_out.direction)
        twin.settle(self._gone, track, POOR_SHUNT.millis(twin.layout) + twin.mark.span + 1)

    @on_timer("_gone")
    def _gone(self, twin: Twin, timer: Timer) -> None:
        twin.emit(self.leaving.pop(timer.key))

    # A train is lost

    def _recall(self, twin: Twin, ways: Ways, track: str) -> None:
        """A short train that seemed to draw back out of sight had only cleared one track before the next."""
        for last, left in list(self.leaving.items()):
            forward = left.train.direction
            if forward and forward != left.direction and track in ways.onward(last, forward):
                twin.stop_timer(self._gone, last)
                self.lost[last] = self.leaving.pop(last).train
                twin.settle(self._give_up, last, _SEARCH, left.mark)

    def _find_lost(self, twin: Twin, ways: Ways, track: str, found: Mark) -> bool:
        for last, train in self.lost.items():
            direction = train.direction or "down"
            flickered = ways.panel.track(last).mark.at - train.appeared.at <= SETTLING.millis(twin.layout)
            if path := ways.path(last, track, direction, 1 if flickered else _SEARCH_TRACKS):
                break
        else:
            return False
        del self.lost[last]
        for skipped in (*path, *ways.onward(last, direction)):
            self.unseen.pop(skipped, None)
        search = twin.stop_timer(self._give_up, last)
        lost = search.evidence[-1] if search else found
        if len(path) == 1 and not (train.has_run or train.origin is Origin.FIRST_SEEN):
            return False
        self.present.append(train)
        if len(path) > 2:
            twin.emit(TrainJumped(train, path, lost, found))
        elif train.has_run and found.at - lost.at > SETTLING.millis(twin.layout):
            twin.emit(TrainVanished(train, last, lost, found))
        train.draw_clear(direction)
        if len(path) == 1:
            train.tracks.append(track)
        else:
            # That may have been a poor shunt, with the train still on it.
            train.vacate(last, ways.panel.track(last).mark.at, POOR_SHUNT.millis(twin.layout) + found.span)
            stepped_over = len(path) == 2 and abs(found.at - lost.at) <= SETTLING.millis(twin.layout)
            earliest = found if stepped_over else train.heading.mark
            self._advance(twin, ways, train, Cause(train, direction, last, path[1:]), earliest)
        return True

    @on_timer("_give_up")
    def _give_up(self, twin: Twin, timer: Timer) -> None:
        if not self._find_mover(twin, timer.key) and (train := self.lost.pop(timer.key)).has_run:
            twin.emit(TrainVanished(train, timer.key, timer.evidence[-1]))


def ends_poor_shunt(layout: Layout, drop: TrackChanged) -> bool:
    """Whether a track is down again so soon that, if a train was on it, that train never left."""
    was_lifted = (drop.previous.before, drop.before) == ("occupied", "clear")
    return was_lifted and drop.previous.mark.at_least_until(drop.mark) <= POOR_SHUNT.millis(layout)


def _may_end_poor_shunt(layout: Layout, drop: TrackChanged, train: Train) -> bool:
    """The track was unknown with the train beside it, and has shown clear only for a moment since."""
    lifted = drop.previous
    was_unknown = lifted.before == UNKNOWN and not lifted.inferred and train.heading.mark.at < lifted.mark.at
    return was_unknown and lifted.mark.at_least_until(drop.mark) <= POOR_SHUNT.millis(layout)


def _seemed_to_enter(other: Train, train: Train) -> bool:
    """Whether an occupation beside an unrecorded track began after a train was last seen to move."""
    is_new = other.origin is Origin.ENTERED and other.came_from is None
    return is_new and other.appeared.at >= train.heading.mark.at


def _appeared_since(stray: Train, train: Train) -> bool:
    """Whether an unexplained occupation began after a train was last seen to move."""
    return stray.origin is Origin.NOWHERE and stray.appeared.at >= train.heading.mark.at
