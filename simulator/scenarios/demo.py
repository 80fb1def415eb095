"""Fills a journal with the demo's record: the gallery at once, and the month that follows it by degrees."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time
from functools import partial

from railtwin.domain.events.base import Observation
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import BobbingTrack, Simulation, SlowingPoint
from railtwin.simulator.railway import Railway
from railtwin.simulator.scenarios.gallery import GALLERY, Exhibit
from railtwin.simulator.simulation import FIRST_DAY

MAIN_STATION = "UDPR"
DAYS = 30
#: The logger whose clock is wrong, after the gallery, and by how many seconds.
FAST_LOGGER, FAST_BY = "BYY-DL", 47
WEAR = (SlowingPoint("211/212", seconds_a_day=0.1, from_day=9), BobbingTrack("292T", 0.2, from_day=12))

_FAST_FROM = time(2)
_BLOCK_HUT = "BRTG"
_DAYS_AT_A_TIME = 3
#: More trains than ran before it, so that the offset is found; too few to make a section look chronic.
_WORKINGS_BY_THE_FAST_CLOCK = 4


def _enact(exhibit: Exhibit, railway: Railway, _: None) -> str:
    return exhibit.enact(railway)


class Demo:
    """The record is the same every time, so filling a journal again adds only what it lacks."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._stored = {ingest.name for ingest in journal.ingests() if ingest.status == "stored"}
        #: Once filled, each can be run on for more traffic.
        self.simulations = {
            code: Simulation(bundled_layouts()[code], wear=WEAR if code == MAIN_STATION else ())
            for code in dict.fromkeys(exhibit.station for exhibit in GALLERY)
        }

    def fill_gallery(self) -> None:
        self._store("Simulated incidents", self._gallery())

    def fill_month(self) -> Iterator[int]:
        """After the gallery. Yields the days stored so far, so that it can be stopped between them."""
        for day in range(0, DAYS, _DAYS_AT_A_TIME):
            name = f"Simulated traffic, days {day + 1} to {day + _DAYS_AT_A_TIME}"
            self._store(name, self.simulations[MAIN_STATION].run(_DAYS_AT_A_TIME))
            yield day + _DAYS_AT_A_TIME

    def _gallery(self) -> Iterator[Observation]:
        for exhibit in GALLERY:
            simulation = self.simulations[exhibit.station]
            if exhibit.station != _BLOCK_HUT:
                yield from simulation.lawful()
            yield from simulation.stage(partial(_enact, exhibit), None, finds=exhibit.rule)
        block_hut = self.simulations[_BLOCK_HUT]
        block_hut.rest_until(datetime.combine(FIRST_DAY, _FAST_FROM, block_hut.layout.tzinfo))
        block_hut.recorders.fast[FAST_LOGGER] = FAST_BY
        for _ in range(_WORKINGS_BY_THE_FAST_CLOCK):
            yield from block_hut.lawful()

    def _store(self, name: str, events: Iterable[Observation]) -> None:
        # What is stored already is still simulated, since all that follows depends on it.
        made = list(events)
        if name not in self._stored:
            ingest_events(self._journal, made, name)
