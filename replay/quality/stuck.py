"""Notices an input that stays as it is while those around it show that it should have moved."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.contacts.meaning import Meaning
from railtwin.domain.flaws import FlawKind
from railtwin.domain.layout.base import OTHER_DIRECTION, Direction
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.domain.thresholds import STUCK_PASSAGES
from railtwin.replay.quality.bursts import Row
from railtwin.replay.quality.notes import Notes

WATCHED = frozenset({"track", "signal", "point"})
#: Closer than this, two misses are one movement. Fixed, since `stuck_passages` is the figure to tune.
_ANOTHER: Millis = 30 * SECOND


class Track(NamedTuple):
    relay: str
    up: bool
    occupied: bool
    #: Its last change.
    mark: Mark
    #: The sides on which a track was occupied as it dropped; None if it was first seen occupied.
    entered_from: tuple[Direction, ...] | None = None
    #: If it stayed occupied behind a train: when that train entered the next track, and when it left it.
    left_behind: tuple[Mark, Millis] | None = None


class Misses(NamedTuple):
    first: Mark
    last: Millis
    times: int


@dataclass
class Watch:
    tracks: dict[str, Track] = field(default_factory=dict)
    #: For each signal and each point, what its relays that are up stand for.
    lamps: dict[str, dict[str, str]] = field(default_factory=dict)
    detections: dict[str, dict[str, str]] = field(default_factory=dict)
    #: For each input, since it last moved: the misses that each witness has seen.
    missed: dict[str, dict[str, Misses]] = field(default_factory=dict)
    #: Since when, and whether up.
    stuck: dict[str, tuple[Mark, bool]] = field(default_factory=dict)

    def forget(self) -> None:
        """An input that was stuck stays so until it is seen to move."""
        self.tracks, self.lamps, self.detections, self.missed = {}, {}, {}, {}

    def left_up(self) -> dict[str, Mark]:
        """The lamps and detections that are up beside their rivals, and the rows that first showed it."""
        up = {relay for made in (*self.lamps.values(), *self.detections.values()) for relay in made}
        return {
            relay: min(it.first for it in self.missed[relay].values()) for relay in up & self.missed.keys()
        }

    def spans_two_trains(self, name: str, row: Row, layout: Layout) -> Mark | None:
        """If a track that stayed down behind one train picks up behind another: when the first ran off it."""
        if (track := self.tracks.get(name)) is None or track.left_behind is None or track.up == row.up:
            return None
        ran_off, gone = track.left_behind
        beside = (
            self.tracks.get(it) for side in OTHER_DIRECTION for it in layout.topology.links_from(name, side)
        )
        return ran_off if any(it and it.occupied and it.mark.at - gone > _ANOTHER for it in beside) else None

    def state(self, row: Row, meaning: Meaning, notes: Notes) -> None:
        """A row that says how an input stands, and not that it has just moved."""
        if meaning.kind == "track":
            track = self.tracks.get(meaning.name)
            if track is None or track.up != row.up:
                self._moved(row, notes)
                self.tracks[meaning.name] = Track(
                    row.relay, row.up, meaning.state(row.up) == "occupied", row.mark
                )
            elif track.left_behind:
                self.tracks[meaning.name] = track._replace(left_behind=None)
        elif row.up != (row.relay in self._made(meaning)):
            self._moved(row, notes)
            self._light(row, meaning)

    def change(self, row: Row, meaning: Meaning, layout: Layout, notes: Notes) -> None:
        if self.missed or self.stuck:
            self._moved(row, notes)
        if meaning.kind == "track":
            self._track(row, meaning, layout, notes)
            return
        made = self._made(meaning)
        if row.up and made:
            rivals = [it for it, means in made.items() if _are_rivals(meaning.kind, means, meaning.up_means)]
            for relay in rivals:
                self._miss(relay, True, meaning.name, row.mark, layout, notes)
        self._light(row, meaning)

    def _made(self, meaning: Meaning) -> dict[str, str]:
        return (self.lamps if meaning.kind == "signal" else self.detections).setdefault(meaning.name, {})

    def _light(self, row: Row, meaning: Meaning) -> None:
        if row.up:
            self._made(meaning)[row.relay] = meaning.up_means
        else:
            self._made(meaning).pop(row.relay, None)

    def _moved(self, row: Row, notes: Notes) -> None:
        self.missed.pop(row.relay, None)
        if row.relay in self.stuck and self.stuck[row.relay][1] != row.up:
            since, _ = self.stuck.pop(row.relay)
            notes.flaw(row.mark, FlawKind.INPUT_STUCK, since, row.mark, relay=row.relay)

    def _track(self, row: Row, meaning: Meaning, layout: Layout, notes: Notes) -> None:
        name, occupied = meaning.name, meaning.state(row.up) == "occupied"
        sides = self._occupied_sides(name, layout)
        was = self.tracks.get(name)
        self.tracks[name] = Track(row.relay, row.up, occupied, row.mark, sides if occupied else None)
        if occupied or was is None or was.entered_from is None:
            return
        for side in was.entered_from:
            is_between = side in sides and OTHER_DIRECTION[side] in sides
            if is_between and not self._has_cleared_since(name, side, was.mark, layout):
                self._leave_behind(self._next_to(name, side, layout), was.mark, row.mark)
        # A train that came from nowhere, or went nowhere, was on the track beside this one.
        if len(seen_on := (*was.entered_from, *sides)) != 1:
            return
        unseen = OTHER_DIRECTION[seen_on[0]]
        beside = self._next_to(name, unseen, layout)
        track = self.tracks.get(beside[0]) if len(beside) == 1 else None
        if track and not track.occupied and track.mark.at < was.mark.at - 1:
            is_borne_out = self._is_borne_out(beside[0], name, unseen, layout)
            self._miss(track.relay, track.up, name, was.mark, layout, notes, is_borne_out=is_borne_out)

    def _next_to(self, name: str, side: Direction, layout: Layout) -> Sequence[str]:
        lies = {point: next(iter(made.values())) for point, made in self.detections.items() if len(made) == 1}
        return layout.topology.next_tracks(name, side, lies)

    def _has_cleared_since(self, name: str, side: Direction, entered: Mark, layout: Layout) -> bool:
        """Whether a track on that side has cleared. The train came from there, however the points lay."""
        beside = (self.tracks.get(it) for it in layout.topology.links_from(name, side))
        return any(it and not it.occupied and it.mark.at > entered.at for it in beside)

    def _leave_behind(self, rear: Sequence[str], entered: Mark, cleared: Mark) -> None:
        track = self.tracks.get(rear[0]) if len(rear) == 1 else None
        if track and track.occupied and track.mark.at <= entered.at and track.left_behind is None:
            self.tracks[rear[0]] = track._replace(left_behind=(entered, cleared.at))

    def _occupied_sides(self, name: str, layout: Layout) -> tuple[Direction, ...]:
        sides: tuple[Direction, ...] = ()
        for side in OTHER_DIRECTION:
            for other in layout.topology.links_from(name, side):
                if (track := self.tracks.get(other)) and track.occupied:
                    sides += (side,)
                    break
        return sides

    def _is_borne_out(self, name: str, witness: str, onward: Direction, layout: Layout) -> bool:
        """Trains may leave by a way that the layout lacks. So the far side, if recorded, must show them."""
        misses = self.missed.get(self.tracks[name].relay, {}).get(witness)
        beyond = list(layout.topology.links_from(name, onward))
        beyond += [further for it in beyond for further in layout.topology.links_from(it, onward)]
        recorded = [self.tracks[it] for it in beyond if it in self.tracks]
        return not recorded or (misses is not None and any(it.mark.at > misses.first.at for it in recorded))

    def _miss(
        self,
        relay: str,
        up: bool,
        witness: str,
        mark: Mark,
        layout: Layout,
        notes: Notes,
        *,
        is_borne_out: bool = True,
    ) -> None:
        if relay in self.stuck:
            return
        witnesses = self.missed.setdefault(relay, {})
        misses = witnesses.get(witness)
        if misses and mark.at - misses.last < _ANOTHER:
            return
        misses = witnesses[witness] = Misses(
            misses.first if misses else mark, mark.at, misses.times + 1 if misses else 1
        )
        if misses.times >= STUCK_PASSAGES.value(layout) and is_borne_out:
            since = min(each.first for each in self.missed.pop(relay).values())
            self.stuck[relay] = (since, up)
            notes.doubt(FlawKind.INPUT_STUCK, relay, up, since._replace(at=since.at - 1), mark)
            notes.flaw(
                since, FlawKind.INPUT_STUCK, since, mark, relay=relay, count=misses.times, is_over=False
            )


def _are_rivals(kind: str, one: str, other: str) -> bool:
    """Whether two relays of one signal, or of one point, are never up together."""
    return one != other and (kind == "point" or "R" in (one, other))
