"""The timeline as a list for people and scripts."""

from collections.abc import Iterator
from typing import Any

from railtwin.domain.contacts.words import explain
from railtwin.domain.errors import WrongCallError, did_you_mean
from railtwin.domain.events.base import Observation
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import EARLIEST, LATEST, Millis, spoken, to_iso, to_millis
from railtwin.domain.timeline import Gap, TimelineEntry
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.citations import linked


def in_words(entry: TimelineEntry, layout: Layout) -> str:
    """`layout` is that of the event's own station."""
    event = entry.event
    if isinstance(event, Gap):
        return f"The record of {event.source} breaks off for {spoken(event.after.at - event.before.at)}"
    meaning = explain(event, layout)
    return f"{event.in_words()}: {meaning}" if meaning else event.in_words()


def listed_events(
    book: Casebook, code: str | None = None, start: Millis = EARLIEST, end: Millis = LATEST
) -> Iterator[dict[str, Any]]:
    """Each as it would be ingested, at its corrected time, with `logged_at` where its own clock differed."""
    timeline = book.timeline
    for entry in timeline.own_entries(timeline.stations if code is None else [code], start, end):
        mark, event = entry
        if not isinstance(event, Observation):
            continue
        layout = timeline.directory.layout(event.station, mark.at)
        listed = {"id": mark.id, **event.model_dump(mode="json", exclude_none=True)}
        listed["at"] = to_iso(mark.at, layout.tzinfo)
        if (own := to_millis(event.at)) != mark.at:
            listed["logged_at"] = to_iso(own, layout.tzinfo)
        if not event.simulated:
            del listed["simulated"]
        yield listed | {"words": in_words(entry, layout)}


def listed_findings(
    book: Casebook,
    code: str | None = None,
    start: Millis = EARLIEST,
    end: Millis = LATEST,
    *,
    rule: str | None = None,
    judged: bool = True,
    finding_id: str | None = None,
) -> list[dict[str, Any]]:
    found = (book.findings if judged else book.not_judged)(code, start, end, rule)
    if rule is not None and not found:
        _require_rule(book, rule)
    if finding_id is not None:
        found = [named] if (named := linked(book, finding_id.strip().lower(), found)) else []
    return [book.as_json(finding) for finding in found]


def _require_rule(book: Casebook, code: str) -> None:
    """An empty list for a misspelt rule would pass for a clean record."""
    if code not in book.rules:
        raise WrongCallError(f"there is no rule {code!r}{did_you_mean(code.lower(), book.rules)}")
