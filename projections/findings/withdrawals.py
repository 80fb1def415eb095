"""The findings that once stood and no longer do, each with the reason.

Nothing is stored for this. The findings are worked out as they stood before each clock correction and each
retraction, so the list is whole for a store of any release.
"""

from functools import lru_cache
from typing import Any, NamedTuple

from railtwin.domain.events.clocks import ClockCorrected, CorrectionWithdrawn
from railtwin.domain.findings import Finding
from railtwin.domain.moments import EARLIEST, LATEST, MINUTE, Millis, to_iso
from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.changes import changes_between
from railtwin.projections.findings.former_ids import former_id
from railtwin.projections.findings.retelling import retold
from railtwin.projections.findings.reviews import Reviews, Withdrawn, title_of

#: How far a verdict may lie from the finding that it knew by another id. Fixed: it only pairs them.
_MOVED: Millis = 2 * MINUTE


class Revision(NamedTuple):
    """Something that a person did which can take findings away, and the journal's position on either side."""

    before: int
    after: int
    words: str


def withdrawn(book: Casebook, code: str, start: Millis = EARLIEST, end: Millis = LATEST) -> list[Withdrawn]:
    """Earliest first: all that a revision removed, and what else is gone that an officer had written on."""
    written_on = Reviews(book).withdrawn(book, code)
    listed = []
    for finding, revision in _removed(book, code):
        at, title = retold(book.timeline, code, finding.at, revision.before), title_of(finding)
        same = [it for it in written_on if it.id in (finding.id, former_id(finding))] or [
            it for it in written_on if it.title == title and abs(it.at - at) <= _MOVED
        ][:1]
        written_on = [it for it in written_on if it not in same]
        reviews = [review for it in same for review in it.reviews]
        simulated = book.timeline.at_position(revision.before).is_simulated(finding.station)
        listed.append(Withdrawn(finding.id, at, title, reviews, revision.words, finding.message, simulated))
    listed += (it._replace(simulated=book.timeline.is_simulated(code)) for it in written_on)
    return sorted((it for it in listed if start <= it.at <= end), key=lambda it: it.at)


def listed_withdrawn(book: Casebook, code: str | None, start: Millis, end: Millis) -> list[dict[str, Any]]:
    """With no station, of all that ever had evidence. One on a section is listed at one end only."""
    timeline = book.timeline
    ever = (name for it in book.journal.ingests(timeline.position) for name in it.stations)
    codes = [code] if code else sorted(set(map(timeline.directory.code_of, ever)))
    once = {it.id: (station, it) for station in codes for it in withdrawn(book, station, start, end)}
    return [
        {"id": it.id, "at": to_iso(it.at, book.zone(station)), "station": station, "title": it.title}
        | {"message": it.message, "reason": it.reason}
        | {"simulated": it.simulated}
        for station, it in sorted(once.values(), key=lambda pair: pair[1].at)
    ]


@lru_cache(maxsize=8)
def revisions(book: Casebook, code: str) -> list[Revision]:
    """Those that bear on the station, latest first."""
    journal, timeline = book.journal, book.timeline
    stations = {code, *timeline.neighbours(code)}
    files = [
        it
        for it in journal.retracted_ingests(timeline.position)
        if stations.intersection(map(timeline.directory.code_of, it.stations))
    ]
    sources = {source.casefold() for it in files for source in it.sources}
    sources |= {source.name.casefold() for source in timeline.sources_around(code)}
    found = [
        Revision(
            journal.position_at(gone.recorded_at - 1),
            min(journal.position_at(gone.recorded_at), timeline.position),
            _said(f"{it.name} was retracted", gone.by, gone.reason),
        )
        for it in files
        if (gone := it.retraction)
    ]
    corrected: dict[int, str] = {}
    for made in journal.decisions(ClockCorrected, upto=timeline.position):
        if made.decision.source.casefold() in sources:
            source = corrected[made.position] = made.decision.source
            words = _said(f"The clock of {source} was corrected", made.by, made.decision.reason)
            found.append(Revision(made.position - 1, made.position, words))
    for undone in journal.decisions(CorrectionWithdrawn, upto=timeline.position):
        if name := corrected.get(undone.decision.correction):
            words = _said(
                f"A correction to the clock of {name} was withdrawn", undone.by, undone.decision.reason
            )
            found.append(Revision(undone.position - 1, undone.position, words))
    return sorted(found, reverse=True)


def _said(what: str, by: str | None, reason: str) -> str:
    return f"{what}{f' by {by}' if by else ''}: {reason}"


def _removed(book: Casebook, code: str) -> list[tuple[Finding, Revision]]:
    """One that was removed twice is put down to the later revision."""
    removed: list[tuple[Finding, Revision]] = []
    if not (made := revisions(book, code)):
        return removed
    standing = book.findings(code)
    for revision in made:
        accounted_for = [*standing, *(finding for finding, _ in removed)]
        before = _findings_at(book.journal, revision.before, code)
        if gone := set(changes_between(before, accounted_for).withdrawn):
            after = _findings_at(book.journal, revision.after, code)
            removed += [(it, revision) for it in changes_between(before, after).withdrawn if it in gone]
    return removed


@lru_cache(maxsize=32)
def _findings_at(journal: Journal, position: int, code: str) -> list[Finding]:
    return Casebook(journal, position=position).findings(code)
