"""The emergency buttons, which get round a failed track circuit."""

from collections.abc import Iterable
from dataclasses import dataclass

from railtwin.domain.aggregates.interlocking.facts import Operated, Operation, PointThrown, RouteReleased
from railtwin.domain.aggregates.interlocking.holding import tracks_of_point
from railtwin.domain.aggregates.interlocking.timings import ROUTE_SETTING
from railtwin.domain.aggregates.panel import Panel
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on
from railtwin.domain.rules.routes.occupants import FailedTrackOnlyRule, Occupant, Use, surest
from railtwin.domain.rules.routes.points import occupation_during
from railtwin.domain.twin import Twin

_EUYN = "EUYN"


@dataclass
class EmergencyButtonUnderTrain(FailedTrackOnlyRule, stored_as="EmergencyButtonUnderTrain"):
    """EUYN is used on a track where movements show a train; or EWN is, and its point does not move.

    A point that does move is `point_moved_under_train`.
    """

    code = "emergency_button_under_train"
    severity = Severity.CRITICAL
    title = "Emergency button used under a train"
    clauses = (Clause("swr-451", "Appendix B 6.1, note, and 7.3"),)
    requires = (
        "EWN and EUYN are used only for a failed track, after seeing that no train or vehicle is on it."
    )
    watches = "track"
    inputs = ("button", "track")

    #: The last use of EUYN, while the route that it frees has yet to show whether a train was in it.
    sectional: Mark | None = None

    @on(Operated)
    def _operated(self, twin: Twin, operation: Operated) -> None:
        layout, name = twin.layout, operation.subject or ""
        if operation.kind is Operation.EMERGENCY_POINT and name:
            self._weigh(twin, name, f"EWN was pressed for {name}", tracks_of_point(layout, name))
        elif operation.kind is Operation.RELEASE_SECTION:
            # A signal's button frees the first part of its route.
            tracks = (
                [layout.signal[name].ahead or ""] if name in layout.signal else tracks_of_point(layout, name)
            )
            found = self._weigh(twin, _EUYN, f"EUYN was pressed with {name}", tracks)
            self.sectional = None if found is Occupant.TRAIN else operation.mark

    @on(PointThrown)
    def _thrown(self, twin: Twin, throw: PointThrown) -> None:
        use = self.uses.get(throw.point)
        if use and throw.emergency and use.subject in occupation_during(twin, throw):
            self.drop(twin, throw.point)

    @on(RouteReleased)
    def _released(self, twin: Twin, fact: RouteReleased) -> None:
        pressed, route, holding = self.sectional, fact.route, fact.holding
        if pressed is None or fact.known != "logged" or not holding.sectional_release:
            return
        if fact.mark.at - pressed.at <= ROUTE_SETTING.millis(twin.layout):
            tracks = [it for it in route.tracks[: holding.length] if _is_occupied(twin, it)]
            sighting = surest(twin, tracks, pressed)
            if sighting and (sighting.occupant is Occupant.TRAIN or _EUYN not in self.uses):
                self.drop(twin, _EUYN)
                self.weigh(
                    twin, _EUYN, Use(sighting.track, f"EUYN released {route.name}", sighting), [pressed]
                )

    def _weigh(self, twin: Twin, key: str, what: str, tracks: Iterable[str]) -> Occupant | None:
        """The finding waits to see what the interlocking makes of the buttons."""
        sighting = surest(twin, (it for it in tracks if _is_occupied(twin, it)), twin.mark)
        if sighting:
            self.weigh(twin, key, Use(sighting.track, what, sighting), (), ROUTE_SETTING.millis(twin.layout))
        return sighting.occupant if sighting else None


def _is_occupied(twin: Twin, track: str) -> bool:
    return twin[Panel].track(track).value == "occupied"
