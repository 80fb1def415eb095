"""The private number book, set against the books of the stations at the other end of the line."""

from collections.abc import Iterator
from functools import partial

from railtwin.domain.books import Clause
from railtwin.domain.events.train_registers import PrivateNumberGiven
from railtwin.projections.registers.archive import Archive
from railtwin.projections.registers.numbers import Number, parties, purpose_of
from railtwin.projections.registers.reconciling import Check, Outcome, compared, evidence, pair
from railtwin.projections.registers.register import Register, Row


def _same_words(archive: Archive, ours: Number, theirs: Number) -> bool:
    same_number = ours.entry.number.lstrip("0") == theirs.entry.number.lstrip("0")
    return same_number and parties(archive, ours.entry) == parties(archive, theirs.entry)


def _in_one_book(archive: Archive, number: Number, neighbours: list[str]) -> Outcome:
    others = set(parties(archive, number.entry)) - {number.entry.station}
    other = next((code for code in (archive.code, *neighbours) if code in others), None)
    if other is None:
        return Outcome(Check.NOT_CHECKED)
    if archive.has_entries(PrivateNumberGiven, number.mark.at, other):
        return Outcome(Check.NO_ENTRY, f"It is in {number.entry.station}'s book, and not in {other}'s.")
    return Outcome(Check.NOT_CHECKED, f"{other}'s book is not on record for that day.")


def _rows(archive: Archive) -> Iterator[Row]:
    neighbours = archive.book.timeline.neighbours(archive.code)
    elsewhere = (it for code in neighbours for it in archive.written(PrivateNumberGiven, code))
    with_us = sorted(
        (it for it in elsewhere if archive.code in parties(archive, it.entry)), key=lambda it: it.mark.at
    )
    own = archive.written(PrivateNumberGiven)
    for ours, theirs in pair(archive, own, with_us, partial(_same_words, archive)):
        number = ours or theirs
        assert number is not None
        if ours and theirs:
            outcome = compared(archive, ours.mark, theirs.mark)
        else:
            outcome = _in_one_book(archive, number, neighbours)
        entry = number.entry
        cells = (
            entry.giver,
            entry.receiver,
            entry.number,
            purpose_of(entry).replace("_", " "),
            entry.train,
            entry.gate or entry.section,
            archive.time(theirs.mark) if theirs else None,
        )
        yield Row(number.mark.at, cells, outcome, evidence(ours, theirs))


REGISTERS = (
    Register(
        "private-numbers",
        "Private numbers",
        Clause("swr-03", "6.1.4"),
        ("From", "To", "Number", "Purpose", "Train", "Section or gate", "In the other book"),
        _rows,
        aliases=("pn", "pn book", "private number book"),
        order=20,
    ),
)
