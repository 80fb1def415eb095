"""In a file whose newest row is first, which way round the rows of one timestamp stand.

A logger that lists backwards turns them round too. A spreadsheet's sort leaves them as they were, and to
turn those round would leave a relay that dropped and picked up within one timestamp down for good.
"""

from typing import Any, NamedTuple

from railtwin.infra.readers.times import Written


class _Changes(NamedTuple):
    """One contact's rows at one timestamp: the states in the upper and the lower."""

    written: Written
    upper: str
    lower: str


class Ties:
    """Is shown the rows from the top. Serial numbers tell; so does a contact's going up and down in turn."""

    def __init__(self) -> None:
        self._votes = 0
        self._serials: dict[str, tuple[Written, int]] = {}
        self._contacts: dict[tuple[str, str], tuple[_Changes | None, _Changes]] = {}

    def add(self, source: str, written: Written, fields: dict[str, Any]) -> None:
        if str(fields.get("seq")).isdecimal() and len(str(fields["seq"])) < 20:
            self._add_serial(source, written, int(fields["seq"]))
        elif (name := fields.get("relay") or fields.get("track")) and "state" in fields:
            self._add_change((source, str(name)), written, str(fields["state"]))

    def are_oldest_first(self) -> bool:
        return self._votes + sum(_vote(*pair) for pair in self._contacts.values()) > 0

    def _add_serial(self, source: str, written: Written, serial: int) -> None:
        above, its_serial = self._serials.get(source, (None, 0))
        if above == written and abs(serial - its_serial) == 1:
            self._votes += serial - its_serial
        self._serials[source] = written, serial

    def _add_change(self, contact: tuple[str, str], written: Written, state: str) -> None:
        newer, current = self._contacts.get(contact, (None, None))
        if current and current.written == written:
            self._contacts[contact] = newer, current._replace(lower=state)
            return
        if current:
            self._votes += _vote(newer, current)
        self._contacts[contact] = current, _Changes(written, state, state)


def _vote(newer: _Changes | None, older: _Changes) -> int:
    if newer is None:
        return 0
    return (newer.upper != older.lower) - (newer.lower != older.upper)
