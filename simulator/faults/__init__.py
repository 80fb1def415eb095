"""Every fault that can be injected, by the code of the rule that should find it."""

from railtwin.simulator.faults import block, equipment, keys, lapses, numbers, routes, signals, station
from railtwin.simulator.faults.base import FAULTS, Fault

__all__ = [
    "FAULTS",
    "Fault",
    "block",
    "equipment",
    "keys",
    "lapses",
    "numbers",
    "routes",
    "signals",
    "station",
]
