"""Finds the finding that a verdict, note, acknowledgement, follow-up or link was made for.

Most name it by the id that it still has. Those made by the first release hold a hash of all the evidence
that the finding had that day, and are matched by what else they say of it.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from railtwin.domain.events.alarms import AlarmAcknowledged
from railtwin.domain.events.clocks import ClockCorrected
from railtwin.domain.events.follow_ups import FollowUp
from railtwin.domain.events.reviews import FindingReviewed, NoteAdded
from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, MINUTE, Millis, to_millis
from railtwin.infra.journal import Recorded
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.former_ids import once_known_as

Written = FindingReviewed | NoteAdded | AlarmAcknowledged | FollowUp
W = TypeVar("W", bound=Written)

#: How far a later release's rule may have moved the moment of a finding.
_MOVED: Millis = 2 * MINUTE
#: What undoing a drifting clock's correction can lose.
_ROUNDING: Millis = 3


class Citation(NamedTuple):
    """All that something written says of its finding."""

    id: str
    station: str
    at: Millis
    #: Where it stands in the journal, which says by what clocks `at` was told.
    position: int
    subject: str | None = None
    rule: str | None = None

    @classmethod
    def of(cls, written: Recorded[Written]) -> "Citation":
        it, position = written.decision, written.position
        if isinstance(it, NoteAdded):
            return cls(it.finding or "", it.station, to_millis(it.at), position)
        if isinstance(it, FollowUp):
            return cls(it.finding, it.station, to_millis(it.began), position, it.subject)
        return cls(it.finding, it.station, to_millis(it.at), position, it.subject, it.rule)

    def fits(self, finding: Finding) -> bool:
        if self.subject is None:
            return finding.station == self.station or finding.section is not None
        is_its_rule = finding.rule == self.rule if self.rule else finding.is_failure
        return is_its_rule and (finding.station, finding.subject) == (self.station, self.subject)


class Citations(Generic[W]):
    """Some things written about findings. Each belongs to one finding at most."""

    def __init__(self, book: Casebook, written: Iterable[Recorded[W]]) -> None:
        self._book = book
        self._by_subject: dict[str | None, list[tuple[Citation, Recorded[W]]]] = defaultdict(list)
        self._found: dict[Citation, Finding | None] = {}
        self._moments: dict[Citation, set[Millis]] = {}
        for each in written:
            if (citation := Citation.of(each)).id:
                self._by_subject[citation.subject].append((citation, each))

    def of(self, finding: Finding) -> list[Recorded[W]]:
        """In the order written."""
        near = [*self._by_subject.get(finding.subject, ()), *self._by_subject.get(None, ())]
        if not near:
            return []  # An id is a hash, and too slow to work out for every finding of a fleet.
        own = finding.id
        named = (each for it, each in near if it.id == own or self._names_by_another_id(it, finding))
        return sorted(named, key=lambda each: each.position)

    def finding(self, citation: Citation) -> Finding | None:
        """None if the record no longer supports it."""
        if citation not in self._found:
            self._found[citation] = self._look_for(citation)
        return self._found[citation]

    def _names_by_another_id(self, citation: Citation, finding: Finding) -> bool:
        if not (citation.fits(finding) and self._distance(citation, finding) <= _MOVED):
            return False
        found = self.finding(citation)
        return found is not None and found.id == finding.id

    def _look_for(self, citation: Citation) -> Finding | None:
        near = self._around(citation, _MOVED)
        if same := next((it for it in near if it.id == citation.id), None):
            return same
        then = [it for it in near if self._distance(citation, it) <= _ROUNDING]
        # A note does not say what it was about, so its moment alone proves nothing.
        if len(then) == 1 and citation.subject is not None:
            return then[0]
        former = once_known_as({citation.id}, near, self._book.timeline)
        return former or next((it for it in self._around(citation, DAY) if it.id == citation.id), None)

    def _around(self, citation: Citation, reach: Millis) -> list[Finding]:
        """Nearest first."""
        fitting = {
            finding.id: finding
            for at in self._moments_of(citation)
            for select in (self._book.not_judged, self._book.findings)
            for finding in select(citation.station, at - reach, at + reach, citation.rule)
            if citation.fits(finding)
        }
        return sorted(fitting.values(), key=lambda it: self._distance(citation, it))

    def _distance(self, citation: Citation, finding: Finding) -> Millis:
        return min(abs(finding.at - at) for at in self._moments_of(citation))

    def _moments_of(self, citation: Citation) -> set[Millis]:
        """Where its moment now lies, by the clock of each source that may have told it."""
        if citation not in self._moments:
            self._moments[citation] = set(self._retold(citation)) or {citation.at}
        return self._moments[citation]

    def _retold(self, citation: Citation) -> Iterable[Millis]:
        today = self._book.timeline
        if not today.journal.decisions(ClockCorrected, upto=today.position):
            return
        sources = {source.name: source for source in today.sources_around(citation.station)}
        for then in today.at_position(citation.position).sources_around(citation.station):
            for stretch in then.clock:
                first, last = stretch.own_period(citation.at, citation.at)
                if first <= last and then.name in sources:
                    yield sources[then.name].corrected((first + last) // 2)


def linked(book: Casebook, finding_id: str, among: Iterable[Finding]) -> Finding | None:
    """What a link names, which is by an id alone. Give the likeliest findings first."""
    findings = list(among)
    same = next((finding for finding in findings if finding.id == finding_id), None)
    return same or once_known_as({finding_id}, findings, book.timeline)
