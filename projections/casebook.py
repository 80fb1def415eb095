"""What the twin makes of the journal, as it stands or as it stood: the door for pages and commands."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from railtwin.domain.findings import Finding, R
from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.infra.journal import Journal
from railtwin.projections.findings.evidence_check import EvidenceCheck, as_json
from railtwin.projections.findings.suspended import left_unjudged
from railtwin.projections.quality import SourceQuality, quality_of
from railtwin.replay.output import Tables
from railtwin.replay.output_cache import OutputCache
from railtwin.replay.seek import Replay
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.user_rules.running import UserRules

if TYPE_CHECKING:
    from railtwin.domain.rules.base import Rule


class Casebook:
    """It sees no evidence that arrives after it was made, and may be shared by threads."""

    def __init__(
        self,
        journal: Journal,
        known_at: Millis | None = None,
        cache: OutputCache | None = None,
        *,
        position: int | None = None,
        user_rules: UserRules | None = None,
    ) -> None:
        """With a `cache`, what an earlier casebook read through it is not read again unless stale."""
        head = journal.head()
        if position is None:
            position = head if known_at is None else min(head, journal.position_at(known_at))
        self.journal = journal
        self.timeline = Timeline(journal, position)
        self._tables = Tables(self.timeline, of_the_past=position < head, cache=cache, user_rules=user_rules)
        self.user_rules = user_rules or UserRules()

    @cached_property
    def rules(self) -> Mapping[str, type["Rule"]]:
        """By code, the rule of any finding that it can give."""
        from railtwin.domain.rules import all_rules

        return {**all_rules(), **self.user_rules.by_code}

    def user_rule_problems(self, code: str | None = None) -> list[str]:
        """A sentence for each of the user's rules that could not be loaded or checked."""
        stations = self.timeline.stations if code is None else [code]
        stopped = (str(it) for station in stations for it in self.user_rules.stopped(self.timeline, station))
        return [*self.user_rules.not_loaded, *stopped]

    def zone(self, code: str) -> ZoneInfo:
        return self.timeline.directory.layout(code).tzinfo

    def replay(self, code: str) -> Replay:
        return self._tables.replay(code)

    def findings(
        self, code: str | None = None, start: Millis = EARLIEST, end: Millis = LATEST, rule: str | None = None
    ) -> list[Finding]:
        """Earliest first. A station's include those raised at the other ends of its sections."""
        return self._select(code, start, end, rule, judged=True)

    def failures(self, code: str) -> list[Finding]:
        """The findings of failure that the station itself raised, earliest first."""
        if not self.timeline.sources(code):
            return []
        evidence_check = self.evidence_check(code, EARLIEST, LATEST)
        raised = self._tables.findings(code, EARLIEST, LATEST, judged=True)
        weighed = (evidence_check.weigh(finding) for finding in raised if finding.is_failure)
        return [finding for finding in weighed if finding.judged]

    def not_judged(
        self, code: str | None = None, start: Millis = EARLIEST, end: Millis = LATEST, rule: str | None = None
    ) -> list[Finding]:
        """Where a rule could not be checked. Each one's message says why."""
        return self._select(code, start, end, rule, judged=False)

    def records(self, kind: type[R], code: str, start: Millis = EARLIEST, end: Millis = LATEST) -> list[R]:
        """What the station's observers wrote down with `twin.record`, earliest first."""
        return self._tables.records(code, kind, start, end)

    def quality(self, code: str, start: Millis = EARLIEST, end: Millis = LATEST) -> list[SourceQuality]:
        """The coverage and the flaws of each of the station's own sources that has any in the period."""
        return quality_of(self._tables, code, start, end)

    def evidence_check(self, code: str, start: Millis, end: Millis) -> EvidenceCheck:
        return EvidenceCheck(self._tables, code, start, end)

    def as_json(self, finding: Finding) -> dict[str, Any]:
        simulated = self.timeline.is_simulated(finding.station)
        return as_json(finding, self.zone(finding.station)) | {"simulated": simulated}

    def _select(
        self, code: str | None, start: Millis, end: Millis, rule: str | None, *, judged: bool
    ) -> list[Finding]:
        stations = self.timeline.stations if code is None else [code, *self.timeline.neighbours(code)]
        selected = [
            finding
            for station in stations
            if self.timeline.sources(station)
            for finding in self._weighed(station, start, end, rule, with_unjudged=not judged)
            if finding.judged == judged and (code is None or self._is_for(code, finding))
        ]
        return sorted(selected, key=lambda finding: (finding.at, finding.station))

    def _is_for(self, code: str, finding: Finding) -> bool:
        return (
            finding.station == code
            or finding.section in self.timeline.directory.layout(code, finding.at).section
        )

    def _weighed(
        self, code: str, start: Millis, end: Millis, rule: str | None, *, with_unjudged: bool
    ) -> Iterator[Finding]:
        evidence_check = self.evidence_check(code, start, end)
        raised = self._tables.findings(code, start, end, judged=True)
        yield from (evidence_check.weigh(finding) for finding in raised if rule in (None, finding.rule))
        if with_unjudged:
            unjudged = chain(evidence_check.hidden_by_clocks(), left_unjudged(self._tables, code, start, end))
            yield from (finding for finding in unjudged if rule in (None, finding.rule))
