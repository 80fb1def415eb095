"""What a register is. Each module in `books` declares its own, in `REGISTERS`."""

import importlib
import pkgutil
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from railtwin.domain.books import Clause
from railtwin.domain.errors import WrongCallError
from railtwin.domain.moments import EARLIEST, Millis
from railtwin.infra.spreadsheets import Value
from railtwin.projections.registers import books
from railtwin.projections.registers.archive import Archive
from railtwin.projections.registers.reconciling import Check, Outcome


class Row(NamedTuple):
    at: Millis
    #: One for each of the register's columns.
    cells: tuple[Value, ...]
    outcome: Outcome = Outcome(Check.NOT_CHECKED)
    evidence: tuple[str, ...] = ()
    #: For what lasts: its end. It then belongs to every period that it reaches into.
    until: Millis = EARLIEST


@dataclass(frozen=True)
class Register:
    name: str
    title: str
    #: Where a book prescribes it.
    clause: Clause
    #: Those that follow the serial number, the station and the time. Signatures are left to the paper.
    columns: tuple[str, ...]
    #: In any order, and perhaps from beyond the archive's period.
    rows: Callable[[Archive], Iterable[Row]]
    aliases: tuple[str, ...] = ()
    #: Its place among the registers, lowest first.
    order: int = 100
    #: The register that has all its rows, and others besides.
    part_of: str | None = None
    #: False where there is no second account to set its rows against.
    is_reconciled: bool = True


@cache
def all_registers() -> dict[str, Register]:
    modules = pkgutil.iter_modules(books.__path__, f"{books.__name__}.")
    found: list[Register] = [it for each in modules for it in importlib.import_module(each.name).REGISTERS]
    return {it.name: it for it in sorted(found, key=lambda it: it.order)}


def register_named(name: str) -> Register:
    for register in all_registers().values():
        if _plain(name) in map(_plain, (register.name, register.title, *register.aliases)):
            return register
    raise WrongCallError(f"there is no register {name!r}; choose from {', '.join(all_registers())}")


def _plain(name: str) -> str:
    """`Crank_Handle register` is `crank-handles`."""
    return re.sub(r"[^a-z0-9]|register", "", name.lower()).removesuffix("s")
