"""The log book of the power supply: each failure, and the generator's running."""

from collections.abc import Iterator

from railtwin.domain.aggregates.interlocking.services import is_generator
from railtwin.domain.books import Clause
from railtwin.infra.spreadsheets import Value
from railtwin.projections.registers.archive import Archive
from railtwin.projections.registers.reconciling import Check, Outcome, evidence
from railtwin.projections.registers.register import Register, Row
from railtwin.projections.registers.spells import Spell, spells


def _times(archive: Archive, spell: Spell | None) -> tuple[Value, Value, Value]:
    if spell is None:
        return None, None, None
    return archive.time(spell.mark), archive.time(spell.end), spell.duration


def _rows(archive: Archive) -> Iterator[Row]:
    history = archive.history("power")
    runs = [it for it in spells(archive, history, "on") if is_generator(it.subject)]
    failures = [it for it in spells(archive, history, "off") if not is_generator(it.subject)]
    # Of two supplies that are off together, the generator answers the later to fail.
    answers: dict[int, Spell] = {}
    for run in runs:
        during = (it for it in reversed(failures) if it.mark.at <= run.mark.at <= it.until)
        failure = next(during, None)
        if failure and id(failure) not in answers:
            answers[id(failure)] = run
        else:
            cells = (run.subject, *_times(archive, None), *_times(archive, run))
            yield Row(run.mark.at, cells, Outcome(Check.NOT_CHECKED, run.doubts), evidence(run), run.until)
    for failure in failures:
        answer = answers.get(id(failure))
        cells = (failure.subject, *_times(archive, failure), *_times(archive, answer))
        outcome = Outcome(Check.NOT_CHECKED, failure.doubts)
        yield Row(failure.mark.at, cells, outcome, evidence(failure, answer), failure.until)


REGISTERS = (
    Register(
        "power-supply",
        "Power supply",
        Clause("swr-451", "4.3"),
        (
            "Supply",
            "Failed",
            "Restored",
            "Duration",
            "Generator started",
            "Generator stopped",
            "Generator run",
        ),
        _rows,
        aliases=("power", "power failures", "generator"),
        order=90,
        is_reconciled=False,
    ),
)
