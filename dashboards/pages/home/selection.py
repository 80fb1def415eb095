"""Which incidents the home page lists, and in what order."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from railtwin.dashboards.page import Query
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.incidents import Incident, group_incidents
from railtwin.projections.findings.reviews import Reviews
from railtwin.replay.times import period


class Case(NamedTuple):
    incident: Incident
    #: `open` until an officer has given a verdict on its worst finding.
    review: str


@lru_cache(maxsize=1)
def all_cases(book: Casebook) -> list[Case]:
    """Worst first, and then latest first. A dismissed finding no longer weighs on its incident."""
    reviews, directory = Reviews(book), book.timeline.directory
    layouts = {code: directory.layout(code) for code in book.timeline.stations}
    findings = book.findings()
    standing = group_incidents((it for it in findings if reviews.verdict(it) != "dismissed"), layouts)
    dismissed = group_incidents((it for it in findings if reviews.verdict(it) == "dismissed"), layouts)
    cases = [
        Case(incident, reviews.verdict(incident.worst) or "open") for incident in (*standing, *dismissed)
    ]
    return sorted(cases, key=_rank)


def _rank(case: Case) -> tuple[bool, int, int]:
    return case.review == "dismissed", case.incident.severity.rank, -case.incident.start


def selected(book: Casebook, cases: list[Case], query: Query) -> Iterator[Case]:
    """A date is that of the incident's own station."""
    periods = {
        code: period(query.get("from"), query.get("to"), book.zone(code)) for code in book.timeline.stations
    }
    words = query.get("text", "").casefold().split()
    for case in cases:
        incident = case.incident
        start, end = periods[incident.station]
        if (
            query.get("station") in (None, *incident.stations)
            and query.get("severity") in (None, incident.severity)
            and query.get("review") in (None, case.review)
            and start <= incident.end
            and incident.start <= end
            and all(word in _text_of(incident) for word in words)
        ):
            yield case


def _text_of(incident: Incident) -> str:
    said = (f"{finding.rule} {finding.subject} {finding.message}" for finding in incident.findings)
    return " ".join([incident.title, *incident.trains, *said]).casefold()
