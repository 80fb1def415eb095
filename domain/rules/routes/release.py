"""When a route, or its overlap, may be let go."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.facts import (
    OverlapCancelled,
    PointThrown,
    RouteReleased,
)
from railtwin.domain.aggregates.interlocking.holding import Holding, locking_length
from railtwin.domain.aggregates.interlocking.overlaps import OverlapLocking
from railtwin.domain.aggregates.interlocking.proving import nearest_overlap, overlaps_that_fit, points_wrong
from railtwin.domain.aggregates.interlocking.routes import RouteLocking, has_buttons_on_record
from railtwin.domain.aggregates.interlocking.timings import (
    APPROACH_LOCKING,
    OVERLAP_RELEASE,
    ROUTE_SETTING,
    SECTIONAL_RELEASE,
    ran_short,
)
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import NO_READING, Panel
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark, Millis, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.on_route import RouteRule
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin


def _waited(holding: Holding, released: Mark) -> Millis:
    """The longest that the signal can have been back at ON."""
    return holding.put_back.at_most_until(released) if holding.put_back else 0


def _approaching(twin: Twin, route: Route) -> list[Mark]:
    return [track.mark for track in map(twin[Panel].track, route.approach) if track.value == "occupied"]


def _is_early(twin: Twin, route: Route, holding: Holding, released: Mark) -> bool:
    layout = twin.layout
    if not holding.is_approach_locked(route) or (holding.cancellations and not holding.timed):
        return False
    return ran_short(layout, _waited(holding, released), APPROACH_LOCKING.millis(layout))


def _has_given_way(twin: Twin, route: Route) -> bool:
    """A main route may give way to the calling-on route over the same path, which keeps its points locked."""
    held = twin[RouteLocking].holdings(twin.layout)
    return any(other is not route and other.tracks == route.tracks for other, _ in held)


def _train_has_just_entered(twin: Twin, route: Route, released: Mark) -> bool:
    """A route's relay may be logged just before the track that dropped it."""
    first = twin[Panel].track(route.tracks[0]) if route.tracks else NO_READING
    return first.value == "occupied" and first.mark.at >= released.at


def _is_locked_again(twin: Twin, route: Route) -> bool:
    """A relay that is back at once has bounced, and no point has had time to move."""
    panel = twin[Panel]
    stick = panel.indications.get(f"{route.signal}:ASR", NO_READING)
    return any(
        it.value in ("set", "off") and it.mark.at >= twin.mark.at for it in (panel.route(route.name), stick)
    )


@dataclass
class RouteReleasedEarly(RouteRule, stored_as="RouteReleasedEarly"):
    """A route is released in front of an approaching train, within 120 s of its signal going back to ON.

    Where routes are not on record, one of its points moving in that time shows the release.
    """

    code = "route_released_early"
    severity = Severity.CRITICAL
    title = "Route released under approach locking"
    clauses = (Clause("swr-451", "Appendix B 7.2"),)
    requires = "A route that a driver may have seen signalled stays locked until the train must have stopped."
    watches = "route"
    inputs = ("signal", "track")
    is_timed = True

    #: For each route that is not on record, the putting back of its signal that was last reported.
    reported: dict[str, str] = field(default_factory=dict)

    @on(RouteReleased)
    def _released(self, twin: Twin, fact: RouteReleased) -> None:
        route, holding = fact.route, fact.holding
        if fact.known != "logged" or not _is_early(twin, route, holding, fact.mark):
            return
        if not route.approach:
            self.cannot_judge(twin, route.name, "The layout gives this route no approach track.")
            return
        approaching, settling = _approaching(twin, route), lag_allowed(twin)
        if (
            holding.put_back
            and not holding.timed
            and all(fact.mark.at - it.at < settling for it in approaching)
        ):
            return  # The train came up only as a lawful cancellation was taking effect.
        marks = [holding.cleared, *approaching, *holding.cancellations, holding.put_back]
        evidence = [*(mark for mark in marks if mark), fact.mark]
        is_after_put_back = holding.put_back and (holding.timed or _waited(holding, fact.mark) > settling)
        then = self._after_put_back if is_after_put_back else self._no_train_entered
        twin.settle(then, route.name, settling, *evidence)

    @on_timer("_after_put_back")
    def _after_put_back(self, twin: Twin, timer: Timer) -> None:
        route, (put_back, released) = twin.layout.route.get(timer.key), timer.evidence[-2:]
        if route and not _has_given_way(twin, route):
            after = f"{spoken(released.at - put_back.at)} after {route.signal} went back to ON"
            self._raise(twin, route, after, timer.evidence)

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        for route, holding in twin[RouteLocking].holdings(twin.layout):
            put_back = holding.put_back
            if holding.logged or put_back is None or route.points.get(throw.point, throw.lie) == throw.lie:
                continue
            # Had the train come up only later, the route could lawfully have been cancelled before it did.
            approaching = [mark for mark in _approaching(twin, route) if mark.at <= put_back.at]
            is_early = put_back.at < throw.left.at and _is_early(twin, route, holding, throw.left)
            if approaching and is_early and self.reported.get(route.name) != put_back.id:
                self.reported[route.name] = put_back.id
                after = f"{spoken(throw.left.at - put_back.at)} after {route.signal} went back to ON"
                evidence = [holding.since, *approaching, put_back, throw.left, throw.mark]
                self._raise(twin, route, f"by the time that {throw.point} moved, {after}", evidence)

    @on_timer("_no_train_entered")
    def _no_train_entered(self, twin: Twin, timer: Timer) -> None:
        route = twin.layout.route.get(timer.key)
        if route and not (_train_has_just_entered(twin, route, twin.mark) or _is_locked_again(twin, route)):
            self._raise(twin, route, f"with no wait after {route.signal} had been off", timer.evidence)

    def _raise(self, twin: Twin, route: Route, when: str, evidence: Iterable[Mark]) -> None:
        wait = spoken(APPROACH_LOCKING.millis(twin.layout))
        message = (
            f"Route {route.name} was released {when}, with its approach occupied. It should hold for {wait}."
        )
        self.report_on(twin, route, message, evidence, train=twin[Trains].number_at(twin, route.signal))


class RouteReleasedOutOfSequence(RouteRule, stored_as="RouteReleasedOutOfSequence"):
    """A route is released with no cancellation, before a train has passed over its points.

    With no train in the route, it is judged only where the signal's button is on record.
    """

    code = "route_released_out_of_sequence"
    severity = Severity.WARNING
    title = "Route released out of sequence"
    clauses = (Clause("swr-451", "Appendix B 7.2 and 7.3"), Clause("sem", "route released out of sequence"))
    requires = "A route is released by the passage of its train, or by a cancellation."
    watches = "route"
    inputs = ("route", "track")

    @on(RouteReleased)
    def _released(self, twin: Twin, fact: RouteReleased) -> None:
        route, holding, layout = fact.route, fact.holding, twin.layout
        if fact.known != "logged" or not holding.followed or holding.sectional_release:
            return
        not_cancelled = not holding.cancellations and has_buttons_on_record(twin, route.signal)
        settling = lag_allowed(twin)
        if holding.moved:
            # A train that has long stood still may have had its route freed by buttons not on record.
            unexplained = not_cancelled or not holding.has_stalled(layout, twin.now)
            if unexplained and route.points and not holding.is_spent:
                twin.settle(self._under_train, route.name, settling, holding.moved, fact.mark)
        elif (
            not_cancelled
            and holding.cleared
            and route.approach_locked
            and not _is_early(twin, route, holding, fact.mark)
        ):
            twin.settle(self._without_train, route.name, settling, holding.cleared, fact.mark)

    @on_timer("_under_train")
    def _under_train(self, twin: Twin, timer: Timer) -> None:
        if (route := twin.layout.route.get(timer.key)) is None:
            return
        locking = route.tracks[: locking_length(twin.layout, route)]
        if occupied := [name for name in locking if twin[Panel].track(name).value == "occupied"]:
            message = (
                f"Route {route.name} was released with its train on {occupied[-1]}, not clear of its points."
            )
            self.report_on(twin, route, message, timer.evidence, train=twin[Trains].number_on(*occupied))

    @on_timer("_without_train")
    def _without_train(self, twin: Twin, timer: Timer) -> None:
        route = twin.layout.route.get(timer.key)
        if route is None or _train_has_just_entered(twin, route, twin.mark):
            return
        if not _has_given_way(twin, route):
            message = f"Route {route.name} was released with no train over it and no cancellation on record."
            self.report_on(twin, route, message, timer.evidence)


class SectionalReleaseEarly(RouteRule):
    """EUYN frees a route less than 120 s after its timer was started."""

    code = "sectional_release_early"
    severity = Severity.WARNING
    title = "Emergency sectional release before its time"
    clauses = (Clause("swr-451", "Appendix B 7.3"),)
    requires = (
        "Part of a route is freed by hand only after a wait in which any train on it will have stopped."
    )
    watches = "route"
    inputs = ("route", "button")

    @on(RouteReleased)
    def _released(self, twin: Twin, fact: RouteReleased) -> None:
        layout, started = twin.layout, fact.holding.sectional_release
        if fact.known != "logged" or started is None or fact.holding.is_spent:
            return
        wait = SECTIONAL_RELEASE.millis(layout)
        if ran_short(layout, started.at_most_until(fact.mark), wait):
            after = f"{spoken(fact.mark.at - started.at)} after EUYN was first pressed"
            message = f"Route {fact.route.name} was released {after}. It should hold for {spoken(wait)}."
            self.report_on(twin, fact.route, message, [started, fact.mark])


class OverlapReleasedEarly(RouteRule, stored_as="OverlapReleasedEarly"):
    """An overlap's points are moved, or OYN is pressed, before its train has been in for 120 s.

    OYN is for an overlap that the timer has failed to free. Setting the route ahead for the train is lawful.
    """

    code = "overlap_released_early"
    severity = Severity.WARNING
    title = "Overlap broken before its release"
    clauses = (Clause("swr-451", "Appendix B 7.2, cancellation of overlap"),)
    requires = "The overlap stays locked until the train must have stopped."
    watches = "route"
    inputs = ("point", "track")

    @on(OverlapCancelled)
    def _cancelled(self, twin: Twin, fact: OverlapCancelled) -> None:
        wait, name = OVERLAP_RELEASE.millis(twin.layout), fact.route.name
        if ran_short(twin.layout, fact.arrived.at_most_until(fact.mark), wait):
            message = (
                f"OYN was pressed for the overlap of {name} {spoken(fact.mark.at - fact.arrived.at)} "
                f"after its train came in. It should hold for {spoken(wait)}."
            )
            train = twin[Trains].number_on(*fact.route.tracks)
            self.report(twin, name, message, [fact.arrived, fact.mark], train=train)

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        layout = twin.layout
        for name, arrived in twin[OverlapLocking].held.items():
            route, holding = layout.route.get(name), twin[RouteLocking].held.get(name)
            if route is None:
                continue
            # With no buttons on record, a cancellation after the arrival could not be seen.
            then = (
                self._unexplained
                if arrived and not has_buttons_on_record(twin, route.signal)
                else self._stayed
            )
            entered = arrived or (holding.entered if holding else None)
            moves_it = any(throw.point in overlap.points for overlap in route.overlaps)
            if entered and moves_it and self._is_broken(twin, route) and not twin.timer(then, name):
                twin.settle(then, name, ROUTE_SETTING.millis(layout), entered, throw.mark)

    @staticmethod
    def _is_broken(twin: Twin, route: Route) -> bool:
        goes_on = twin[RouteLocking].is_set_from(twin.layout, route.exit)
        return not goes_on and not overlaps_that_fit(twin[Panel], route)

    @on_timer("_unexplained")
    def _unexplained(self, twin: Twin, timer: Timer) -> None:
        route = twin.layout.route.get(timer.key)
        if route and not twin.closing and self._is_broken(twin, route):
            why = (
                f"Points moved out of the overlap of {route.name}, and no buttons are on record to show why."
            )
            self.cannot_judge(twin, route.name, why, timer.evidence)

    @on_timer("_stayed")
    def _stayed(self, twin: Twin, timer: Timer) -> None:
        route = twin.layout.route.get(timer.key)
        if route is None or twin.closing or not self._is_broken(twin, route):
            return
        overlap = nearest_overlap(twin[Panel], route)
        points = ", ".join(points_wrong(twin[Panel], overlap.points) if overlap else ())
        wait = spoken(OVERLAP_RELEASE.millis(twin.layout))
        message = (
            f"{points} moved out of the overlap of {route.name} before its train had been in for {wait}."
        )
        self.report_on(twin, route, message, timer.evidence)
