"""Which incidents the home page lists, and in what order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from railtwin.dashboards.page import Query
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Millis
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.incidents import Incident, group_incidents
from railtwin.projections.findings.reviews import Reviews
from railtwin.replay.times import BadTimeError, period


class Case(NamedTuple):
    incident: Incident
    #: The verdict on each of its findings; `open` until an officer has given one.
    reviews: tuple[str, ...]

    @property
    def is_dismissed(self) -> bool:
        return set(self.reviews) == {"dismissed"}

    @property
    def awaits_review(self) -> bool:
        verdicts = zip(self.incident.findings, self.reviews, strict=True)
        return any(review == "open" and it.severity != Severity.INFO for it, review in verdicts)

    @property
    def kind(self) -> tuple[object, ...]:
        """The same for its repeats. A critical incident is never folded away among others."""
        it = self.incident
        return (it.id,) if it.severity == Severity.CRITICAL else (it.stations, it.title, self.is_dismissed)


@lru_cache(maxsize=1)
def all_cases(book: Casebook) -> list[Case]:
    """Worst first, and then latest first. A dismissed finding no longer weighs on its incident."""
    reviews, directory = Reviews(book), book.timeline.directory
    layouts = {code: directory.layout(code) for code in book.timeline.stations}
    findings = book.findings()
    standing = group_incidents((it for it in findings if reviews.verdict(it) != "dismissed"), layouts)
    dismissed = group_incidents((it for it in findings if reviews.verdict(it) == "dismissed"), layouts)
    cases = [
        Case(incident, tuple(reviews.verdict(it) or "open" for it in incident.findings))
        for incident in (*standing, *dismissed)
    ]
    return sorted(cases, key=_rank)


def _rank(case: Case) -> tuple[bool, int, int]:
    return case.is_dismissed, case.incident.severity.rank, -case.incident.start


def selected(book: Casebook, cases: list[Case], query: Query) -> Iterator[Case]:
    """A date is that of the incident's own station."""
    periods = {
        code: period(query.get("from"), query.get("to"), book.zone(code)) for code in book.timeline.stations
    }
    words = query.get("text", "").casefold().split()
    days = {code: [_day_named(word, book, code) for word in words] for code in book.timeline.stations}
    like = (
        next((case.kind for case in cases if case.incident.id == query["like"]), ())
        if "like" in query
        else None
    )
    for case in cases:
        incident = case.incident
        start, end = periods[incident.station]
        if (
            query.get("station") in (None, *incident.stations)
            and query.get("severity") in (None, incident.severity)
            and query.get("review") in (None, *case.reviews)
            and start <= incident.end
            and incident.start <= end
            and like in (None, case.kind)
            and all(
                (day and day[0] <= incident.end and incident.start <= day[1])
                or word in _text_of(book, incident)
                for word, day in zip(words, days[incident.station], strict=True)
            )
        ):
            yield case


def with_repeats_grouped(cases: Iterable[Case]) -> list[list[Case]]:
    """In the same order, by the first of each group."""
    groups = defaultdict(list)
    for case in cases:
        groups[case.kind].append(case)
    return list(groups.values())


def reviews_of(cases: Iterable[Case]) -> Counter[str]:
    return Counter(review for case in cases for review in case.reviews)


def _day_named(word: str, book: Casebook, code: str) -> tuple[Millis, Millis] | None:
    try:
        return period(word, word, book.zone(code))
    except BadTimeError:
        return None


def _text_of(book: Casebook, incident: Incident) -> str:
    said = (f"{finding.rule} {finding.subject} {finding.message}" for finding in incident.findings)
    layouts = map(book.timeline.directory.layout, incident.stations)
    places = (f"{it.code} {it.name} {' '.join(it.aliases)}" for it in layouts)
    return " ".join([incident.title, *incident.trains, *places, *said]).casefold()
