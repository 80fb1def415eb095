"""What a visitor asked to see. The page's callbacks are given the same query, and so the same ranking."""

from datetime import UTC
from functools import lru_cache
from typing import NamedTuple, Self
from urllib.parse import urlencode

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.page import Query
from railtwin.domain.errors import RailtwinError
from railtwin.infra.journal import Journal
from railtwin.projections.approaches.ranking import SignalRisk, ranking
from railtwin.projections.casebook import Casebook
from railtwin.projections.question import zone_of
from railtwin.projections.trends.periods import Period, day_of, parse_day
from railtwin.replay.times import BadTimeError

_USUAL_DAYS = 30


@lru_cache(maxsize=2)
def _ranking(book: Casebook, code: str | None, period: Period) -> list[SignalRisk]:
    zone = zone_of(book.timeline, [code] if code else book.timeline.stations) or UTC
    start, end = period.span(zone)
    return ranking(book, code, start, end - 1)


class Visit(NamedTuple):
    book: Casebook
    code: str | None
    period: Period

    @classmethod
    def of(cls, journal: Journal, query: Query) -> Self:
        book = casebook(journal)
        code = book.timeline.station(query["station"]) if query.get("station") else None
        first, last = (parse_day(query[it]) if query.get(it) else None for it in ("from", "to"))
        if first and last and last < first:
            raise BadTimeError(f"the period ends ({last}) before it starts ({first})")
        spans = {it: book.timeline.period(it) for it in ([code] if code else book.timeline.stations)}
        ends = [day_of(span[1], book.zone(it)) for it, span in spans.items() if span]
        if not (last := last or max([*ends, first] if first else ends, default=None)):
            raise RailtwinError(f"{code or 'The store'} has no evidence on record.")
        return cls(book, code, Period(first, last) if first else Period.ending(last, _USUAL_DAYS))

    @property
    def signals(self) -> list[SignalRisk]:
        return _ranking(*self)

    @property
    def query(self) -> dict[str, str]:
        return {"station": self.code or "", "from": str(self.period.first), "to": str(self.period.last)}

    def signal(self, station: str | None, name: str | None) -> SignalRisk:
        """The first in rank of those that fit."""
        for it in self.signals:
            if station in (None, it.station) and name in (None, it.signal):
                return it
        raise RailtwinError(f"There is no stop signal {name}.")

    def link(self, path: str = "/approaches", /, **more: str) -> str:
        return f"{path}?{urlencode({name: value for name, value in (self.query | more).items() if value})}"
