"""Text in columns, parted by commas, semicolons, tabs, bars or runs of spaces."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import islice

from railtwin.infra.readers import limits
from railtwin.infra.readers.sheets.base import Sheet, SheetRow
from railtwin.infra.readers.text import UNREADABLE, UNREADABLE_CAUSE, Text

_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([\t;|,])"?\n', re.IGNORECASE)
_RUN_OF_SPACES = re.compile(r"\s{2,}")
_LINES_SAMPLED = 300
_LINES_AHEAD = 16
_new = tuple.__new__


def delimited_sheet(text: Text) -> Sheet:
    separator = _separator(text.head)
    doubt = text.doubt if text.is_guessed else None
    if separator is None:
        return Sheet(text.name, "", lambda: _aligned_rows(text.lines()), text.remarks, doubt)
    return Sheet(text.name, "", lambda: _rows(text.lines(), separator), text.remarks, doubt)


def _separator(head: str) -> str | None:
    """The one that cuts the most lines into the same number of cells."""
    if declared := _DECLARED.match(head):
        return declared[1]
    sample = list(enumerate(head.split("\n")[:_LINES_SAMPLED], 1))
    fits = {it: _regularity(_rows(sample, it)) for it in _SEPARATORS if it in head}
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or 2 * fits[best][0] < _regularity(_aligned_rows(sample))[0]:
        return None
    return best


def _regularity(rows: Iterable[SheetRow]) -> tuple[int, int]:
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    # A stray comma on every line makes two columns, so a table of two must be the more regular to win.
    return max(
        ((count if width > 2 else count // 2, width) for width, count in widths.items()), default=(0, 0)
    )


def _aligned_rows(lines: Iterable[tuple[int, str]]) -> Iterator[SheetRow]:
    for number, line in lines:
        fault = UNREADABLE_CAUSE if UNREADABLE in line else None
        yield SheetRow(number, _RUN_OF_SPACES.split(line.strip()), line, fault)


def _rows(numbered: Iterable[tuple[int, str]], separator: str) -> Iterator[SheetRow]:
    lines = _Lines(numbered)
    for number, first in lines:
        cells, raw = (
            _quoted_cells(first, lines, separator) if '"' in first else (first.split(separator), first)
        )
        if cells is None:
            yield SheetRow(number, [raw], raw, "a quoted cell is not closed, or is too long")
        else:
            # A spreadsheet may save every column that it has, used or not.
            if len(cells) > limits.SHEET_COLUMNS and not any(cells[limits.SHEET_COLUMNS :]):
                del cells[limits.SHEET_COLUMNS :]
            fault = UNREADABLE_CAUSE if UNREADABLE in raw else None
            yield _new(SheetRow, (number, [*map(str.strip, cells)], raw, fault, not lines.ahead))


def _quoted_cells(first: str, lines: "_Lines", separator: str) -> tuple[list[str] | None, str]:
    """A row's cells, and all its lines. A stray quote spoils its own line and no other."""

    def ahead() -> Iterator[str]:
        yield first + "\n"
        for index in range(limits.CELL_LINES - 1):
            if (following := lines.peek(index)) is None:
                break
            yield following + "\n"
        raise csv.Error

    for strict in (True, False):
        reader = csv.reader(ahead(), delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            cells = next(reader)
        except csv.Error:
            continue
        if reader.line_num == 1:
            return cells, first
        if strict:
            return cells, "\n".join([first, *lines.take(reader.line_num - 1)])
    return None, first


class _Lines:
    """Keeps at least one line ahead, for as long as there is one."""

    def __init__(self, lines: Iterable[tuple[int, str]]) -> None:
        self._lines = iter(lines)
        self.ahead: deque[tuple[int, str]] = deque()

    def __iter__(self) -> Iterator[tuple[int, str]]:
        ahead = self.ahead
        while True:
            if len(ahead) < 2:
                ahead.extend(islice(self._lines, _LINES_AHEAD))
            if not ahead:
                return
            yield ahead.popleft()

    def peek(self, index: int) -> str | None:
        self.ahead.extend(islice(self._lines, max(0, index + 2 - len(self.ahead))))
        return self.ahead[index][1] if index < len(self.ahead) else None

    def take(self, count: int) -> list[str]:
        return [self.ahead.popleft()[1] for _ in range(count)]
