"""Each train's passage through a station, and its journey from station to station."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from railtwin.domain.aggregates.block import facts as block
from railtwin.domain.aggregates.trains.facts import MoverKnown, TrainLeft, TrainMoved, TrainVanished
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.train import Train
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.events.train_registers import TrainReported
from railtwin.domain.findings import Record
from railtwin.domain.moments import HOUR, MINUTE, Millis
from railtwin.domain.parts import Observer, on
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timeline import Gap, RecordEnded
from railtwin.domain.twin import Twin

HALT = Threshold("halt_s", 90, "How long a train must stay on one track to be counted as having stopped")

#: A train that is not heard of for this long is taken to have ended its journey.
_JOURNEY_BREAK: Millis = 6 * HOUR
#: How far apart a register and a logger, or two loggers, may put one movement.
_SAME_MOVEMENT: Millis = 3 * MINUTE


class Call(Record):
    """A train at one station. It stands at the train's entry."""

    station: str
    left: Millis
    train: str | None = None
    direction: str | None = None
    #: The block sections that it came from and went into.
    came_from: str | None = None
    went_to: str | None = None
    line: str | None = None
    #: Its longest halt: from reaching the track that it stood on until it moved on.
    arrived: Millis | None = None
    departed: Millis | None = None
    #: What shows it: `tracks`, `block` or `register`.
    seen_by: str = "tracks"
    evidence: tuple[str, ...] = ()


@dataclass
class PassageSoFar:
    line: str | None = None
    arrived: Millis | None = None
    departed: Millis | None = None


@dataclass
class Passages(Observer, stored_as="Passages"):
    """Writes a passage from the track circuits, or from the block and the register where there are none."""

    #: By train id.
    under_way: dict[str, PassageSoFar] = field(default_factory=dict)

    @on(TrainMoved)
    def follow(self, twin: Twin, move: TrainMoved) -> None:
        so_far = self.under_way.get(move.train.id)
        if so_far is None:
            self._forget_the_departed(twin)
            so_far = self.under_way[move.train.id] = PassageSoFar()
        so_far.line = landmarks_of(twin.layout).line_of.get(move.track, so_far.line)
        longest = (so_far.departed or 0) - (so_far.arrived or 0)
        if move.mark.at - move.previous.mark.at > max(longest, HALT.millis(twin.layout)):
            so_far.arrived, so_far.departed = move.previous.mark.at, move.mark.at

    @on(MoverKnown)
    def correct(self, twin: Twin, known: MoverKnown) -> None:
        """The halt that ended was the other train's."""
        if known.taken_for == known.train.id:
            return
        mistaken = self.under_way.get(known.taken_for)
        if mistaken and mistaken.departed == known.mark.at:
            mistaken.arrived = mistaken.departed = None
        if (stood := known.train.earlier) and known.mark.at - stood.mark.at > HALT.millis(twin.layout):
            so_far = self.under_way.setdefault(known.train.id, PassageSoFar())
            so_far.arrived, so_far.departed = stood.mark.at, known.mark.at

    @on(TrainLeft)
    def leave(self, twin: Twin, leaving: TrainLeft) -> None:
        self._write(twin, leaving.train, leaving.mark.at, leaving.section)

    @on(TrainVanished)
    def lose(self, twin: Twin, loss: TrainVanished) -> None:
        if loss.found is None:
            self._write(twin, loss.train, loss.lost.at)

    @on(RecordEnded)
    def write_out(self, twin: Twin, _: RecordEnded) -> None:
        for train in twin[Trains].present:
            self._write(twin, train, twin.now)

    @on(Gap)
    def break_off(self, twin: Twin, _: Gap) -> None:
        self._forget_the_departed(twin)

    @on(block.TrainEntered)
    def send(self, twin: Twin, entry: block.TrainEntered) -> None:
        if entry.station == twin.station and not Trains.applies_to(twin.layout):
            twin.record(replace(_instant(twin, "block", entry.train), went_to=entry.section.name))

    @on(block.TrainLeft)
    def receive(self, twin: Twin, arrival: block.TrainLeft) -> None:
        if arrival.station == twin.station and not Trains.applies_to(twin.layout):
            twin.record(replace(_instant(twin, "block", arrival.train), came_from=arrival.section.name))

    @on(TrainReported)
    def enter(self, twin: Twin, entry: TrainReported) -> None:
        call = replace(_instant(twin, "register", entry.train), line=entry.line, direction=entry.direction)
        if entry.movement in ("departed", "passed"):
            twin.record(replace(call, went_to=entry.section))
        else:
            twin.record(replace(call, came_from=entry.section))

    def _forget_the_departed(self, twin: Twin) -> None:
        trains = twin[Trains]
        leaving = (it.train for it in trains.leaving.values())
        known = {train.id for train in (*trains.present, *trains.lost.values(), *leaving)}
        self.under_way = {train: it for train, it in self.under_way.items() if train in known}

    def _write(self, twin: Twin, train: Train, left: Millis, went_to: str | None = None) -> None:
        so_far = self.under_way.pop(train.id, PassageSoFar())
        if train.has_run:
            call = Call(
                train.appeared.at,
                twin.station,
                left,
                train.number,
                train.course,
                train.came_from,
                went_to,
                so_far.line,
                so_far.arrived,
                so_far.departed,
                evidence=(train.appeared.id, train.heading.mark.id),
            )
            twin.record(call)


def _instant(twin: Twin, seen_by: str, train: str | None) -> Call:
    return Call(twin.now, twin.station, twin.now, train, seen_by=seen_by, evidence=(twin.mark.id,))


@dataclass(frozen=True, slots=True)
class Journey:
    """One line on a train chart."""

    #: In order, one for each station that it came to.
    calls: list[Call]

    @property
    def train(self) -> str | None:
        return next((call.train for call in self.calls if call.train), None)


def journeys(passages: Iterable[Call]) -> list[Journey]:
    """Joins the passages of any stations: by the train's number, or else by the section between them."""
    found: list[Journey] = []
    by_number: dict[str, Journey] = {}
    in_section: dict[str, Journey] = {}
    for call in sorted(passages, key=lambda call: (call.at, call.station)):
        candidates = (by_number.get(call.train or ""), in_section.pop(call.came_from or "", None))
        journey = next((it for it in candidates if it and _continues(it, call)), None)
        if journey is None:
            found.append(journey := Journey([call]))
        elif _is_same_call(journey.calls[-1], call):
            journey.calls[-1] = _combined(journey.calls[-1], call)
        else:
            journey.calls.append(call)
        if call.train:
            by_number[call.train] = journey
        if call.went_to:
            in_section[call.went_to] = journey
    return found


def _continues(journey: Journey, call: Call) -> bool:
    same_train = call.train is None or journey.train in (None, call.train)
    return same_train and call.at - journey.calls[-1].left <= _JOURNEY_BREAK


def _is_same_call(last: Call, call: Call) -> bool:
    still_there = last.went_to is None or call.at - last.left <= _SAME_MOVEMENT
    return last.station == call.station and still_there


def _combined(first: Call, second: Call) -> Call:
    """The track circuits' times are kept, where there are any; each fills in what the other lacks."""
    best, other = sorted((first, second), key=lambda call: call.seen_by != "tracks")
    if best.seen_by != "tracks":
        best = replace(best, left=second.left)
    return replace(
        best,
        train=best.train or other.train,
        direction=best.direction or other.direction,
        came_from=best.came_from or other.came_from,
        went_to=best.went_to or other.went_to,
        line=best.line or other.line,
        evidence=(*first.evidence, *second.evidence),
    )
