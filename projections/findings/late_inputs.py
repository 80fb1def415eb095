"""Leaves unjudged what a source's habit of logging some inputs late would explain.

The station is replayed on trial with that lag allowed. A finding stands if it is raised then too.
"""

from functools import cached_property
from math import ceil

from railtwin.domain.aggregates.lag import FOR_ONE_SOURCE, LONGEST_LAG
from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, SECOND, Millis
from railtwin.projections.lag_watch import LagShown
from railtwin.replay.output import Tables

#: How far a trial may move a finding. Fixed, since it only matches one with itself.
_LEEWAY: Millis = 2 * LONGEST_LAG


class LateInputs:
    """For one station and period. Where no source lags, as is usual, nothing is replayed."""

    def __init__(self, tables: Tables, code: str, start: Millis, end: Millis) -> None:
        self._tables = tables
        self._code = code
        self._start = start
        self._end = end
        self._raised: dict[tuple[str, ...], dict[tuple[str, str], list[Millis]]] = {}

    def why_not_judged(self, finding: Finding) -> str | None:
        # A day is fixed, as the time for which LagWatch remembers a habit.
        near = [it for it in self._shown if abs(it.at - finding.at) <= DAY]
        if not near:
            return None
        raised = self._raised_on_trial(tuple(sorted({it.source for it in near})))
        if any(abs(at - finding.at) <= _LEEWAY for at in raised.get((finding.rule, finding.subject), ())):
            return None
        worst = max(near, key=lambda it: it.lag)
        inputs, seconds = worst.inputs, ceil(worst.lag / SECOND)
        names = [f'"{FOR_ONE_SOURCE}{worst.source}"', *(["replacement_lead_s"] if inputs == "tracks" else [])]
        return (
            f"{worst.source} keeps logging its {inputs} up to {seconds} s after the signals that they work, "
            "which would explain it. If that is only the logger's delay, say so in the layout's thresholds: "
            f"{', '.join(f'{name} = {seconds + 1}' for name in names)}. "
            "If it is not, the interlocking is at fault."
        )

    @cached_property
    def _shown(self) -> list[LagShown]:
        return self._tables.records(self._code, LagShown, self._start - DAY, self._end + DAY)

    def _raised_on_trial(self, sources: tuple[str, ...]) -> dict[tuple[str, str], list[Millis]]:
        if sources not in self._raised:
            allowed = tuple((FOR_ONE_SOURCE + source, LONGEST_LAG / SECOND) for source in sources)
            trial = self._tables.on_trial(f"lag of {', '.join(sources)}", (), allowed)
            raised = self._raised[sources] = {}
            for it in trial.findings(self._code, self._start - _LEEWAY, self._end + _LEEWAY, judged=True):
                raised.setdefault((it.rule, it.subject), []).append(it.at)
        return self._raised[sources]
