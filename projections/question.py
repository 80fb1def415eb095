"""Turns the station, period and hindsight that a user asked about into codes and moments."""

from datetime import tzinfo
from typing import Any, NamedTuple

from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.domain.moments import Millis
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.times import When, parse_time, period
from railtwin.replay.user_rules.running import UserRules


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
    user_rules: UserRules | None = None,
) -> Question:
    now = Timeline(journal)
    code = None if station is None else now.station(station)
    zone = zone_of(now, now.stations if code is None else [code])
    received = None if known_at is None else parse_time(known_at, zone, end_of_day=True)
    return Question(Casebook(journal, received, user_rules=user_rules), code, *period(start, end, zone))


def ask_moment(
    journal: Journal, station: str, at: When | None, known_at: When | None
) -> tuple[Casebook, str, Millis]:
    """With no time, that of the station's last event."""
    book, code, _, _ = ask(journal, station, known_at=known_at)
    if code is None:
        raise WrongCallError("name a station")
    if at is not None:
        return book, code, parse_time(at, book.zone(code))
    if recorded := book.timeline.period(code):
        return book, code, recorded[1]
    raise RailtwinError(f"{code} has no evidence on record, so give a time")


def state_at(journal: Journal, station: str, at: When | None, known_at: When | None) -> dict[str, Any]:
    book, code, moment = ask_moment(journal, station, at, known_at)
    return book.replay(code).state(moment) | {"simulated": book.timeline.is_simulated(code)}


def zone_of(timeline: Timeline, codes: list[str]) -> tzinfo | None:
    """The zone that these stations share, if they do."""
    zones = {timeline.directory.layout(code).tzinfo for code in codes or [""]}
    return zones.pop() if len(zones) == 1 else None
