"""What every request of a replay names: a station, and how much of the journal is known."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Self
from zoneinfo import ZoneInfo

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.page import Query
from railtwin.domain.errors import RailtwinError
from railtwin.domain.moments import MINUTE, Millis
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.replay.seek import Replay
from railtwin.replay.timeline.merged import Timeline, span_of
from railtwin.replay.times import parse_time

#: A train is offered before the station's own record shows it, and arrives at the next one after.
_NEIGHBOURS_REACH = 30 * MINUTE
#: The plus of an offset, typed into a URL, arrives as a space.
_LOST_PLUS = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$")


def typed_time(text: str, zone: ZoneInfo) -> Millis:
    return parse_time(_LOST_PLUS.sub(r"\1+\2", text), zone)


def _period(timeline: Timeline, code: str) -> tuple[Millis, Millis] | None:
    own, around = timeline.period(code), span_of(timeline.sources_around(code))
    if own is None or around is None:
        return around
    return max(around[0], own[0] - _NEIGHBOURS_REACH), min(around[1], own[1] + _NEIGHBOURS_REACH)


@dataclass(frozen=True)
class Scene:
    book: Casebook
    code: str
    zone: ZoneInfo
    known_at: Millis | None
    #: The first and last moments worth showing. As of a time before any evidence, they are today's.
    period: tuple[Millis, Millis]

    @classmethod
    def of(cls, journal: Journal, query: Query) -> Self:
        today = casebook(journal)
        code = today.timeline.station(query.get("station", ""))
        zone = today.zone(code)
        known_at = typed_time(query["known_at"], zone) if "known_at" in query else None
        book = today if known_at is None else casebook(journal, known_at)
        period = _period(book.timeline, code) or _period(today.timeline, code)
        if period is None:
            raise RailtwinError(
                f"Nothing is on record for {code}. Store its evidence with: railtwin ingest FILE"
            )
        return cls(book, code, zone, known_at, period)

    @cached_property
    def replay(self) -> Replay:
        return self.book.replay(self.code)

    @property
    def version(self) -> int:
        """It changes with anything that is stored."""
        return self.book.timeline.position
