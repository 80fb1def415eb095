"""What came to light while a layout's files were read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.errors import BadInputError


class Place(NamedTuple):
    file: str | None = None
    row: int | None = None


class Note(NamedTuple):
    place: Place
    text: str

    def __str__(self) -> str:
        return str(BadInputError(self.text, *self.place))


@dataclass
class Report:
    #: What stops the layout from being used.
    faults: list[Note] = field(default_factory=list)
    #: Where the layout contradicts itself. It can be used all the same.
    inconsistencies: list[Note] = field(default_factory=list)
    #: What someone who knows the station should look at.
    remarks: list[Note] = field(default_factory=list)
    #: Where each thing is written, by its kind and name.
    places: dict[tuple[str, str], Place] = field(default_factory=dict)

    def fault(self, place: Place, text: str) -> None:
        self.faults.append(Note(place, text))

    def remark(self, place: Place, text: str) -> None:
        self.remarks.append(Note(place, text))

    @contextmanager
    def faults_at(self, place: Place) -> Iterator[None]:
        """A ValueError is one more fault, and reading goes on, so that all are told at once."""
        try:
            yield
        except ValueError as error:
            self.fault(place, str(error))


def some_of(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
