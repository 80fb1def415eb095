"""All that a rule of your own needs. `docs/own-rules.md` shows one, and lists what is public of each."""

from railtwin.domain.aggregates.panel import (
    ButtonChanged,
    GateChanged,
    Panel,
    PointChanged,
    RouteChanged,
    SignalChanged,
    TrackChanged,
)
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Mark
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

__all__ = [
    "ButtonChanged",
    "GateChanged",
    "Mark",
    "Panel",
    "PointChanged",
    "RouteChanged",
    "Rule",
    "Severity",
    "SignalChanged",
    "Timer",
    "TrackChanged",
    "Twin",
    "on",
]
