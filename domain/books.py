"""The rule books, and how a finding cites them."""

from typing import NamedTuple

#: Titles, by the key that a layout's `books` uses.
TITLES = {
    "swr-451": "Station Working Rules No. 451",
    "swr-03": "Station Working Rules No. 03",
    "bwm-d": "Block Working Manual, Appendix D",
    "key-locking": "Appendix C, Key Locking",
    "sem": "Signal Engineering Manual, Annexure 11-A1",
    "railtwin": "railtwin's own checks",
}

#: These hold at any station; the others only where a layout names them.
GENERAL = ("sem", "railtwin")


class Clause(NamedTuple):
    book: str
    #: Its number in the book, or its name where the book gives none.
    place: str

    def __str__(self) -> str:
        return f"{TITLES[self.book]}, {self.place}"


def cite(clauses: tuple[Clause, ...], books: tuple[str, ...]) -> str:
    """The clause of the station's own book. Another station's book is only ever cited as a model."""
    for book in (*books, *GENERAL):
        for clause in clauses:
            if clause.book == book:
                return str(clause)
    return f"As in {clauses[0]}"
