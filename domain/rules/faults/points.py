"""Faults of points, and detection that cannot be true."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.facts import PointThrown
from railtwin.domain.aggregates.interlocking.holding import tracks_of_point
from railtwin.domain.aggregates.interlocking.points import LIES
from railtwin.domain.aggregates.interlocking.services import is_cranked
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, PointChanged, TrackChanged
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.faults.failure import Bobbing, Failure, lasted, longer_than
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

NO_DETECTION = Threshold("point_failure_s", 10, "How long a point may be without detection")
SLOWEST_THROW = Threshold("point_sluggish_s", 8, "The longest throw that is not sluggish")
FASTEST_THROW = Threshold("point_fastest_s", 1, "The least time in which a point machine can throw")
SHORTEST_BOB = Threshold("point_bob_shortest_s", 0.5, "The shortest loss of detection that is a bob")
LONGEST_BOB = Threshold("point_bob_longest_s", 2, "The longest loss of detection that is a bob")
CHANGES_UNDER_TRAIN = Threshold("loose_packing_changes", 2, "How often detection may change under one train")

_FALSE_INDICATIONS = (Clause("railtwin", "false indications"),)


def _is_occupied(twin: Twin, point: str) -> bool:
    return any(twin[Panel].track(track).value == "occupied" for track in tracks_of_point(twin.layout, point))


class PointFailure(Failure, stored_as="PointFailure"):
    """A point has no detection for over 10 s."""

    code = "point_failure"
    title = "Point failure"
    clauses = (Clause("swr-451", "Appendix B, 5.1"), Clause("sem", "point failure"))
    requires = "A point is detected normal or reverse within 10 s."
    watches = "point"
    inputs = ("point",)

    @on(PointChanged)
    def watch(self, twin: Twin, change: PointChanged) -> None:
        if change.value == "none":
            twin.start_timer(self._undetected, change.name, longer_than(NO_DETECTION, twin))
        else:
            twin.stop_timer(self._undetected, change.name)
            self.mend(twin, change.name, change.value)

    @on_timer("_undetected")
    def _undetected(self, twin: Twin, timer: Timer) -> None:
        lost = twin[Panel].point(timer.key).mark
        limit = spoken(NO_DETECTION.millis(twin.layout))
        message = f"{timer.key} had no detection for over {limit}, from {twin.clock(lost.at)}."
        if is_cranked(twin, timer.key):
            message += " Its crank handle was out, so it may have been being wound by hand."
        self.fail(twin, timer.key, message, [lost])


class PointSluggish(Failure, stored_as="PointSluggish"):
    """A throw takes over 8 s, but ends before it is a point failure."""

    code = "point_sluggish"
    title = "Sluggish point"
    clauses = (Clause("sem", "sluggish point"),)
    requires = "A point machine completes its throw in its usual time."
    watches = "point"
    inputs = ("point",)

    @on(PointThrown)
    def check(self, twin: Twin, throw: PointThrown) -> None:
        took = throw.left.at_least_until(throw.mark)
        if took > NO_DETECTION.millis(twin.layout) or is_cranked(twin, throw.point):
            return
        if took > (limit := SLOWEST_THROW.millis(twin.layout)):
            seen = spoken(throw.mark.at - throw.left.at)
            message = f"{throw.point} took {seen} to go {throw.lie}, where the limit is {spoken(limit)}."
            self.fail(twin, throw.point, message, [throw.left, throw.mark])
            self.mend(twin, throw.point)


class PointTooFast(Failure, stored_as="PointTooFast"):
    """Detection changes sides in under 1 s, so the indication cannot be that of the switches."""

    code = "point_too_fast"
    severity = Severity.CRITICAL
    title = "Point changed too fast"
    clauses = _FALSE_INDICATIONS
    requires = "Detection follows the switches, which a machine takes seconds to move."
    watches = "point"
    inputs = ("point",)
    is_timed = True

    @on(PointThrown)
    def check(self, twin: Twin, throw: PointThrown) -> None:
        if throw.left.at_most_until(throw.mark) >= (least := FASTEST_THROW.millis(twin.layout)):
            self.mend(twin, throw.point)
            return
        took = throw.mark.at - throw.left.at
        contacts = sum((it.kind, it.name) == ("point", throw.point) for it in twin.layout.inputs)
        if contacts == 1 and not took:
            return  # One contact for both lies always changes sides at once.
        how_soon = f"in {spoken(took)}" if took else "at once"
        message = (
            f"The detection of {throw.point} changed to {throw.lie} {how_soon}, "
            f"where a machine needs at least {spoken(least)}. The switches may not lie as indicated."
        )
        self.fail(twin, throw.point, message, [throw.left, throw.mark])


class PointBothDetected(Failure, stored_as="PointBothDetected"):
    """A point is detected normal and reverse together."""

    code = "point_both_detected"
    severity = Severity.CRITICAL
    title = "Point detected both ways"
    clauses = _FALSE_INDICATIONS
    requires = "A point is detected normal or reverse, never both."
    watches = "point"
    inputs = ("point",)

    @on(PointChanged)
    def watch(self, twin: Twin, change: PointChanged) -> None:
        if change.value == "both":
            message = (
                f"{change.name} was detected normal and reverse together at {twin.clock(change.mark.at)}."
            )
            self.fail(twin, change.name, message, [change.mark])
        elif change.before == "both":
            self.mend(twin, change.name, change.value)


class PointBobbing(Bobbing, stored_as="PointBobbing"):
    """With its track clear, a point loses detection for 0.5 to 2 s, twice or more within 10 s."""

    code = "point_bobbing"
    title = "Point bobbing"
    clauses = (Clause("sem", "point bobbing"),)
    requires = "A point keeps its detection until it is operated."
    watches = "point"
    inputs = ("point",)

    @on(PointChanged)
    def check(self, twin: Twin, change: PointChanged) -> None:
        loss = change.previous
        if loss.value != "none" or change.value != loss.before or change.value not in LIES:
            return
        if lasted(loss.mark, change.mark, SHORTEST_BOB, LONGEST_BOB, twin) and not _is_occupied(
            twin, change.name
        ):
            self.count(twin, change.name, loss.mark, change.mark, "lost its detection briefly")


@dataclass
class LoosePacking(Failure, stored_as="LoosePacking"):
    """A point's detection changes more than twice under one train."""

    code = "point_loose_packing"
    title = "Loose packing"
    clauses = (Clause("sem", "loose packing"),)
    requires = "A point keeps its detection while a train runs over it."
    watches = "point"
    inputs = ("point", "track")

    changes: dict[str, list[Mark]] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(point.tracks for point in layout.points)

    @on(PointChanged)
    def check(self, twin: Twin, change: PointChanged) -> None:
        point = change.name
        if UNKNOWN in (change.before, change.value) or point in self.failed or not _is_occupied(twin, point):
            return
        # Points are thrown over a failed track by the emergency button; that is no train's doing.
        occupants = [twin[Trains].on(track) for track in tracks_of_point(twin.layout, point)]
        if any(occupants) and not any(train and train.is_real for train in occupants):
            return
        changes = self.changes.setdefault(point, [])
        changes.append(change.mark)
        if len(changes) > CHANGES_UNDER_TRAIN.value(twin.layout):
            message = f"The detection of {point} changed {len(changes)} times while a train was on it."
            self.fail(twin, point, message, changes)

    @on(PointThrown)
    def discount(self, twin: Twin, throw: PointThrown) -> None:
        self.changes.get(throw.point, []).clear()

    @on(TrackChanged)
    def pass_clear(self, twin: Twin, change: TrackChanged) -> None:
        for point in [point for point in self.changes if not _is_occupied(twin, point)]:
            del self.changes[point]
            self.mend(twin, point, change.value)
