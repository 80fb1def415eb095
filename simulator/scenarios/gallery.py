"""Incidents made up for the demo. Some illustrate a kind of accident; none is the record of a real one."""

from collections.abc import Callable
from typing import NamedTuple

from railtwin.simulator import traffic
from railtwin.simulator.faults import FAULTS
from railtwin.simulator.faults.base import keep_at_on, setting_of
from railtwin.simulator.railway import Railway


class Exhibit(NamedTuple):
    station: str
    #: The rule that tells most about it.
    rule: str
    #: Returns the equipment at fault.
    enact: Callable[[Railway], str]


def _fault(station: str, rule: str, on: str) -> Exhibit:
    def enact(railway: Railway) -> str:
        fault = FAULTS[rule]
        return fault.commit(railway, next(it for it in fault.choices(railway.yard) if it.name == on))

    return Exhibit(station, rule, enact)


def _spad_at_a_crossing(railway: Railway) -> str:
    """An Up train waits on line 1. The Down train that it is to cross runs past the home signal."""
    route = railway.layout.route
    waiting = railway.train_for((route["S-18:A"],), "passenger")
    railway.run(waiting, (route["S-18:A"],), stops=True)
    railway.set_points_against(waiting)
    railway.now = railway.panel.move_points(railway.now, route["S-1:B"].points | route["S-17:DX"].points)
    traffic.stop(railway, route["S-1:B"])
    setting, draft = setting_of(railway, route["S-1:B"]), railway.draft
    keep_at_on(railway, setting)
    draft.strike(draft.find("route", after=setting.pressed, route="S-1:B"))
    for button in ("S-1", "B"):
        draft.strike(draft.find("button", after=setting.pressed, button=button))
    traffic.work(railway, waiting, [(route["S-14:UX"], route["S-2:UZ"])])
    return "S-1"


def _false_point_indication(railway: Railway) -> str:
    """The crossover lies to the loop. Called normal, it shows so at once, and stays where it was."""
    route, panel, point = railway.layout.route, railway.panel, "211/212"
    railway.now = panel.move_points(railway.now, route["S-1:A"].points)
    panel.move_point(railway.wait(300), point)
    left, arrived = railway.draft.find("point", after=railway.now, point=point)
    arrived.at = left.at + 0.1
    railway.wait(60)
    main, loop = route["S-1:B"], route["S-1:A"]
    as_run = main.model_copy(update={"tracks": loop.tracks, "line": loop.line, "exit": loop.exit})
    train = railway.train_for((loop,), "passenger")
    traffic.work(railway, train, [(as_run,), (route["S-15:DX"], route["S-19:DZ"])])
    return point


def _both_legs_occupied(railway: Railway) -> str:
    """Signalled through on green, a train shows on the loop as well, ten seconds after the facing point."""
    route = railway.layout.route
    stage = (route["S-1:B"], route["S-17:DX"], route["S-19:DZ"])
    traffic.work(railway, railway.train_for(stage, "passenger"), [stage])
    facing = railway.draft.find("track", track="202T", state="occupied")[0].at
    railway.draft.occupy("211T", facing + 10, facing + 600)
    railway.draft.occupy("01AT", facing + 15, facing + 595)
    return "211/212"


def _relay_room_open(railway: Railway) -> str:
    railway.draft.add(railway.now, "relay_room", state="open")
    point = FAULTS["point_moved_under_train"].commit(railway, railway.layout.route["S-1:B"])
    railway.draft.add(railway.now, "relay_room", state="closed")
    return point


SPAD = Exhibit("UDPR", "spad", _spad_at_a_crossing)

GALLERY = (
    _fault("UDPR", "route_released_early", "S-18:C"),
    _fault("UDPR", "block_closed_early", "S-19:DZ"),
    Exhibit("UDPR", "train_off_route", _false_point_indication),
    Exhibit("UDPR", "train_off_route", _both_legs_occupied),
    Exhibit("UDPR", "point_moved_under_train", _relay_room_open),
    SPAD,
    _fault("BRTG", "gate_not_assured", "S-2:2"),
    _fault("BRTG", "gate_reported_closed_while_open", "S-3:3"),
    _fault("XSTD", "points_against_line_key", "down line 2"),
)
