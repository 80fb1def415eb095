"""Trains on converging lines, either of which may have dropped the track where the lines meet."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.trains.authorities import LONGEST_WAIT
from railtwin.domain.aggregates.trains.causes import Cause, Holder
from railtwin.domain.aggregates.trains.facts import MoverKnown
from railtwin.domain.aggregates.trains.train import Heading, Train
from railtwin.domain.aggregates.trains.ways import Ways
from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.domain.thresholds import SETTLING

#: An occupation from nowhere may be a standing train once this old. Fixed: it only makes it a rival.
_STOOD: Millis = 10 * SECOND


@dataclass
class Dispute:
    """The drop is put down to the likeliest train, until a track clears behind one of them."""

    train: str
    behind: str
    track: str
    direction: Direction
    mark: Mark
    #: Where that train was, and how it last moved, before the drop.
    stood_on: list[str]
    heading: Heading
    #: The tracks that the others are on.
    rivals: list[str]
    #: Those of the others that no movement had shown to be trains, and whose tracks have cleared since.
    unproven: dict[str, Train] = field(default_factory=dict)

    def beyond(self, train: Train) -> list[str]:
        return [track for track in train.tracks if track not in self.stood_on]

    def has_no_other_way(self, ways: Ways, rival: str) -> bool:
        """Whether the tracks behind a rival show that it did not leave by the other end."""
        back = OTHER_DIRECTION[self.direction]
        since = ways.panel.track(rival).mark.at - SETTLING.millis(ways.layout)
        readings = (ways.panel.track(it) for it in ways.onward(rival, back))
        return not ways.unseen_beyond(rival, back) and all(it.mark.at < since for it in readings)

    def hand_over(self, mistaken: Train, mover: Train) -> None:
        mover.tracks = self.beyond(mistaken)
        mistaken.tracks = [track for track in mistaken.tracks if track in self.stood_on]
        mover.head_for(mistaken.heading)
        mover.draw_clear(self.direction)
        mistaken.heading, mistaken.earlier = self.heading, None

    def settled_for(self, mover: Train, behind: str) -> MoverKnown:
        return MoverKnown(mover, behind, self.direction, self.track, self.mark, self.train)


@dataclass
class Disputes:
    #: By the track where the lines meet.
    by_track: dict[str, Dispute] = field(default_factory=dict)

    def begin(self, ways: Ways, holder: Holder, cause: Cause, mark: Mark) -> tuple[tuple[str, Train], ...]:
        """Gives the other trains that could have dropped the track, each with the track that it is on."""
        train, direction, behind, (track, *hidden), _ = cause
        self.close(cause.path[-1])
        if hidden or train is None or behind is None or (track, direction) not in ways.landmarks.signals:
            return ()
        beside = ((it, holder(it)) for it in ways.links_from(track, OTHER_DIRECTION[direction]))
        rivals = {
            it: other
            for it, other in beside
            if other and other is not train and (other.is_real or mark.at - other.heading.mark.at >= _STOOD)
        }
        if rivals:
            stood = (list(train.tracks), train.heading)
            self.by_track[track] = Dispute(train.id, behind, track, direction, mark, *stood, list(rivals))
        return tuple(rivals.items())

    def note_cleared(self, track: str, unproven: Train) -> None:
        for dispute in self.by_track.values():
            if track in dispute.rivals:
                dispute.unproven[track] = unproven

    def close(self, track: str) -> None:
        self.by_track.pop(track, None)

    def still_open(self, now: Millis) -> list[Dispute]:
        self.by_track = {track: it for track, it in self.by_track.items() if now - it.mark.at < LONGEST_WAIT}
        return list(self.by_track.values())

    def contradicted(self, ways: Ways, holder: Holder, rival: str) -> tuple[Dispute, Train] | None:
        """A rival's track has cleared, with the train that was taken to have moved still where it stood."""
        for dispute in self.by_track.values():
            train = holder(dispute.behind) if rival in dispute.rivals else None
            if train and train.id == dispute.train and dispute.beyond(train):
                return (dispute, train) if dispute.has_no_other_way(ways, rival) else None
        return None
