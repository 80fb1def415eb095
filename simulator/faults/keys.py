"""Faults at a key-locked station: each is one step of the book left out."""

from collections.abc import Callable, Sequence

from railtwin.simulator.faults.base import FAULTS, Fault, where
from railtwin.simulator.key_locked import KeyWorking, Way, through_ways, ways
from railtwin.simulator.railway import Railway
from railtwin.simulator.yard import Yard


def _reversed_ahead(working: KeyWorking, way: Way) -> str:
    return next(point for point, lie in working.trailing.lies[way.line].items() if lie == "reverse")


def _is_special(yard: Yard, way: Way) -> bool:
    return yard.layout.key_locking is not None and yard.layout.key_locking.system == "standard_1_special"


def _through(working: KeyWorking, part: str) -> str:
    return str(getattr(working.facing.run_through, part))


def _skip(
    rule: str, step: str, choices: Callable[[Yard], Sequence[Way]], subject: Callable[[KeyWorking, Way], str]
) -> None:
    work = KeyWorking.run_through if choices is through_ways else KeyWorking.stop

    def commit(railway: Railway, way: Way) -> str:
        # A lawful train goes first, to show what this register records.
        work(KeyWorking(railway, way))
        railway.wait(3600)
        work(working := KeyWorking(railway, way, skips=[step]))
        return subject(working, way)

    FAULTS[rule] = Fault(rule, commit, choices)


_loops = where(ways, lambda yard, way: yard.layout.line[way.line].kind == "loop")

_skip("home_off_without_line_key", "line key", ways, lambda working, way: working.home)
_skip("arrival_without_line_key", "line key", ways, lambda working, way: way.line)
_skip("home_off_points_not_locked", "points key", ways, lambda working, way: working.home)
_skip("home_off_without_home_key", "home key", where(ways, _is_special), lambda working, way: working.home)
_skip("home_off_without_hand_signals", "trailing green", ways, lambda working, way: working.home)
_skip("points_against_line_key", "facing points", _loops, lambda working, way: working.home)
_skip("outer_off_before_home", "home", ways, lambda working, way: working.facing.outer)
_skip("key_not_returned", "keys back", ways, lambda working, way: working.line_key)
_skip("dispatch_points_wrong", "trailing points", _loops, lambda working, way: way.line)
_skip("dispatch_without_hand_signal", "green to leave", ways, lambda working, way: way.line)
_skip("dispatch_without_authority", "authority", ways, lambda working, way: way.line)
_skip("points_not_put_back", "trailing points back", _loops, _reversed_ahead)
_skip(
    "warner_key_freed_early",
    "going-to key",
    through_ways,
    lambda working, way: _through(working, "warner_key"),
)
_skip(
    "warner_off_without_keys",
    "coming-from key",
    through_ways,
    lambda working, way: _through(working, "warner"),
)
_skip("warner_off_out_of_turn", "outer", through_ways, lambda working, way: _through(working, "warner"))
