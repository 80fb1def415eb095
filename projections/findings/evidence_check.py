"""Weighs what the rules raised against what is on record, which the twin could not yet know when they did."""

from dataclasses import replace
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from railtwin.domain.aggregates.interlocking.registers import Notice
from railtwin.domain.events import observation_types
from railtwin.domain.findings import Finding, NeedsRegister, Severity
from railtwin.domain.moments import DAY, EARLIEST, HOUR, MINUTE, SECOND, Millis, to_datetime, to_iso
from railtwin.domain.remodelling import holds, mentions, only_in
from railtwin.domain.rules import all_rules
from railtwin.projections.coverage import DayOnRecord, GapInRecord
from railtwin.projections.findings.block_silences import BlockSilences
from railtwin.projections.findings.disputed_order import DisputedOrder
from railtwin.projections.findings.lagging import Lagging
from railtwin.projections.findings.late_inputs import LateInputs
from railtwin.projections.findings.missing_rows import MissingRows
from railtwin.projections.findings.unchecked_clocks import UncheckedClocks
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.output import Tables

#: An entry for something done near midnight may be on the other day's page. Fixed: it only adds doubt.
PAGE_TURN = 10 * MINUTE
#: An entry covers one train's movement, which is over by then anywhere, so this is no threshold.
_ENTRY_LASTS = 2 * HOUR
#: How long after a logger's last row its train may still be counted. Fixed: it only adds doubt.
_COUNT_LAGS = 10 * SECOND


def as_json(finding: Finding, zone: ZoneInfo) -> dict[str, Any]:
    return {
        "id": finding.id,
        "rule": finding.rule,
        "severity": finding.severity.value,
        "at": to_iso(finding.at, zone),
        "station": finding.station,
        "subject": finding.subject,
        "message": finding.message,
        "clause": finding.clause,
        "clause_in_force": finding.clause_in_force,
        "evidence": list(finding.evidence),
        "train": finding.train,
        "section": finding.section,
        "judged": finding.judged,
        "provisional": finding.provisional,
        "under_notice": finding.under_notice,
    }


class EvidenceCheck:
    """For one station and period."""

    def __init__(self, tables: Tables, code: str, start: Millis, end: Millis) -> None:
        self._tables = tables
        self._code = code
        self._start = start
        self._end = end
        self._lagging = Lagging(tables.timeline)
        self._order = DisputedOrder(tables, code, start, end)
        self._late = LateInputs(tables, code, start, end)
        self._missing = MissingRows(tables, code, start, end)
        self._block = BlockSilences(tables, code, self._lagging, self._missing)
        self._unchecked = UncheckedClocks(tables, code)
        self._layout_changes = tables.timeline.directory.changes(code)
        self._registers: dict[str, set[tuple[str, str]]] = {}

    def weigh(self, finding: Finding) -> Finding:
        if self._is_beyond_the_seal(finding):
            return _unjudged(finding, "It lies outside what the bundle was sealed for.")
        if self._outlasts_the_record(finding):
            return _unjudged(finding, "The logger's record breaks off too soon to tell.")
        if self._follows_the_record(finding):
            return _unjudged(finding, "The other records run on after the logger's record has ended.")
        if self._may_be_entered_under_an_old_name(finding):
            return _unjudged(
                finding, "The layout had just changed, and the registers still use its old names."
            )
        if finding.needs and not self._is_covered(finding.needs, finding.at):
            if finding.needs.caveat is None:
                register = f"{finding.needs.register.replace('_', ' ')} register"
                return _unjudged(finding, f"No {register} is on record for that day.")
            finding = replace(finding, message=f"{finding.message} {finding.needs.caveat}")
        for trial in (self._block, self._order, self._late, self._missing, self._unchecked):
            if why := trial.why_not_judged(finding):
                return _unjudged(finding, why)
        if self._is_under_notice(finding.subject, finding.at):
            message = f"{finding.message} It stood under a disconnection notice at the time."
            finding = replace(finding, message=message, under_notice=True)
        return replace(finding, provisional=True) if self._lagging.may_disprove(finding) else finding

    def hidden_by_clocks(self) -> list[Finding]:
        """What clocks that disagree may have kept from being raised, had the record shown it at all."""
        return [
            it
            for it in self._order.hidden()
            if not (self._is_beyond_the_seal(it) or self._outlasts_the_record(it))
            if it.needs is None or it.needs.caveat or self._is_covered(it.needs, it.at)
        ]

    def _is_covered(self, needs: NeedsRegister, at: Millis) -> bool:
        return any(self._covers(station, needs.register, at) for station in needs.stations)

    def _covers(self, station: str, register: str, at: Millis) -> bool:
        if station not in self._registers:
            self._registers[station] = self.register_days(station)
        zone = self._tables.timeline.directory.layout(station, at).tzinfo
        dates = (to_datetime(moment, zone).date().isoformat() for moment in (at - PAGE_TURN, at))
        return all((register, date) in self._registers[station] for date in dates)

    def register_days(self, station: str) -> set[tuple[str, str]]:
        """Each register, with the dates around this period that it covers."""
        sealed = {day for excerpt in self._tables.timeline.excerpts(station) for day in excerpt.register_days}
        if not self._tables.timeline.sources(station):
            return sealed
        models = observation_types()
        days = self._tables.records(station, DayOnRecord, self._start - 2 * DAY, self._end + 2 * DAY)
        return sealed | {
            (register, day.date)
            for day in days
            for kind in day.types
            if (register := models[kind].register_name)
        }

    def _may_be_entered_under_an_old_name(self, finding: Finding) -> bool:
        timeline, code = self._tables.timeline, finding.station
        for change in () if finding.is_failure else self._layout_changes:
            if change <= finding.at <= change + _ENTRY_LASTS:
                old, new = (timeline.directory.layout(code, at) for at in (change - 1, change))
                gone, entries = only_in(old, new), timeline.entries(code, change - _ENTRY_LASTS, finding.at)
                if mentions(f"{finding.subject} {finding.message}", only_in(new, old)) and any(
                    getattr(event, "register_name", None) and holds(event, gone) for _, event in entries
                ):
                    return True
        return False

    def _outlasts_the_record(self, finding: Finding) -> bool:
        """A failure is one only if the logger went on long enough to show that nothing put it right.

        A user's rule that waits is held to the same.
        """
        is_held = finding.is_failure or finding.is_users
        if not is_held or finding.decided_at == finding.at or self._loggers_end is None:
            return False
        if finding.at <= self._loggers_end < finding.decided_at:
            return True
        return any(finding.at <= since < finding.decided_at < until for since, until in self._silences)

    def _follows_the_record(self, finding: Finding) -> bool:
        """An export may end at any moment, so after its last row nothing is known of what it logs."""
        timeline, rule = self._tables.timeline, all_rules().get(finding.rule)
        if rule is None or finding.is_failure or timeline.excerpts(self._code):
            return False
        ends = [self._lagging.ended(it) for it in timeline.sources(self._code) if is_assessed(it)]
        if not ends or any(end is None or end >= finding.at - _COUNT_LAGS for end in ends):
            return False
        is_logged = any(not observation_types()[kind].register_name for kind in rule.inputs)
        return is_logged and (finding.severity is Severity.CRITICAL or "axle_count" in rule.inputs)

    @cached_property
    def _loggers_end(self) -> Millis | None:
        sources = self._tables.timeline.sources_around(self._code)
        ends = (self._lagging.reached(source) for source in sources if not source.is_register)
        return max((end for end in ends if end is not None), default=None)

    @cached_property
    def _silences(self) -> list[tuple[Millis, Millis]]:
        gaps = self._tables.records(self._code, GapInRecord, self._start, self._end + DAY)
        return [(gap.at, gap.until) for gap in gaps if gap.missing is None]

    def _is_beyond_the_seal(self, finding: Finding) -> bool:
        timeline = self._tables.timeline
        near = [
            each
            for each in timeline.excerpts(self._code)
            # A day is fixed here: it only tells a bundle that stands alone from one that the record follows.
            if each.start <= finding.decided_at <= each.run_out + DAY
        ]
        if not near or timeline.is_logged(self._code, near[-1].run_out + 1, near[-1].run_out + DAY):
            return False
        return not any(
            each.start <= finding.at <= each.end
            and (each.sections is None or finding.section in each.sections)
            for each in near
        )

    def disconnected_at(self, at: Millis) -> list[str]:
        return [equipment for equipment in self._notices if self._is_under_notice(equipment, at)]

    def _is_under_notice(self, equipment: str, moment: Millis) -> bool:
        given = (kind for at, kind in reversed(self._notices.get(equipment, ())) if at <= moment)
        return next(given, None) == "disconnection"

    @cached_property
    def _notices(self) -> dict[str, list[tuple[Millis, str]]]:
        excerpts = self._tables.timeline.excerpts(self._code)
        notices = {
            name: [(each.start - 1, "disconnection")] for each in excerpts for name in each.disconnected
        }
        for record in self._tables.records(self._code, Notice, EARLIEST, self._end):
            notices.setdefault(record.equipment, []).append((record.at, record.kind))
        return notices


def _unjudged(finding: Finding, why: str) -> Finding:
    """The rule's own sentence is dropped: it would read as an accusation."""
    return replace(finding, judged=False, message=why)
