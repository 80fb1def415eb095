"""Every fault that can be injected, by name."""

from railtwin.simulator.faults import (
    block,
    books,
    equipment,
    keys,
    lapses,
    numbers,
    passings,
    routes,
    signals,
    station,
)
from railtwin.simulator.faults.base import FAULTS, Fault

__all__ = [
    "FAULTS",
    "Fault",
    "block",
    "books",
    "equipment",
    "keys",
    "lapses",
    "numbers",
    "passings",
    "routes",
    "signals",
    "station",
]
