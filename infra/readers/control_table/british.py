"""British route names, such as RDC5061A(M): signal SDC5061, its route A, of the main class."""

import re
from collections import defaultdict

from railtwin.domain.layout.yard import SignalKind
from railtwin.infra.readers.control_table.entries import RouteEntry

_ROUTE = re.compile(r"R(?P<signal>[A-Z]*(?P<number>\d+))[A-Z](?:-\d)?\((?P<class>[MWCS])P?\)")
_SUBSIDIARY: dict[str, SignalKind] = {"C": "calling_on", "S": "shunt"}


def apply_british_names(entries: list[RouteEntry]) -> None:
    """Such a table goes from berth to berth. Its other rows are a train describer's steps, and no routes."""
    matches = {entry: _ROUTE.fullmatch((entry.name or "").split(":")[-1]) for entry in entries}
    routes = {entry: match for entry, match in matches.items() if match}
    signals = {match["number"]: f"S{match['signal']}" for match in routes.values()}
    if not any(entry.signal in signals for entry in routes):
        return
    classes: dict[str, set[str]] = defaultdict(set)
    for route in routes.values():
        classes[route["number"]].add(route["class"])
    for entry in entries:
        entry.exit = signals.get(entry.exit or "", entry.exit)
        match = routes.get(entry)
        if match is None or match["number"] != entry.signal:
            entry.name, entry.signal = None, signals.get(entry.signal, entry.signal)
            continue
        entry.name, entry.signal = match[0], signals[match["number"]]
        entry.kind = _SUBSIDIARY.get(match["class"], "stop")
        if entry.kind != "stop" and not classes[match["number"]] <= _SUBSIDIARY.keys():
            entry.signal += f"({match['class']})"
        elif entry.kind != "stop":
            entry.kind = "shunt"
