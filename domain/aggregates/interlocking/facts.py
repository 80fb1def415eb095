"""What the interlocking tells the rules."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from railtwin.domain.aggregates.interlocking.holding import Holding
from railtwin.domain.layout.yard import Route
from railtwin.domain.moments import Mark


class Operation(StrEnum):
    SET_ROUTE = "route setting"
    CALL_ON = "calling-on"
    PUT_BACK = "putting a signal back"
    CANCEL_ROUTE = "route cancellation"
    RELEASE_SECTION = "emergency sectional release"
    RELEASE_OVERLAP = "overlap release"
    MOVE_POINT = "point operation"
    EMERGENCY_POINT = "emergency point operation"
    FREE_CRANK_HANDLE = "crank handle release"
    LOCK_CRANK_HANDLE = "crank handle return"


@dataclass(slots=True)
class Operated:
    """Buttons were pressed together. That asks the interlocking for something, which it may refuse."""

    kind: Operation
    #: A signal, a point or a route button; None where the logger records only the group button.
    subject: str | None
    mark: Mark
    #: When the first of the buttons was pressed.
    began: Mark
    buttons: tuple[str, ...]
    route: Route | None = None


@dataclass(slots=True)
class CounterMoved:
    counter: str
    reading: int
    subject: str | None
    mark: Mark


@dataclass(slots=True)
class RouteLocked:
    route: Route
    holding: Holding


@dataclass(slots=True)
class RouteEntered:
    route: Route
    mark: Mark


@dataclass(slots=True)
class TrainBerthed:
    """A train's head has passed the last points of its route."""

    route: Route
    mark: Mark


#: The record shows the release; or it follows from the buttons and tracks; or we no longer know.
Knowledge = Literal["logged", "inferred", "lost"]


@dataclass(slots=True)
class RouteReleased:
    route: Route
    holding: Holding
    mark: Mark
    known: Knowledge


@dataclass(slots=True)
class OverlapCancelled:
    """OYN was pressed for an overlap whose timer was still running."""

    route: Route
    arrived: Mark
    mark: Mark


@dataclass(slots=True)
class SignalAskedFor:
    signal: str


@dataclass(slots=True)
class SignalCleared:
    signal: str
    mark: Mark
    #: It was already off when the record began or resumed.
    first_seen: bool


@dataclass(slots=True)
class RouteIdentified:
    """Which route a signal is off for. Said when it clears, and again if later evidence says otherwise."""

    signal: str
    #: None where the points fit several routes, or none.
    route: Route | None
    cleared: Mark


@dataclass(slots=True)
class SignalReplaced:
    signal: str
    #: Red, dark or unknown.
    aspect: str
    mark: Mark


@dataclass(slots=True)
class PointThrown:
    """A point is detected on the other side from the last time."""

    point: str
    lie: str
    #: When it lost its former detection.
    left: Mark
    mark: Mark
    #: The EWN operation that asked for it.
    emergency: Mark | None
