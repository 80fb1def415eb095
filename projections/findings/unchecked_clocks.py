"""Leaves unjudged an accusation that rests on a clock which the record gives reason to doubt.

Such is a neighbour's clock that nothing has been compared with, and one that steps, since a step in a
silence leaves no trace. The station is replayed on trial with that clock slow, and fast. A finding stands if
it is raised both times. But no trial can show whether such a step shortened a wait.
"""

from collections.abc import Iterator
from functools import cached_property

from railtwin.domain.findings import Finding, Severity
from railtwin.domain.moments import EARLIEST, MINUTE, SECOND, Millis, spoken
from railtwin.projections.clock_watch import ClocksCompared
from railtwin.replay.derived.assessed import Assessed
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.offsets.trial import Shift
from railtwin.replay.output import Tables
from railtwin.replay.timeline.sources import Source

#: Fixed, since stating the clock with `clock set` is the way to narrow it.
_MAY_BE_OUT: Millis = 2 * MINUTE
#: Two findings of one rule and subject, this close together, are the same.
_SAME: Millis = 2 * SECOND
_STEPS = "that clock has been seen to step"
_UNCOMPARED = "too little was logged at both ends to check that"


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
            if (finding.is_timed and doubt == _STEPS) or (
                is_shared and not self._stands_either_way(finding, name)
            ):
                return (
                    f"It rests on the clock of {name} being right to within {spoken(_MAY_BE_OUT)}, and "
                    f"{doubt}. If it was right, say so with `railtwin clock set {name} --fast 0 "
                    "--uncertainty 1`."
                )
        return None

    def _in_doubt(self, finding: Finding) -> Iterator[tuple[str, str]]:
        """The loggers at the finding's own station and its section's other end, each with the reason."""
        layout = self._tables.timeline.directory.layout(self._code, finding.at)
        section = layout.section.get(finding.section or "")
        far = section.other_end(self._code).station if section else None
        for source, record in self._records.items():
            if source.station not in (self._code, far) or source.is_corrected_at(finding.at):
                continue
            if record.steps_near(finding.at):
                yield source.name, _STEPS
            elif source.station == far and self._own and source.name not in self._compared:
                yield source.name, _UNCOMPARED

    def _stands_either_way(self, finding: Finding, source: str) -> bool:
        return all(self._stands(finding, source, fast) for fast in (-_MAY_BE_OUT, _MAY_BE_OUT))

    def _stands(self, finding: Finding, source: str, fast: Millis) -> bool:
        trial = self._tables.on_trial(f"{source} out by {fast}", (Shift(source, EARLIEST, fast),))
        return any(
            (it.rule, it.subject) == (finding.rule, finding.subject)
            for at in (finding.at, finding.at - fast)
            for it in trial.findings(self._code, at - _SAME, at + _SAME, judged=True)
        )

    @cached_property
    def _records(self) -> dict[Source, Assessed]:
        timeline = self._tables.timeline
        return {it: Assessed(timeline, it) for it in timeline.sources_around(self._code) if is_assessed(it)}

    @cached_property
    def _own(self) -> set[str]:
        return {it.name for it in self._records if it.station == self._code}

    @cached_property
    def _compared(self) -> set[str]:
        """With a logger of this station."""
        pairs = ({it.source, it.other} for it in self._tables.records(self._code, ClocksCompared))
        return {name for pair in pairs if pair & self._own for name in pair}
