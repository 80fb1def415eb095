"""What fails to happen, hour after hour or day after day. Each of these needs a record to itself."""

from railtwin.domain.layout.yard import Route
from railtwin.simulator import duties, traffic
from railtwin.simulator.draft import DAY, Seconds
from railtwin.simulator.faults.base import fault
from railtwin.simulator.railway import Railway
from railtwin.simulator.recorders import logger_of
from railtwin.simulator.workings import homes
from railtwin.simulator.yard import Yard

_HEARTBEAT: Seconds = 300
_OUTAGE: Seconds = 1800


def _any_home(yard: Yard) -> list[Route]:
    return homes(yard)[:1]


def _run_daily(railway: Railway, route: Route, days: int) -> None:
    """One train a day, so that the logger and the register cover them all."""
    start = railway.now
    for day in range(days):
        railway.begin(start + day * DAY)
        traffic.stop(railway, route)


@fault(_any_home, alone=True)
def clock_not_set(railway: Railway, route: Route) -> str:
    start = railway.now
    _run_daily(railway, route, days=4)
    duties.check_clocks(railway, start, railway.now)
    railway.draft.strike(railway.draft.find("clock_check", railway.layout.code)[1:2])
    return "station clock"


@fault(_any_home, alone=True)
def generator_not_tested(railway: Railway, route: Route) -> str:
    _run_daily(railway, route, days=6)
    return "generator"


@fault(_any_home, alone=True)
def source_silent(railway: Railway, route: Route) -> str:
    """A logger with heartbeats loses its link after a train has gone. It then reports every input again."""
    at, draft = railway.now, railway.draft
    traffic.stop(railway, route)
    gone = max(note.at for note in draft.notes)
    while at < gone:
        draft.add(at := at + _HEARTBEAT, "heartbeat")
    railway.now = at + _OUTAGE
    duties.start_loggers(railway)
    return logger_of(railway.layout.code)
