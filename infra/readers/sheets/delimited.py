"""Text in columns, parted by commas, semicolons, tabs, bars or runs of spaces."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator

from railtwin.infra.readers import limits
from railtwin.infra.readers.sheets.base import Sheet, SheetRow
from railtwin.infra.readers.text import UNREADABLE, UNREADABLE_CAUSE, Text

_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([\t;|,])"?\n', re.IGNORECASE)
_RUN_OF_SPACES = re.compile(r"\s{2,}")
_LINES_SAMPLED = 300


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
    while (following := lines.peek(0)) is not None:
        number, raw = following
        cells, length = _quoted_cells(lines, separator) if '"' in raw else (raw.split(separator), 1)
        raw = lines.take(length)
        if cells is None:
            yield SheetRow(number, [raw], raw, "a quoted cell is not closed, or is too long")
        else:
            fault = UNREADABLE_CAUSE if UNREADABLE in raw else None
            yield SheetRow(number, [cell.strip() for cell in cells], raw, fault, lines.peek(0) is None)


def _quoted_cells(lines: "_Lines", separator: str) -> tuple[list[str] | None, int]:
    """The next row's cells, and how many lines it takes. A stray quote spoils its own line and no other."""

    def ahead() -> Iterator[str]:
        for index in range(limits.CELL_LINES):
            if (following := lines.peek(index)) is None:
                break
            yield following[1] + "\n"
        raise csv.Error

    for strict in (True, False):
        reader = csv.reader(ahead(), delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            cells = next(reader)
        except csv.Error:
            continue
        if strict or reader.line_num == 1:
            return cells, reader.line_num
    return None, 1


class _Lines:
    def __init__(self, lines: Iterable[tuple[int, str]]) -> None:
        self._lines = iter(lines)
        self._ahead: deque[tuple[int, str]] = deque()

    def peek(self, index: int) -> tuple[int, str] | None:
        while len(self._ahead) <= index:
            if (line := next(self._lines, None)) is None:
                return None
            self._ahead.append(line)
        return self._ahead[index]

    def take(self, count: int) -> str:
        if count == 1:
            return self._ahead.popleft()[1]
        return "\n".join(self._ahead.popleft()[1] for _ in range(count))
