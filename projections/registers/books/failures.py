"""The signal failure register: each failure that a rule found, until its restoration."""

from collections import defaultdict
from collections.abc import Iterator

from railtwin.domain.aggregates.interlocking.registers import equipment_named, spelled
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import FailureEntered
from railtwin.domain.findings import Finding, Restoration
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import LATEST, Mark, Millis
from railtwin.domain.rules import all_rules
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.registers.archive import MARGIN, Archive, Written
from railtwin.projections.registers.outages import Outages
from railtwin.projections.registers.reconciling import TOO_BRIEF, Check, Outcome, apart, unentered
from railtwin.projections.registers.register import Register, Row
from railtwin.projections.registers.spells import EnteredSpell, Spell, entered_spells

#: What the panel shows for as long as it lasts. Only a logger would notice a slow throw, or a brief drop.
_ON_THE_PANEL = frozenset(
    {
        "axle_counter_failure",
        "block_instrument_failure",
        "point_failure",
        "signal_blank",
        "track_failure",
        "track_left_occupied",
    }
)
_NO_RULE_FOUND_IT = Outcome(
    Check.NOT_CHECKED, "From the station's register; a logger does not show every kind of failure."
)

_Entry = EnteredSpell[FailureEntered]


class _FailureBook:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._reviews = Reviews(archive.book)
        self._written = archive.ever_written(FailureEntered)
        by_name: dict[str, list[Written[FailureEntered]]] = defaultdict(list)
        for it in self._written:
            by_name[_named(archive.layout, it.entry.equipment)].append(it)
        self._entered = {name: entered_spells(own, "failed") for name, own in by_name.items()}
        self._findings = dict(reversed([*self._found()]))

    def rows(self) -> Iterator[Row]:
        logged: dict[str, list[Spell]] = {name: [] for name in self._entered}
        for found in self._findings:
            logged.setdefault(found.subject, []).append(found)
        for name, spells in logged.items():
            outages = Outages(self._archive, spells, self._entered.get(name, ()), is_logged_exactly=False)
            for spell, entry in outages.matched():
                if entry:
                    shown = outages.shown_for(entry) or ([spell] if spell else [])
                    outcome = outages.compared(entry, shown) if shown else _NO_RULE_FOUND_IT
                    yield self._found_row(spell, entry, outcome) if spell else self._row(name, entry, outcome)
                elif spell:
                    yield self._found_row(spell, None, self._without_an_entry(spell, outages))

    def _found(self) -> Iterator[tuple[Spell, Finding]]:
        """Latest first, as a restoration that follows the next failure is not this one's."""
        archive = self._archive
        restorations: dict[tuple[str, str], list[Restoration]] = defaultdict(list)
        for record in archive.history(Restoration):
            restorations[record.rule, record.subject].append(record)
        failed_again: dict[tuple[str, str], Millis] = {}
        for finding in reversed(archive.book.failures(archive.code)):
            key = (finding.rule, finding.subject)
            limit, failed_again[key] = failed_again.get(key, LATEST), finding.at
            end = next((archive.mark(it) for it in restorations[key] if finding.at <= it.at <= limit), None)
            stands = not (finding.under_notice or finding.provisional or self._is_dismissed(finding))
            spell = Spell(
                finding.subject,
                Mark(finding.at, finding.id, "", archive.slack),
                is_change=True,
                end=end,
                until=end.at if end else limit,
                is_evident=stands and finding.rule in _ON_THE_PANEL,
            )
            yield spell, finding

    def _is_dismissed(self, finding: Finding) -> bool:
        return self._reviews.verdict(finding) == "dismissed"

    def _without_an_entry(self, spell: Spell, outages: Outages[FailureEntered]) -> Outcome:
        if not self._written:
            return Outcome(Check.NOT_CHECKED)
        if not spell.is_evident:
            return Outcome(Check.NOT_CHECKED, "No entry is expected for it.")
        if not outages.is_owed_an_entry(spell):
            return TOO_BRIEF
        for name, entries in self._entered.items():
            if any(self._may_stand_for(name, entry, spell) for entry in entries):
                return Outcome(Check.NOT_CHECKED, f"The entry for {name} may stand for it.")
        return unentered(self._archive.is_covered_by(self._written, spell.mark.at))

    def _may_stand_for(self, name: str, entry: _Entry, spell: Spell) -> bool:
        """One fuse fails several things; and what is entered is often the signal that would not clear."""
        layout, window = self._archive.layout, self._archive.window
        if apart(entry.mark, spell.mark) <= window:
            return True
        last = entry.end.at if entry.end else entry.mark.at + MARGIN
        is_meanwhile = entry.mark.at <= spell.until + window and spell.mark.at <= last
        reads_over = (spell.subject in (*it.tracks, *it.points) for it in layout.routes_from.get(name, ()))
        is_unplaced = not any(name in it for it in (layout.signal, layout.point, layout.track))
        return is_meanwhile and (
            name == spell.subject or is_unplaced or spell.subject in layout.section or any(reads_over)
        )

    def _found_row(self, spell: Spell, entry: _Entry | None, outcome: Outcome) -> Row:
        finding, time = self._findings[spell], self._archive.time
        marks = (entry.mark, entry.end) if entry else (None, None)
        cells = (
            *(finding.subject, all_rules()[finding.rule].title, time(spell.end), spell.duration),
            *(finding.train, self._reviews.verdict(finding), *map(time, marks)),
            entry.entry.reason if entry else None,
        )
        cited = (*finding.evidence, *(it.id for it in marks if it))
        return Row(finding.at, cells, outcome.adding(finding.message), cited, (spell.end or spell.mark).at)

    def _row(self, name: str, entry: _Entry, outcome: Outcome) -> Row:
        marks = (entry.mark, entry.end)
        cells = (name, *[None] * 5, *map(self._archive.time, marks), entry.entry.reason)
        return Row(
            entry.mark.at, cells, outcome, tuple(it.id for it in marks if it), (entry.end or entry.mark).at
        )


def _named(layout: Layout, written: str) -> str:
    return spelled(equipment_named(layout, written), layout.section)


REGISTERS = (
    Register(
        "signal-failures",
        "Signal failures",
        Clause("swr-451", "Appendix B 18"),
        (
            *("Equipment", "Failure", "Restored", "Duration", "Train", "Review"),
            *("Entered as failed", "Entered as restored", "Reason entered"),
        ),
        lambda archive: _FailureBook(archive).rows(),
        aliases=("failures", "s&t failures"),
        order=70,
    ),
)
