"""The rule books, and how a finding cites them."""

from collections.abc import Iterable
from typing import NamedTuple

from railtwin.domain.layout.contents import DEFAULT_ZONE
from railtwin.domain.layout.station import Layout

#: Titles, by the key that a layout's `books` uses.
TITLES = {
    "swr-451": "Station Working Rules No. 451",
    "swr-03": "Station Working Rules No. 03",
    "bwm-d": "Block Working Manual, Appendix D",
    "key-locking": "Appendix C, Key Locking",
    "sem": "Signal Engineering Manual, Annexure 11-A1",
    "railtwin": "railtwin's own checks",
}

_COMPARE = "Compare "


class Clause(NamedTuple):
    book: str
    #: Its number in the book, or its name where the book gives none.
    place: str

    def __str__(self) -> str:
        return f"{TITLES[self.book]}, {self.place}"


def books_in_force(layout: Layout) -> tuple[str, ...]:
    """Those that it names. The Signal Engineering Manual holds throughout India, and needs no naming."""
    national = ("sem",) if layout.zone == DEFAULT_ZONE else ()
    return tuple(dict.fromkeys((*layout.books, *national, "railtwin")))


def cite(clauses: tuple[Clause, ...], layout: Layout, neighbours: Iterable[Layout] = ()) -> str:
    """The clause of a book that is in force. Failing that, one to compare: a neighbour's, if it has one."""
    if binding := _first(clauses, books_in_force(layout)):
        return str(binding)
    nearest = _first(clauses, (book for it in neighbours for book in it.books)) or clauses[0]
    return f"{_COMPARE}{nearest} (not named as in force at this station)"


def is_in_force(citation: str) -> bool:
    """Whether what `cite` gave binds the station, so that it can be said to have been broken."""
    return not citation.startswith(_COMPARE)


def _first(clauses: tuple[Clause, ...], books: Iterable[str]) -> Clause | None:
    return next((clause for book in books for clause in clauses if clause.book == book), None)
