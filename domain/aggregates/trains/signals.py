"""Whether a signal applies to a move, and whether it may be off though the record does not say so."""

from railtwin.domain.aggregates.interlocking.timings import CALLING_ON_DELAY, ROUTE_SETTING
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.aggregates.trains.facts import TrainMoved
from railtwin.domain.aggregates.trains.ways import Ways
from railtwin.domain.layout.yard import Signal
from railtwin.domain.moments import MINUTE, Mark, Millis

#: How long an aspect that was lost in a gap may still be off. Fixed, since it only withholds an outcome.
_LOST_LATELY: Millis = 5 * MINUTE


def holds(ways: Ways, signal: Signal, move: TrainMoved) -> bool:
    """A shunt signal does not hold a train on a route through it, nor a stop signal a shunt on one."""
    layout, on_its_route = ways.layout, is_on_route_past(ways, signal, move)
    if signal.is_main:
        return not (on_its_route and layout.signal[move.previous.signal or ""].kind == "shunt")
    if signal.kind != "shunt" or on_its_route or ways.panel.signal(signal.name).value == "dark":
        return False
    set_through_it = any(
        move.behind in route.tracks
        and move.track in route.tracks
        and ways.panel.route(route.name).value == "set"
        for route in layout.routes
    )
    return (move.train.shunting or move.has_turned) and not set_through_it


def is_on_route_past(ways: Ways, signal: Signal, move: TrainMoved) -> bool:
    """Whether a route from the last signal that the train passed takes it onto this track."""
    routes = () if move.has_turned else ways.layout.routes_from.get(move.previous.signal or "", ())
    return any(move.track in route.tracks and route.exit != signal.name for route in routes)


def may_be_on_unread_route(ways: Ways, signal: Signal, move: TrainMoved) -> bool:
    """Whether an incomplete route, had it been read, might show that the signal does not hold this move."""
    last = ways.layout.signal.get(move.previous.signal or "")
    if last is None or move.has_turned or "shunt" not in (last.kind, signal.kind):
        return False
    return any(route.incomplete and route.exit != signal.name for route in ways.layout.routes_from[last.name])


def was_cleared(ways: Ways, signal: Signal) -> bool:
    """Whether the interlocking had called for a proceed aspect, whatever the lamps showed."""
    panel = ways.panel
    commanded = panel.indications.get(f"{signal.name}:HR")
    if commanded and commanded.value != UNKNOWN:
        return commanded.value == "on"
    return any(panel.route(route.name).value == "set" for route in ways.layout.routes_from[signal.name])


def may_be_off(ways: Ways, subsidiary: Signal, moment: Mark) -> bool:
    """These signals seldom change, so one that a logger has not mentioned is taken to be at ON."""
    aspect = ways.panel.signal(subsidiary.name)
    lost_lately = bool(aspect.mark.id) and moment.at - aspect.mark.at <= _LOST_LATELY
    if aspect.value != UNKNOWN or lost_lately:
        return aspect.value == UNKNOWN
    return was_cleared(ways, subsidiary) and not _is_still_timing(ways, subsidiary, moment)


def _is_still_timing(ways: Ways, signal: Signal, moment: Mark) -> bool:
    """Whether a calling-on's route has been set too short a time for it to have cleared."""
    if signal.kind != "calling_on" or ways.panel.track(signal.rear or "").before == UNKNOWN:
        return False
    routes = (ways.panel.route(route.name) for route in ways.layout.routes_from[signal.name])
    # Its timer may have started with the buttons, before the points had moved.
    wait = CALLING_ON_DELAY.millis(ways.layout) - ROUTE_SETTING.millis(ways.layout)
    return any(route.value == "set" and route.mark.at_most_until(moment) < wait for route in routes)
