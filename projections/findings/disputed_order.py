"""Leaves unjudged what rests on the order of clocks that the record shows to disagree.

No rule says what it rests on, and much rests on an event that is absent. So the station is replayed on trial,
once for each of those clocks with the others set by it. A finding stands if it is raised whichever is right.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, MINUTE, SECOND, Millis, spoken
from railtwin.domain.rules import all_rules
from railtwin.projections.clock_watch import ClocksCompared
from railtwin.replay.offsets.trial import Shift
from railtwin.replay.output import Tables
from railtwin.replay.timeline.sources import Source

#: Beyond the shift itself, how far a trial may move a finding. Fixed: it only matches one with itself.
_LEEWAY: Millis = MINUTE
#: How far the first of two sources' clocks is ahead of the second.
Leads = dict[tuple[str, str], Millis]
_Kind = tuple[str, str, str | None]
_ByKind = dict[_Kind, list[Finding]]


class _Spell(NamedTuple):
    """How the clocks stand, until the next spell."""

    since: Millis
    leads: Leads


class DisputedOrder:
    """For one station and period. Where its clocks agree, as is usual, nothing is replayed."""

    def __init__(self, tables: Tables, code: str, start: Millis, end: Millis) -> None:
        self._tables = tables
        self._code = code
        self._start = start
        self._end = end
        self._raised: dict[Tables, _ByKind] = {}
        self._suggestions: dict[tuple[Millis, str, str], str] = {}

    def why_not_judged(self, finding: Finding) -> str | None:
        if not _may_rest_on_order(finding) or self._is_raised_in_all(finding, self._trials):
            return None
        return f"It rests on the order of clocks that disagree. {self._disagreement(finding)}"

    def hidden(self) -> list[Finding]:
        """What is raised whichever clock is right, but not with the clocks as they stand. None is judged."""
        if not self._trials:
            return []
        period = (self._code, self._start - self._reach, self._end + self._reach)
        recorded = _by_kind(
            [it for judged in (True, False) for it in self._tables.findings(*period, judged=judged)]
        )
        first, *others = self._trials
        why = "The clocks disagree, and it would be raised if they were set alike."
        return [
            replace(finding, judged=False, message=f"{why} {self._disagreement(finding)}")
            for like in self._raised_in(first).values()
            for finding in like
            if self._start <= finding.at <= self._end and not self._is_among(finding, recorded)
            if _may_rest_on_order(finding) and self._is_raised_in_all(finding, others)
        ]

    def _is_raised_in_all(self, finding: Finding, trials: list[Tables]) -> bool:
        """Most false findings fall at the first trial, and the others are then never run."""
        return all(self._is_among(finding, self._raised_in(trial)) for trial in trials)

    def _raised_in(self, trial: Tables) -> _ByKind:
        if trial not in self._raised:
            period = (self._code, self._start - self._reach, self._end + self._reach)
            self._raised[trial] = _by_kind(trial.findings(*period, judged=True))
        return self._raised[trial]

    def _is_among(self, finding: Finding, raised: _ByKind) -> bool:
        return any(abs(it.at - finding.at) <= self._reach for it in raised.get(_kind(finding), ()))

    @cached_property
    def _spells(self) -> list[_Spell]:
        """From the first disagreement on."""
        spells: list[_Spell] = []
        leads: Leads = {}
        compared = self._tables.records(self._code, ClocksCompared)
        for since, records in groupby(compared, lambda record: record.at):
            leads = leads | {(it.source, it.other): it.ahead for it in records}
            if leads != spells[-1].leads if spells else any(leads.values()):
                spells.append(_Spell(since, leads))
        return spells

    @cached_property
    def _reach(self) -> Millis:
        during = [it for it in self._spells if it.since <= self._end]
        during = during[max(0, sum(it.since <= self._start for it in during) - 1) :]
        return _LEEWAY + max((sum(map(abs, it.leads.values())) for it in during), default=0)

    @cached_property
    def _sources(self) -> dict[str, Source]:
        """The station's own come first, and of those its loggers."""
        around = self._tables.timeline.sources_around(self._code)
        return {
            it.name: it for it in sorted(around, key=lambda it: (it.station != self._code, it.is_register))
        }

    @cached_property
    def _trials(self) -> list[Tables]:
        if not self._spells or self._end < self._spells[0].since - DAY:
            return []
        trials: dict[tuple[Shift, ...], Tables] = {}
        disputed = {
            name for spell in self._spells for pair, lead in spell.leads.items() if lead for name in pair
        }
        for trusted in filter(disputed.__contains__, self._sources):
            shifts = tuple(_shifts(self._spells, [trusted, *self._sources]))
            trials.setdefault(shifts, self._tables.on_trial(f"by {trusted}", shifts))
        return list(trials.values())

    def _disagreement(self, finding: Finding) -> str:
        """Of the clocks at the ends of its section, if they are among those that disagree."""
        spells = [it for it in self._spells if any(it.leads.values())]
        spell = next((it for it in reversed(spells) if it.since <= finding.decided_at), spells[0])
        pairs = [pair for pair, lead in spell.leads.items() if lead and set(pair) <= self._sources.keys()]
        section = self._tables.timeline.directory.layout(self._code, finding.at).section.get(
            finding.section or ""
        )
        if section:
            far = section.other_end(self._code).station
            pairs = [it for it in pairs if any(self._sources[name].station == far for name in it)] or pairs
        return " ".join(
            [*(self._suggestion(spell, *pair) for pair in pairs), "See `railtwin clock suggest`."]
        )

    def _suggestion(self, spell: _Spell, one: str, other: str) -> str:
        """As in `clock suggest`, the busier source is the reference."""
        if (key := (spell.since, one, other)) not in self._suggestions:
            source, reference = sorted((one, other), key=lambda name: self._events(name, spell.since))
            lead = spell.leads[one, other] * (1 if source == one else -1)
            at = spell.since + DAY
            fast = (lead + at - self._sources[source].corrected(at)) / SECOND
            self._suggestions[key] = (
                f"{source} ran {spoken(abs(lead))} {'ahead of' if lead > 0 else 'behind'} {reference}: "
                f"if {reference} was right, `railtwin clock set {source} --fast {fast:g}` mends it."
            )
        return self._suggestions[key]

    def _events(self, name: str, since: Millis) -> int:
        timeline = self._tables.timeline
        days = timeline.journal.counts(
            self._sources[name].stream, since, since + 2 * DAY, DAY, timeline.position
        )
        return sum(days.values())


def _may_rest_on_order(finding: Finding) -> bool:
    """Not so a flaw of the record, or a fault of the yard's equipment: one logger shows those."""
    rule = all_rules().get(finding.rule)
    if rule is None or finding.section:
        return True
    return rule.inputs != ("relay",) and not (finding.is_failure and rule.watches in ("track", "point"))


def _kind(finding: Finding) -> _Kind:
    return finding.rule, finding.subject, finding.section


def _by_kind(findings: list[Finding]) -> _ByKind:
    grouped: _ByKind = defaultdict(list)
    for finding in findings:
        grouped[_kind(finding)].append(finding)
    return grouped


def _shifts(spells: list[_Spell], by_trust: list[str]) -> Iterator[Shift]:
    before: dict[str, Millis] = {}
    for since, leads in spells:
        now = _set_alike(leads, by_trust)
        yield from (Shift(name, since, now[name]) for name in sorted(now) if now[name] != before.get(name, 0))
        before = now


def _set_alike(leads: Leads, by_trust: list[str]) -> dict[str, Millis]:
    """How fast each clock is, by the most trusted one that it can be compared with, even through others."""
    both_ways = leads | {(other, one): -lead for (one, other), lead in leads.items()}
    fast: dict[str, Millis] = {}
    for trusted in by_trust:
        reached = [] if trusted in fast else [trusted]
        fast.setdefault(trusted, 0)
        for known in reached:  # It grows while it is walked.
            for (name, other), lead in sorted(both_ways.items()):
                if other == known and name not in fast:
                    fast[name] = fast[known] + lead
                    reached.append(name)
    return fast
