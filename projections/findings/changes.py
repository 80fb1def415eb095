"""How the findings differ between two states of the journal, of which the second may be only supposed."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from railtwin.domain.events.base import Decision
from railtwin.domain.findings import Finding
from railtwin.domain.moments import MINUTE, Millis
from railtwin.infra.journal import Journal
from railtwin.infra.journal.supposed import SupposedJournal
from railtwin.projections.casebook import Casebook

#: A finding that cites no event is known again by its moment. Fixed: it only matches one with itself.
_LEEWAY: Millis = 2 * MINUTE


class FindingChanges(NamedTuple):
    """Each earliest first. What is not judged counts as no finding."""

    withdrawn: list[Finding]
    raised: list[Finding]
    #: Before and after, of those that stand but at another time, or in other words.
    altered: list[tuple[Finding, Finding]]


def changes_if(
    journal: Journal,
    *decisions: Decision,
    retracting: Collection[int] = (),
    stations: Iterable[str] | None = None,
) -> FindingChanges:
    """If these were recorded, and these ingests retracted. Only what they bear on is replayed."""
    supposed = SupposedJournal(journal, decisions, retracting)
    books = Casebook(journal, position=supposed.parts_at), Casebook(supposed)
    codes = [None] if stations is None else list(stations)
    before, after = ({it: None for code in codes for it in book.findings(code)} for book in books)
    return changes_between(before, after)


def changes_between(before: Iterable[Finding], after: Iterable[Finding]) -> FindingChanges:
    was, now = ({it.id: it for it in sorted(side, key=lambda it: it.at)} for side in (before, after))
    unmatched = defaultdict(list)
    for finding in (it for name, it in now.items() if name not in was):
        unmatched[_kind(finding)].append(finding)
    withdrawn, altered = [], []
    for name, old in was.items():
        alike = unmatched[_kind(old)]
        if (new := now.get(name)) is None and (new := _same_among(old, alike)):
            alike.remove(new)
        if new is None:
            withdrawn.append(old)
        elif (old.at, old.severity, old.message) != (new.at, new.severity, new.message):
            altered.append((old, new))
    raised = sorted((it for alike in unmatched.values() for it in alike), key=lambda it: it.at)
    return FindingChanges(withdrawn, raised, altered)


def _kind(finding: Finding) -> tuple[str, str, str, str | None]:
    return finding.rule, finding.station, finding.subject, finding.section


def _same_among(old: Finding, alike: list[Finding]) -> Finding | None:
    """Its id changes with the event that started it, or with its moment if none did."""
    cited = set(old.evidence)
    same = (it for it in alike if cited.intersection(it.evidence) or abs(it.at - old.at) <= _LEEWAY)
    return min(same, key=lambda it: abs(it.at - old.at), default=None)
