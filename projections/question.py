"""Turns the station, period and hindsight that a user asked about into codes and moments."""

from datetime import tzinfo
from typing import NamedTuple

from railtwin.domain.moments import Millis
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.replay.timeline import Timeline
from railtwin.replay.times import When, parse_time, period


class Question(NamedTuple):
    book: Casebook
    #: None: every station.
    code: str | None
    start: Millis
    end: Millis


def ask(
    journal: Journal,
    station: str | None = None,
    start: When | None = None,
    end: When | None = None,
    known_at: When | None = None,
) -> Question:
    now = Timeline(journal)
    code = None if station is None else now.station(station)
    zone = zone_of(now, now.stations if code is None else [code])
    received = None if known_at is None else parse_time(known_at, zone, end_of_day=True)
    return Question(Casebook(journal, received), code, *period(start, end, zone))


def zone_of(timeline: Timeline, codes: list[str]) -> tzinfo | None:
    """The zone that these stations share, if they do."""
    zones = {timeline.directory.layout(code).tzinfo for code in codes or [""]}
    return zones.pop() if len(zones) == 1 else None
