"""Leaves unjudged an accusation that rests on a clock which the record gives reason to doubt.

Such is a neighbour's clock that nothing has been compared with, and one that steps or disagrees, since a
step in a silence leaves no trace. The time around a finding is replayed with that clock slow, and fast. It
stands if it is raised each time. But no trial can show whether such a step shortened a wait.
"""

from collections.abc import Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

from railtwin.domain.findings import Finding, Severity
from railtwin.domain.moments import DAY, MINUTE, SECOND, Millis, spoken
from railtwin.projections.clock_watch import ClocksCompared
from railtwin.projections.findings.short_trial import ShortTrial
from railtwin.replay.derived.assessed import Assessed
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.output import Tables
from railtwin.replay.timeline.sources import Source

#: Fixed, since stating the clock with `clock set` is the way to narrow it.
_MAY_BE_OUT: Millis = 2 * MINUTE
#: Too large a shift can put the same events out of order the other way, so smaller ones are tried too.
_TRIED_S = (30, -30, 70, -70, 120, -120)
_STEPS = "that clock has been seen to step"
_DISAGREES = "that clock has been seen to disagree with another"
_UNCOMPARED = "too little was logged at both ends to check that"

_tried: WeakKeyDictionary[Tables, dict[tuple[Finding, str], bool]] = WeakKeyDictionary()


class UncheckedClocks:
    """For one station. Where clocks are steady and both ends log the block, nothing is replayed."""

    def __init__(self, tables: Tables, code: str) -> None:
        self._tables = tables
        self._code = code

    def why_not_judged(self, finding: Finding) -> str | None:
        is_critical, is_shared = finding.severity is Severity.CRITICAL, bool(finding.section or finding.needs)
        for source, record in self._records.items() if is_critical or is_shared else ():
            if record.is_misdated(finding.at):
                return (
                    f"The clock of {source.name} was on another date, so its rows cannot be set beside the "
                    "other records. Its clock_stepped finding says how to mend that."
                )
        for name, doubt in self._in_doubt(finding) if is_critical else ():
            if (finding.is_timed and doubt == _STEPS) or (is_shared and not self._stands(finding, name)):
                return (
                    f"It rests on the clock of {name} being right to within {spoken(_MAY_BE_OUT)}, and "
                    f"{doubt}. Once it is checked, say how fast it ran: `railtwin clock set {name} --fast 0 "
                    "--uncertainty 1` says that it was right."
                )
        return None

    def _in_doubt(self, finding: Finding) -> Iterator[tuple[str, str]]:
        """The loggers at the finding's own station and its section's other end, each with the reason."""
        far = self._far(finding)
        for source, record in self._records.items():
            if source.station not in (self._code, far) or source.is_corrected_at(finding.at):
                continue
            if record.steps_near(finding.at):
                yield source.name, _STEPS
            elif far and any(it.ahead for it in self._comparisons(finding, source.name)):
                yield source.name, _DISAGREES
            elif source.station == far and self._own and source.name not in self._compared:
                yield source.name, _UNCOMPARED

    def _comparisons(self, finding: Finding, source: str) -> list[ClocksCompared]:
        """With the clocks at either end, within a day. A disagreement is said again while it stands."""
        ends = (self._code, self._far(finding) or self._code)
        around = {it.name for code in ends for it in self._tables.timeline.sources(code)}
        return [
            it
            for it in self._all_comparisons
            if abs(it.at - finding.at) <= DAY and source in (it.source, it.other)
            if {it.source, it.other} <= around
        ]

    def _stands(self, finding: Finding, source: str) -> bool:
        tried = _tried.setdefault(self._tables, {})
        if (finding, source) not in tried:
            trial = ShortTrial(self._tables, finding)
            tried[finding, source] = all(trial.is_raised(source, it) for it in self._offsets(finding, source))
        return tried[finding, source]

    def _offsets(self, finding: Finding, source: str) -> Iterator[Millis]:
        """A step that is unseen may come on top of a disagreement that is known."""
        yield from (it * SECOND for it in _TRIED_S)
        leads = {
            (it.source, it.other): it.ahead if it.source == source else -it.ahead
            for it in self._comparisons(finding, source)
            if it.at <= finding.at
        }
        for lead in {min(leads.values(), default=0), max(leads.values(), default=0)}:
            further = (lead + it * SECOND for it in _TRIED_S)
            yield from (it for it in further if _MAY_BE_OUT < abs(it) <= 2 * _MAY_BE_OUT)

    def _far(self, finding: Finding) -> str | None:
        layout = self._tables.timeline.directory.layout(self._code, finding.at)
        section = layout.section.get(finding.section or "")
        return section.other_end(self._code).station if section else None

    @cached_property
    def _records(self) -> dict[Source, Assessed]:
        timeline = self._tables.timeline
        return {it: Assessed(timeline, it) for it in timeline.sources_around(self._code) if is_assessed(it)}

    @cached_property
    def _own(self) -> set[str]:
        return {it.name for it in self._records if it.station == self._code}

    @cached_property
    def _all_comparisons(self) -> list[ClocksCompared]:
        return self._tables.records(self._code, ClocksCompared)

    @cached_property
    def _compared(self) -> set[str]:
        """With a logger of this station."""
        pairs = ({it.source, it.other} for it in self._all_comparisons)
        return {name for pair in pairs if pair & self._own for name in pair}
