"""The log book of the power supply: each failure, and the generator's running."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.registers import spelled
from railtwin.domain.aggregates.interlocking.services import PowerState, is_generator
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import PowerEntered
from railtwin.domain.moments import Mark, Millis
from railtwin.infra.spreadsheets import Value
from railtwin.projections.registers.archive import Archive, Written
from railtwin.projections.registers.outages import Outages
from railtwin.projections.registers.reconciling import TOO_BRIEF, Check, Outcome, apart, unentered, unseen
from railtwin.projections.registers.register import Register, Row
from railtwin.projections.registers.spells import EnteredSpell, Spell, entered_spells, spells

#: A logger's name for a supply, by what a log book may call it.
_ALSO_CALLED = {"commercial": "local", "traction": "AT"}


class _Change(NamedTuple):
    """A supply's failure, or a generator's run, in either account or both."""

    supply: str
    at: Millis
    until: Millis
    logged: Spell | None
    entered: EnteredSpell[PowerEntered] | None
    outcome: Outcome


def _supply_named(written: str, logged: Collection[str]) -> str:
    if (name := spelled(written, logged)) in logged:
        return name
    generators = list(filter(is_generator, logged))
    if is_generator(written) and len(generators) == 1:
        return generators[0]
    return spelled(_ALSO_CALLED.get(written.casefold(), written), logged)


def _changes(archive: Archive) -> Iterator[_Change]:
    history = archive.history(PowerState)
    logged = sorted({it.subject for it in history})
    book: dict[str, list[Written[PowerEntered]]] = {supply: [] for supply in logged}
    for it in archive.ever_written(PowerEntered):
        book.setdefault(_supply_named(it.entry.supply, logged), []).append(it)
    unplaced = [it.mark for supply, written in book.items() if supply not in logged for it in written]
    for supply, written in book.items():
        state = "on" if is_generator(supply) else "off"
        own = [it for it in history if it.subject == supply]
        outages = Outages(archive, spells(archive, own, state), entered_spells(written, state))
        for spell, entry in outages.matched():
            if spell:
                outcome = _of_spell(outages, spell, entry, written, unplaced)
                yield _Change(supply, spell.mark.at, spell.until, spell, entry, outcome)
            elif entry:
                outcome = _of_entry(outages, entry, is_logged=any(it.at < entry.mark.at for it in own))
                yield _Change(supply, entry.mark.at, (entry.end or entry.mark).at, None, entry, outcome)


def _of_spell(
    outages: Outages[PowerEntered],
    spell: Spell,
    entry: EnteredSpell[PowerEntered] | None,
    written: list[Written[PowerEntered]],
    unplaced: list[Mark],
) -> Outcome:
    """`written` is of this supply alone: a book may be kept for the local supply and not for the AT."""
    if entry:
        outcome = outages.compared(entry, outages.shown_for(entry) or [spell])
    elif not (written and spell.is_change):
        outcome = Outcome(Check.NOT_CHECKED)
    elif not outages.is_owed_an_entry(spell):
        outcome = TOO_BRIEF
    elif any(apart(mark, spell.mark) <= outages.archive.window for mark in unplaced):
        outcome = Outcome(Check.NOT_CHECKED, "An entry under a name that the logger lacks may stand for it.")
    else:
        outcome = unentered(outages.archive.is_covered_by(written, spell.mark.at))
    return outcome.adding(spell.doubts)


def _of_entry(
    outages: Outages[PowerEntered], entry: EnteredSpell[PowerEntered], *, is_logged: bool
) -> Outcome:
    if shown := outages.shown_for(entry):
        return outages.compared(entry, shown)
    return unseen(outages.archive, entry.mark, is_logged=is_logged)


def _rows(archive: Archive) -> Iterator[Row]:
    changes = sorted(_changes(archive), key=lambda it: it.at)
    failures = [it for it in changes if not is_generator(it.supply)]
    # Of two supplies that are off together, the generator answers the later to fail.
    answers: dict[_Change, _Change] = {}
    for run in (it for it in changes if is_generator(it.supply)):
        failure = next((it for it in reversed(failures) if it.at <= run.at <= it.until), None)
        if failure and failure not in answers:
            answers[failure] = run
        else:
            yield _row(archive, run, None, run)
    yield from (_row(archive, failure, failure, answers.get(failure)) for failure in failures)


def _row(archive: Archive, first: _Change, failure: _Change | None, run: _Change | None) -> Row:
    cells: list[Value] = [first.supply]
    cited: list[Mark | None] = []
    for spell in (it and it.logged for it in (failure, run)):
        marks = (spell.mark, spell.end) if spell else (None, None)
        cells += [*map(archive.time, marks), spell.duration if spell else None]
        cited += marks
    for entry in (it and it.entered for it in (failure, run)):
        marks = (entry.mark, entry.end) if entry else (None, None)
        cells += map(archive.time, marks)
        cited += marks
    outcome = first.outcome
    if failure and run and run.outcome.check.is_discrepancy:
        check = outcome.check if outcome.check.is_discrepancy else run.outcome.check
        outcome = Outcome(check, outcome.remark).adding(f"The generator's run: {run.outcome.remark}")
    return Row(first.at, tuple(cells), outcome, tuple(it.id for it in cited if it), first.until)


REGISTERS = (
    Register(
        "power-supply",
        "Power supply",
        Clause("swr-451", "4.3"),
        (
            *("Supply", "Failed", "Restored", "Duration"),
            *("Generator started", "Generator stopped", "Generator run"),
            *("Entered as failed", "Entered as restored", "Entered as started", "Entered as stopped"),
        ),
        _rows,
        aliases=("power", "power failures", "generator"),
        order=90,
    ),
)
