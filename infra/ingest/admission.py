"""The names that an observation is stored under, and whether this store may take it."""

import re
from collections.abc import Iterator

from railtwin.domain.events.base import Observation
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis, to_millis
from railtwin.infra.journal import Journal
from railtwin.infra.journal.observations import FIRST_TIME, LAST_TIME, Kind, encode, with_time
from railtwin.infra.journal.writer import Batch, Writer
from railtwin.infra.readers import limits
from railtwin.infra.readers.base import Row
from railtwin.infra.stations import bundled_layouts

#: Stations and sources in one ingest or batch. More means that a column has been mistaken.
MOST_STREAMS = 50_000
_ZONE_ONLY = "--tz"
_CONTROL = re.compile(r"[\x00-\x1f]")


class InadmissibleError(ValueError):
    """The row is well formed, but cannot be stored."""


class MixingError(InadmissibleError):
    def __init__(self, code: str) -> None:
        super().__init__(
            f"{code} would have both simulated and real evidence; use another store, or --mix-simulated"
        )


class Admission:
    def __init__(
        self,
        journal: Journal,
        *,
        mix_simulated: bool,
        keep_names: bool = False,
        directory: Directory | None = None,
    ) -> None:
        self.directory = directory or journal.directory()
        self._mix_simulated = mix_simulated
        self._keep_names = keep_names
        self._kinds: dict[tuple[str, str, str, bool], Kind] = {}
        #: By the identity of an event that rows share. The event is kept, so that no other gets its identity.
        self._sayings: dict[int, tuple[Kind, bytes, Observation]] = {}
        self._names: set[tuple[str, str]] = set()
        #: For each station met, whether its evidence is simulated.
        self._simulated: dict[str, bool] = {}
        self._stored = journal.roster(directory=self.directory).by_station

    def add(self, row: Row, batch: Batch) -> Millis:
        """Puts the row into the batch, all but its rank and its repeat, and gives its time."""
        number, raw, said, _, again_at = row
        moment = again_at or said.at
        at = to_millis(moment)
        if not FIRST_TIME <= at < LAST_TIME:
            raise InadmissibleError(f"the year {moment.year} is not between 1900 and 2399")
        if again_at:
            kind, body, _ = self._sayings.get(id(said)) or self._remember(said)
            body = with_time(body, again_at)
        else:
            kind, body = self._encoded(said)
        columns = batch.observations
        columns.bodies.append(body)
        columns.kinds.append(kind)
        columns.ats.append(at)
        columns.seqs.append(said.seq)
        batch.numbers.append(number)
        batch.raws.append(raw)
        return at

    def _remember(self, said: Observation) -> tuple[Kind, bytes, Observation]:
        if len(self._sayings) == limits.SAYINGS:
            self._sayings.clear()
        saying = self._sayings[id(said)] = (*self._encoded(said), said)
        return saying

    def _encoded(self, event: Observation) -> tuple[Kind, bytes]:
        given = (event.station, event.source, event.type, event.simulated)
        kind = self._kinds.get(given) or self._admit(event)
        if kind != given:
            event = event.model_copy(update={"station": kind.station, "source": kind.source})
        return kind, encode(event)

    def _admit(self, event: Observation) -> Kind:
        if _CONTROL.search(event.station + event.source):
            raise InadmissibleError("the station or the source has a control character in its name")
        code = self.directory.code_of(event.station)
        names = (event.station, event.source) if self._keep_names else self._names_for(code, event.source)
        if names not in self._names and len(self._names) >= MOST_STREAMS:
            raise InadmissibleError(f"there are more than the limit of {MOST_STREAMS:,} stations and sources")
        self._refuse_mixing(code, event.simulated)
        self._simulated[code] = event.simulated
        self._names.add(names)
        kind = Kind(*names, event.type, event.simulated)
        self._kinds[event.station, event.source, event.type, event.simulated] = kind
        return kind

    def _names_for(self, code: str, source: str) -> tuple[str, str]:
        """A stream keeps the names that it began under, or a later layout would change its events' ids."""
        for stream in self._stored.get(code, ()):
            if stream.source in (source, source.replace(code, stream.station, 1)):
                return stream.station, stream.source
        return code, source

    def _refuse_mixing(self, code: str, simulated: bool) -> None:
        others = {self._simulated.get(code, simulated), *(it.simulated for it in self._stored.get(code, ()))}
        if others != {simulated} and not self._mix_simulated:
            raise MixingError(code)

    def confirm(self, journal: Journal, writer: Writer, by: str | None, zone: str | None = None) -> None:
        """Checks again, now that no one else can write, and journals the layouts that are first used."""
        self._stored = journal.roster(writer.began_at, self.directory).by_station
        for code, simulated in self._simulated.items():
            self._refuse_mixing(code, simulated)
        for layout in self._unjournalled(_layouts(journal, writer.began_at)):
            writer.record(LayoutAdded(layout=layout), by)
        if zone is not None:
            for code in self._lacking_zone(journal, zone):
                writer.record(LayoutAdded(layout=Layout(code=code, zone=zone), file=_ZONE_ONLY), by)

    def _lacking_zone(self, journal: Journal, zone: str) -> list[str]:
        """A station with no layout of its own is in the zone that it was last told."""
        directory = journal.directory()
        added = {it.station: it for it in _layouts(journal)}
        return [
            code
            for code in sorted(self._simulated)
            if directory.resolve(code) is None or (code in added and added[code].file == _ZONE_ONLY)
            if directory.layout(code).zone != zone
        ]

    def _unjournalled(self, journalled: list[LayoutAdded]) -> Iterator[Layout]:
        bundled, codes = bundled_layouts(), set(self._simulated)
        wanted = {neighbour for code in codes for neighbour in self.directory.layout(code).neighbours}
        wanted |= {
            code for code, it in bundled.items() if code in codes or not codes.isdisjoint(it.neighbours)
        }
        if wanted := wanted & bundled.keys():
            wanted -= {it.station for it in journalled if it.valid_from is None}
        return (bundled[code] for code in sorted(wanted))


def _layouts(journal: Journal, upto: int | None = None) -> list[LayoutAdded]:
    return [it.decision for it in journal.layouts(upto) if isinstance(it.decision, LayoutAdded)]
