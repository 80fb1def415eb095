"""The counters of the panel and of the block instruments, and the resets of axle counters."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.counters import CounterUse
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import CounterEntered, CounterRead
from railtwin.domain.events.train_registers import PrivateNumberGiven
from railtwin.domain.moments import Mark
from railtwin.projections.registers.archive import Archive, Written
from railtwin.projections.registers.numbers import numbers_near
from railtwin.projections.registers.observers import BlockStep
from railtwin.projections.registers.reconciling import (
    Check,
    Outcome,
    compared,
    evidence,
    pair,
    unentered,
    unseen,
)
from railtwin.projections.registers.register import Register, Row

_RESET, _CANCEL = _OF_A_SECTION = "RESET", "CANCEL"


class _Move(NamedTuple):
    mark: Mark
    #: Its reading is counted from the start of the record.
    use: CounterUse


class _Use(NamedTuple):
    """A movement, an entry, or both."""

    mark: Mark
    counter: str
    equipment: str | None
    move: _Move | None
    written: Written[CounterEntered] | None
    outcome: Outcome


def _counter_of(entry: CounterEntered | CounterRead) -> str:
    name = entry.counter.upper()
    return next((known for known in (_RESET, _CANCEL) if known in name), name)


def _fits(move: _Move, written: Written[CounterEntered]) -> bool:
    use, entry = move.use, written.entry
    return use.subject == _counter_of(entry) and (not use.section or entry.section in (None, use.section))


class _Turn(NamedTuple):
    #: What the counter should have read before this entry.
    before: int
    outcome: Outcome


def _against_the_entry_before(archive: Archive) -> dict[str, _Turn]:
    """By event id. A use must read one more than the entry before it, and a change of duty the same."""
    # A block counter is one section's, and a reading at a change of duty does not say whose.
    readings = (it for it in archive.ever_written(CounterRead) if _counter_of(it.entry) not in _OF_A_SECTION)
    entries: list[Written[CounterEntered] | Written[CounterRead]] = [
        *archive.ever_written(CounterEntered),
        *readings,
    ]
    last: dict[tuple[str, str | None], int] = {}
    turns = {}
    # Entries of one minute are put in order by their readings.
    for mark, entry in sorted(entries, key=lambda it: (it.mark.at, it.entry.reading or 0)):
        name, step = _counter_of(entry), isinstance(entry, CounterEntered)
        counter = (name, getattr(entry, "section", None) if name in _OF_A_SECTION else None)
        before = last.get(counter)
        if entry.reading is not None:
            last[counter] = entry.reading
        elif before is not None:
            last[counter] = before + step
        if before is not None and entry.reading is not None:
            skips = Outcome(Check.READING_SKIPS, f"The entries before it make the counter {before}.")
            turns[mark.id] = _Turn(before, Outcome(Check.AGREES) if entry.reading == before + step else skips)
    return turns


def _uses(archive: Archive, turns: dict[str, _Turn]) -> Iterator[_Use]:
    """A reading that skips is shown whatever the logger says of the entry, or if there is no logger."""
    for use in _paired(archive):
        turn = turns.get(use.written.mark.id) if use.written else None
        yield use._replace(outcome=use.outcome.despite(turn and turn.outcome))


def _paired(archive: Archive) -> Iterator[_Use]:
    entries = archive.written(CounterEntered)
    uses = sorted(archive.records(CounterUse), key=lambda use: (use.at, use.section is not None))
    for move, written in pair(archive, [_Move(archive.mark(it), it) for it in uses], entries, _fits):
        if move and written:
            outcome = compared(archive, move.mark, written.mark)
            yield _Use(move.mark, move.use.subject, move.use.equipment, move, written, outcome)
        elif move:
            outcome = unentered(archive.has_entries(CounterEntered, move.mark.at))
            yield _Use(move.mark, move.use.subject, move.use.equipment, move, None, outcome)
        elif written:
            outcome = unseen(archive, written.mark, is_logged=archive.has_logged("button", written.mark.at))
            yield _Use(
                written.mark, _counter_of(written.entry), written.entry.section, None, written, outcome
            )


def _counter_rows(only: str | None, archive: Archive) -> Iterator[Row]:
    turns = _against_the_entry_before(archive)
    for mark, counter, equipment, move, written, outcome in _uses(archive, turns):
        if counter != _RESET and only in (None, counter):
            cells = (
                counter,
                equipment,
                move.use.reading if move else None,
                archive.time(written.mark) if written else None,
                written.entry.reading if written else None,
                written.entry.reason if written else None,
            )
            yield Row(mark.at, cells, outcome, evidence(move, written))
    for read in archive.written(CounterRead):
        if only in (None, counter := _counter_of(read.entry)):
            cells = (
                counter,
                None,
                None,
                archive.time(read.mark),
                read.entry.reading,
                "Read at a change of duty",
            )
            turn = turns.get(read.mark.id)
            yield Row(
                read.mark.at, cells, turn.outcome if turn else Outcome(Check.NOT_CHECKED), evidence(read)
            )


def _reset_rows(archive: Archive) -> Iterator[Row]:
    numbers = archive.written(PrivateNumberGiven)
    departures = [step for step in archive.records(BlockStep) if step.act == "entered"]
    turns = _against_the_entry_before(archive)
    for mark, counter, section, move, written, outcome in _uses(archive, turns):
        if counter != _RESET:
            continue
        following = next((it for it in departures if it.subject == section and it.at > mark.at), None)
        reading = written.entry.reading if written else None
        turn = turns.get(written.mark.id) if written else None
        cells = (
            section,
            move.use.train if move else None,
            numbers_near(archive, numbers, mark, "axle_reset", section).received,
            move.use.reading if move else None,
            turn.before if turn else reading - 1 if reading else None,
            reading,
            following.train if following else None,
            archive.time(archive.mark(following)) if following else None,
            written.entry.reason if written else None,
        )
        yield Row(mark.at, cells, outcome, evidence(move, written))


_COLUMNS = ("Counter", "Used on", "Uses on record", "Time entered", "Reading entered", "Reason")
_PANEL = Clause("swr-451", "Appendix B 7.4")
_EACH = (
    ("EUUYN", "route cancellations", _PANEL),
    ("EUYN", "sectional releases", _PANEL),
    ("OYN", "overlap releases", _PANEL),
    ("EWN", "emergency points", _PANEL),
    ("COGGN", "calling-on", _PANEL),
    ("CANCEL", "cancellations", Clause("bwm-d", "3.4.6")),
)

REGISTERS = (
    Register("counters", "Counters", _PANEL, _COLUMNS, partial(_counter_rows, None), order=30),
    *(
        Register(
            name.lower(),
            f"{name}: {use}",
            clause,
            _COLUMNS,
            partial(_counter_rows, name),
            aliases=(use, f"{name} counter", f"counter {name}"),
            order=30,
            part_of="counters",
        )
        for name, use, clause in _EACH
    ),
    Register(
        "axle-counter-resets",
        "Axle counter resets",
        Clause("swr-451", "Appendix B 14 and 16"),
        (
            "Section",
            "Failed after train",
            "PN received",
            "Resets on record",
            "Reading before",
            "Reading after",
            "First train after",
            "It entered",
            "Reason",
        ),
        _reset_rows,
        aliases=("resets", "axle resets", "axle counters"),
        order=40,
    ),
)
