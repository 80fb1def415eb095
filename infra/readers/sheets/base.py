"""A sheet: numbered rows of text cells, whatever kind of file held them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers import limits


class SheetRow(NamedTuple):
    number: int
    cells: list[str]
    raw: str
    #: Why its cells cannot be trusted.
    fault: str | None = None
    #: The file ends in this row with no line ending, as one that was cut short does.
    unended: bool = False


@dataclass(frozen=True, eq=False)
class Sheet:
    #: For messages: `book.xlsx [March]`.
    name: str
    #: The name on its tab. Delimited text has none.
    title: str
    #: Reads from the top, each time that it is called.
    rows: Callable[[], Iterator[SheetRow]]
    remarks: list[str] = field(default_factory=list)
    #: Where the encoding is a guess: why a cell cannot be taken as it was read, if it cannot.
    doubt: Callable[[str], str | None] | None = None

    @cached_property
    def top(self) -> list[SheetRow]:
        """The rows among which a header is looked for."""
        top = []
        for row in islice(self.rows(), limits.TITLE_ROWS + 2):
            if len(row.cells) > limits.SHEET_COLUMNS:
                cause = f"has more than the limit of {limits.SHEET_COLUMNS:,} columns"
                raise BadInputError(cause, self.name, row.number)
            top.append(row)
        return top
