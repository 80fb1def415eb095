"""The keys that are signed out and signed back: the crank handles' and the relay room's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.registers import equipment_named, spelled
from railtwin.domain.aggregates.interlocking.services import CrankHandleState, RelayRoomState
from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import CrankHandleEntered, NoticeGiven, RelayRoomKeyEntered
from railtwin.domain.findings import StateRecord
from railtwin.domain.moments import Mark
from railtwin.infra.spreadsheets import Value
from railtwin.projections.registers.archive import Archive, Written
from railtwin.projections.registers.reconciling import (
    Check,
    Outcome,
    apart,
    compared,
    pair,
    unentered,
    unseen,
)
from railtwin.projections.registers.register import Register, Row
from railtwin.projections.registers.spells import Spell, spells

_KeyEntry = CrankHandleEntered | RelayRoomKeyEntered


@dataclass
class _Loan:
    """As the register has it."""

    key: str
    mark: Mark
    entry: _KeyEntry
    returned: Mark | None = None


class _Use(NamedTuple):
    key: str
    mark: Mark
    spell: Spell | None
    loan: _Loan | None
    outcome: Outcome

    def row(self, archive: Archive, before: Iterable[Value], after: Iterable[Value] = ()) -> Row:
        spell, loan = self.spell, self.loan
        logged = (spell.mark, spell.end) if spell else (None, None)
        entered = (loan.mark, loan.returned) if loan else (None, None)
        cells = (
            *before,
            loan.entry.holder if loan else None,
            *map(archive.time, logged),
            spell.duration if spell else None,
            *map(archive.time, entered),
            *after,
        )
        cited = tuple(it.id for it in (*logged, *entered) if it)
        until = spell.until if spell else (entered[1] or self.mark).at
        return Row(self.mark.at, cells, self.outcome, cited, until)


def _loans(archive: Archive, kind: type[_KeyEntry]) -> list[_Loan]:
    handles = [handle.name for handle in archive.layout.crank_handles]
    loans: list[_Loan] = []
    out: dict[str, _Loan] = {}
    for mark, entry in archive.written(kind):
        key = spelled(entry.subject, handles)
        if entry.state == "taken":
            loans.append(_Loan(key, mark, entry))
            out[key] = loans[-1]
        elif loan := out.pop(key, None):
            loan.returned = mark
    return loans


def _both(archive: Archive, kind: type[_KeyEntry], spell: Spell, loan: _Loan) -> Outcome:
    """A key may be signed back well after it was used, but not before."""
    taken = compared(archive, spell.mark, loan.mark)
    if taken.check != Check.AGREES or spell.end is None:
        return taken
    if loan.returned is None:
        is_missing = archive.has_entries(kind, spell.end.at)
        return Outcome(Check.NO_ENTRY, "Its return is not entered.") if is_missing else taken
    if loan.returned.at_least_until(spell.end) > archive.lag:
        return Outcome(Check.TIMES_DIFFER, "It is entered as returned while the logger shows it in use.")
    return taken


def _uses(archive: Archive, kind: type[_KeyEntry], record: type[StateRecord], state: str) -> Iterator[_Use]:
    history, loans = archive.history(record), _loans(archive, kind)
    logged = {it.subject for it in history}
    for spell, loan in pair(archive, spells(archive, history, state), loans, lambda a, b: a.subject == b.key):
        if spell and loan:
            yield _Use(spell.subject, spell.mark, spell, loan, _both(archive, kind, spell, loan))
        elif spell:
            yield _Use(spell.subject, spell.mark, spell, *_without_its_own_entry(archive, kind, spell, loans))
        elif loan:
            yield _Use(
                loan.key, loan.mark, None, loan, unseen(archive, loan.mark, is_logged=loan.key in logged)
            )


def _without_its_own_entry(
    archive: Archive, kind: type[_KeyEntry], spell: Spell, loans: list[_Loan]
) -> tuple[_Loan | None, Outcome]:
    """A door may be opened several times while its key is signed out once."""
    for loan in loans:
        if loan.key == spell.subject and loan.returned and loan.mark.at <= spell.mark.at <= loan.returned.at:
            return loan, Outcome(Check.AGREES)
    if not spell.is_change:
        return None, Outcome(Check.NOT_CHECKED, spell.doubts)
    return None, unentered(archive.has_entries(kind, spell.mark.at))


def _memo(archive: Archive, notices: list[Written[NoticeGiven]], kind: str, mark: Mark | None) -> str | None:
    near = (it for at, it in notices if mark and it.kind == kind and apart(at, mark) <= archive.window)
    return ", ".join(it.number or "unnumbered" for it in near) or None


def _crank_handle_rows(archive: Archive) -> Iterator[Row]:
    layout, notices = archive.layout, archive.written(NoticeGiven)
    points_of = {handle.name: handle.points for handle in layout.crank_handles}
    for use in _uses(archive, CrankHandleEntered, CrankHandleState, "out"):
        points = points_of.get(use.key, ())
        own = [it for it in notices if equipment_named(layout, it.entry.equipment) in points]
        back = use.spell.end if use.spell else use.loan.returned if use.loan else None
        purpose = getattr(use.loan.entry, "purpose", None) if use.loan else None
        memos = _memo(archive, own, "disconnection", use.mark), _memo(archive, own, "reconnection", back)
        yield use.row(archive, (use.key, ", ".join(points) or None, purpose), memos)


def _relay_room_rows(archive: Archive) -> Iterator[Row]:
    return (use.row(archive, ()) for use in _uses(archive, RelayRoomKeyEntered, RelayRoomState, "open"))


_ENTERED = ("Entered as taken", "Entered as returned")

REGISTERS = (
    Register(
        "crank-handles",
        "Crank handles",
        Clause("swr-451", "9 B and Appendix B 8.4"),
        (
            *("Key", "Points", "Purpose", "Taken by", "Removed", "Returned", "Duration"),
            *(*_ENTERED, "Disconnection memo", "Reconnection memo"),
        ),
        _crank_handle_rows,
        aliases=("crank", "ch"),
        order=50,
    ),
    Register(
        "relay-room",
        "Relay room",
        Clause("swr-451", "Appendix B 17.2"),
        ("Key taken by", "Opened", "Closed", "Duration", *_ENTERED),
        _relay_room_rows,
        aliases=("relay room key",),
        order=60,
    ),
)
