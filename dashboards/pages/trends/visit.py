"""What a visitor asked to see, and the links that lead on from it."""

from functools import lru_cache
from threading import Lock
from typing import NamedTuple, Self
from urllib.parse import urlencode

from railtwin.dashboards.components import replay_url
from railtwin.dashboards.page import Query
from railtwin.domain.moments import SECOND, Millis, to_iso
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.trends.failures import Asset, Failure
from railtwin.projections.trends.fleet import Fleet
from railtwin.projections.trends.periods import Period
from railtwin.projections.trends.survey import Trends, select
from railtwin.replay.output_cache import OutputCache

_USUAL_DAYS = 30
#: A replay opens this long beforehand, so that the thing can be watched happening.
_LEAD_IN = 15 * SECOND

_trends = lru_cache(maxsize=8)(Trends)


class _LatestFleet:
    """It is worked out once for each position of the journal, from the last one's records where it can be."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._cache = OutputCache()
        self._fleet: Fleet | None = None
        self._lock = Lock()

    def get(self, as_last_shown: bool) -> Fleet:
        with self._lock:
            if self._fleet and (as_last_shown or self._fleet.book.timeline.position == self._journal.head()):
                return self._fleet
            self._fleet = Fleet(Casebook(self._journal, cache=self._cache))
            _trends.cache_clear()
            return self._fleet


_latest = lru_cache(maxsize=1)(_LatestFleet)


def fleet_of(journal: Journal, *, as_last_shown: bool = False) -> Fleet:
    """The second part of a page agrees with its first, though a live feed has moved the journal between."""
    return _latest(journal).get(as_last_shown)


class Visit(NamedTuple):
    trends: Trends
    query: Query

    @classmethod
    def of(cls, fleet: Fleet, query: Query) -> Self:
        station, kind, start, end = (query.get(name) or None for name in ("station", "kind", "from", "to"))
        return cls(_trends(fleet, select(fleet, station, kind, start, end, _USUAL_DAYS)), query)

    def link(self, path: str = "/trends", /, period: Period | None = None, **more: object) -> str:
        """It keeps the filters, unless told otherwise."""
        chosen, station, kind = self.trends.selection
        first, last = period or chosen
        query = {"station": station, "kind": kind, "from": first, "to": last, **more}
        return f"{path}?{urlencode({name: value for name, value in query.items() if value is not None})}"

    def to_asset(self, asset: Asset, period: Period | None = None, **more: object) -> str:
        return self.link(period=period, station=asset.station, kind=asset.kind, asset=asset.subject, **more)

    def to_failure(self, failure: Failure) -> str:
        return self.link(failure=failure.id)

    def to_register(self, name: str, station: str) -> str:
        return self.link("/registers", name=name, station=station, kind=None)

    def to_replay(self, station: str, at: Millis, finding: str | None = None) -> str:
        return replay_url(
            station, to_iso(at - _LEAD_IN, self.trends.fleet.book.zone(station)), finding=finding
        )
