"""Leaves unjudged an accusation that rests on a neighbour's clock which nothing has been compared with.

The station is replayed on trial with that clock fast, and slow. A finding stands if it is raised both times.
"""

from functools import cached_property

from railtwin.domain.findings import Finding, Severity
from railtwin.domain.moments import EARLIEST, MINUTE, SECOND, Millis, spoken
from railtwin.projections.clock_watch import ClocksCompared
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.offsets.trial import Shift
from railtwin.replay.output import Tables

#: Fixed, since stating the clock with `clock set` is the way to narrow it.
_MAY_BE_OUT: Millis = 2 * MINUTE
#: Two findings of one rule and subject, this close together, are the same.
_SAME: Millis = 2 * SECOND


class UncheckedClocks:
    """For one station. Where both ends log the block, as is usual, nothing is replayed."""

    def __init__(self, tables: Tables, code: str) -> None:
        self._tables = tables
        self._code = code

    def why_not_judged(self, finding: Finding) -> str | None:
        if finding.severity is not Severity.CRITICAL or not self._own:
            return None
        timeline = self._tables.timeline
        if (
            section := timeline.directory.layout(self._code, finding.at).section.get(finding.section or "")
        ) is None:
            return None
        for source in timeline.sources(section.other_end(self._code).station):
            is_unchecked = (
                is_assessed(source) and not source.is_corrected and source.name not in self._compared
            )
            if is_unchecked and not all(
                self._stands(finding, source.name, it) for it in (_MAY_BE_OUT, -_MAY_BE_OUT)
            ):
                return (
                    f"It rests on the clock of {source.name} being right to within {spoken(_MAY_BE_OUT)}, "
                    "and too little was logged at both ends to check that. If it was right, say so with "
                    f"`railtwin clock set {source.name} --fast 0 --uncertainty 1`."
                )
        return None

    def _stands(self, finding: Finding, source: str, fast: Millis) -> bool:
        trial = self._tables.on_trial(f"{source} out by {fast}", (Shift(source, EARLIEST, fast),))
        return any(
            (it.rule, it.subject) == (finding.rule, finding.subject)
            for at in (finding.at, finding.at - fast)
            for it in trial.findings(self._code, at - _SAME, at + _SAME, judged=True)
        )

    @cached_property
    def _own(self) -> set[str]:
        return {it.name for it in self._tables.timeline.sources(self._code) if is_assessed(it)}

    @cached_property
    def _compared(self) -> set[str]:
        """With a logger of this station."""
        pairs = ({it.source, it.other} for it in self._tables.records(self._code, ClocksCompared))
        return {name for pair in pairs if pair & self._own for name in pair}
