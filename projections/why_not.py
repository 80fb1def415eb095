"""Why a signal is not off: the conditions of each of its routes, at one moment."""

from typing import Any

from railtwin.domain.aggregates.interlocking.checking import ON_THE_PANEL, Check, check
from railtwin.domain.aggregates.interlocking.clearances import Clearances
from railtwin.domain.aggregates.interlocking.conditions import Kind
from railtwin.domain.aggregates.interlocking.demands import Demands
from railtwin.domain.aggregates.interlocking.registers import spelled
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, Panel, Reading
from railtwin.domain.errors import RailtwinError
from railtwin.domain.layout.yard import Route, Signal
from railtwin.domain.moments import Mark, Millis, to_iso
from railtwin.domain.twin import Twin
from railtwin.projections.casebook import Casebook

Json = dict[str, Any]


def why_not(book: Casebook, code: str, signal: str, at: Millis) -> Json:
    """What `railtwin why-not --json` prints."""
    twin = book.replay(code).twin_at(at)
    recorded = book.timeline.period(code)
    return explain(twin, signal) | {
        "on_record": recorded is not None and recorded[0] <= at <= recorded[1],
        "simulated": book.timeline.is_simulated(code),
    }


def explain(twin: Twin, name: str) -> Json:
    """The route that was asked for, or that the signal is off for, comes first."""
    layout = twin.layout
    if (signal := layout.signal.get(spelled(name, layout.signal))) is None:
        known = f"Its signals are {', '.join(layout.signal)}" if layout.signal else "Add its control table"
        raise RailtwinError(f"The layout of {twin.station} has no signal {name}. {known}")
    demand, shown = twin[Demands].waiting.get(signal.name), twin[Panel].signal(signal.name)
    wanted = [it.name for it in twin[Clearances].routes_for(layout, signal.name)] + [demand and demand.route]
    routes = sorted(layout.routes_from[signal.name], key=lambda route: route.name not in wanted)
    return {
        "station": twin.station,
        "signal": signal.name,
        "at": to_iso(twin.now, layout.tzinfo),
        "aspect": shown.value,
        "asked": demand and {"route": demand.route, "at": _time(twin, demand.latest)},
        "routes": [_of_route(twin, signal, route) for route in routes] or [_of_route(twin, signal, None)],
    }


def _of_route(twin: Twin, signal: Signal, route: Route | None) -> Json:
    checks = check(twin, signal, route)
    return {
        "route": route and route.name,
        "unmet": [_as_json(twin, it) for it in checks if it.is_unmet],
        "unknown": [_as_json(twin, it) for it in checks if it.is_unknown and not _may_not_exist(it)],
    }


def _may_not_exist(unknown: Check) -> bool:
    """No layout says whether its panel has a key."""
    return unknown.condition.kind is Kind.PANEL_KEY and unknown.reading == NO_READING


def _as_json(twin: Twin, checked: Check) -> Json:
    condition, reading = checked
    return {
        "subject": condition.subject,
        "kind": condition.kind.value,
        "needed": condition.needed,
        "was": reading.value,
        "since": _time(twin, reading.mark),
        "first_seen": _is_first_sight(condition.kind, reading),
        "evidence": reading.mark.id or None,
    }


def _is_first_sight(kind: Kind, reading: Reading) -> bool:
    """The record first shows it at `since`, and it may have stood so for longer."""
    return kind in ON_THE_PANEL and reading.before == UNKNOWN != reading.value


def _time(twin: Twin, mark: Mark) -> str | None:
    return to_iso(mark.at, twin.layout.tzinfo) if mark.id else None
