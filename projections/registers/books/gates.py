"""The gate register: each gateman's assurance, beside what the gate was seen to do."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import takewhile

from railtwin.domain.aggregates.interlocking.registers import spelled
from railtwin.domain.books import Clause
from railtwin.domain.events.train_registers import PrivateNumberGiven
from railtwin.domain.moments import MINUTE, Mark
from railtwin.infra.spreadsheets import Value
from railtwin.projections.registers.archive import Archive
from railtwin.projections.registers.numbers import Number, parties, purpose_of
from railtwin.projections.registers.observers import GateState
from railtwin.projections.registers.reconciling import Check, Outcome, evidence, pair
from railtwin.projections.registers.register import Register, Row
from railtwin.projections.registers.spells import Spell, spells


def _gate_of(archive: Archive, entry: PrivateNumberGiven) -> str:
    other = entry.receiver if parties(archive, entry)[0] == archive.code else entry.giver
    return spelled(entry.gate or other, archive.layout.gate)


def _exchanges(archive: Archive) -> Iterator[tuple[Number | None, Number | None]]:
    """The station's number and the answer to it. One of the two may be missing."""
    numbers = [it for it in archive.written(PrivateNumberGiven) if purpose_of(it.entry) == "gate_closure"]
    given = [it for it in numbers if parties(archive, it.entry)[0] == archive.code]
    received = [it for it in numbers if parties(archive, it.entry)[0] != archive.code]

    def answers(ours: Number, theirs: Number) -> bool:
        return (
            _gate_of(archive, ours.entry) == _gate_of(archive, theirs.entry)
            and parties(archive, ours.entry) == parties(archive, theirs.entry)[::-1]
            and ours.entry.train == theirs.entry.train
        )

    return pair(archive, given, received, answers)


def _spell_at(found: list[Spell], gate: str, mark: Mark) -> Spell | None:
    """The one that the mark falls in; failing that, one that is as near as the times are sure."""
    leeway = MINUTE + mark.slack + (found[0].mark.slack if found else 0)
    first, last = mark.at - leeway, mark.at + mark.span + leeway
    begun = found[: bisect_right(found, last, key=lambda it: it.mark.at)]
    own = (it for it in reversed(begun) if it.subject == gate)
    near = takewhile(lambda it: first <= it.until, own)
    return min(near, key=lambda it: max(it.mark.at - mark.at, mark.at - it.until, 0), default=None)


def _may_cover(spell: Spell, mark: Mark) -> bool:
    """By the clocks' uncertainty alone, without the minute's grace that a register is given."""
    return max(spell.mark.at - mark.at - mark.span, mark.at - spell.until) <= mark.slack + spell.mark.slack


def _rows(archive: Archive) -> Iterator[Row]:
    history = archive.history(GateState)
    closures, openings = (
        [it for it in spells(archive, history, state) if archive.start - archive.window <= it.until]
        for state in ("closed", "open")
    )
    assured = set()
    for ours, theirs in _exchanges(archive):
        number = theirs or ours
        assert number is not None
        gate = _gate_of(archive, number.entry)
        closure = _spell_at(closures, gate, number.mark)
        if closure:
            assured.add(id(closure))
            outcome = Outcome(Check.AGREES)
            if theirs and not _may_cover(closure, theirs.mark):
                outcome = Outcome(
                    Check.NOT_CHECKED, "The gate is logged as closed near that time, but not at it."
                )
        elif not theirs:
            outcome = Outcome(Check.NOT_CHECKED, "No number came back.")
        elif _spell_at(openings, gate, theirs.mark) and archive.is_watched(theirs.mark):
            outcome = Outcome(Check.NO_MOVEMENT, "The logger shows the gate open to the road.")
        else:
            outcome = Outcome(Check.NOT_CHECKED, "The gate's position is not on record.")
        other = number.entry.giver if theirs else number.entry.receiver
        numbers = (it.entry.number if it else None for it in (ours, theirs))
        cells: tuple[Value, ...] = (gate, number.entry.train, other, *numbers, *_times(archive, closure))
        yield Row(number.mark.at, cells, outcome, evidence(ours, theirs, closure))
    # A gate that is kept closed shuts after each road vehicle, and needs no number for that.
    for other_closure in (it for it in closures if it.is_change and id(it) not in assured):
        cells = (other_closure.subject, None, None, None, None, *_times(archive, other_closure))
        yield Row(other_closure.mark.at, cells, evidence=evidence(other_closure))


def _times(archive: Archive, closure: Spell | None) -> tuple[Value, Value]:
    return (archive.time(closure.mark), archive.time(closure.end)) if closure else (None, None)


REGISTERS = (
    Register(
        "gates",
        "Gates",
        Clause("swr-03", "Appendix A"),
        ("Gate", "Train", "Exchanged with", "PN given", "PN received", "Closed", "Opened"),
        _rows,
        aliases=("level crossings", "lc", "lc gates"),
        order=80,
    ),
)
