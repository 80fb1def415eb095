"""Tables as XLSX or CSV, in which no text that a user wrote can become a formula."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

from railtwin.domain.errors import BadInputError, WrongCallError
from railtwin.infra.outputs import write_whole

Value = str | int | float | date | datetime | None

#: Excel's own limits.
_SHEET_ROWS, _CELL_LENGTH, _TITLE_LENGTH = 1_048_576, 32_767, 31
_NOT_IN_A_TITLE = re.compile(r"[\[\]:*?/\\']")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_LIKE_A_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
_WIDEST_COLUMN = 70


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Value]]


def as_csv(tables: Sequence[Table]) -> bytes:
    """Several tables follow one another, each under its title. The byte-order mark is for Excel."""
    text = io.StringIO()
    writer = csv.writer(text)
    for number, table in enumerate(tables):
        title = [[], [table.title]] if number else [[table.title]] if len(tables) > 1 else []
        writer.writerows(map(_csv_cell, row) for row in (*title, table.headings, *table.rows))
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(tables: Sequence[Table]) -> bytes:
    """One sheet to a table. A time is written as the wall clock showed it, for Excel knows no zones."""
    from openpyxl import Workbook

    if any(len(table.rows) >= _SHEET_ROWS for table in tables):
        raise BadInputError(f"a sheet holds at most {_SHEET_ROWS:,} rows: ask for CSV, or a shorter period")
    book = Workbook(write_only=True)
    for table in tables:
        title = _NOT_IN_A_TITLE.sub(" ", _printable(table.title))[:_TITLE_LENGTH]
        _fill(book.create_sheet(title), table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


#: By file suffix.
WRITERS: dict[str, Callable[[Sequence[Table]], bytes]] = {"xlsx": as_xlsx, "csv": as_csv}


def suffix_of(path: Path, allowed: Iterable[str] = WRITERS) -> str:
    """Ask before the work is done, so that a wrong name costs nothing."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in allowed:
        raise WrongCallError(f"{path.name} must end in {' or '.join(f'.{it}' for it in allowed)}")
    return suffix


def write_tables(tables: Sequence[Table], path: Path) -> None:
    write_whole(path, WRITERS[suffix_of(path)](tables))


def _printable(text: str) -> str:
    """A control character is shown as its escape: XML cannot hold it, and evidence must not lose it."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def _plain(value: Value) -> Value:
    match value:
        case str():
            return _printable(value)
        case float() if not isfinite(value):
            return None
    return value


def _csv_cell(value: Value) -> Value:
    match value := _plain(value):
        case str() if _LIKE_A_FORMULA.match(value):
            return f"'{value}"
        case datetime():
            return value.isoformat(timespec="milliseconds")
    return value


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Value) -> Any:
        match value := _plain(value):
            case str():
                made = WriteOnlyCell(sheet, value[:_CELL_LENGTH])
                made.data_type, made.number_format = "s", "@"
            case datetime():
                made = WriteOnlyCell(sheet, value.replace(tzinfo=None))
                made.number_format = "yyyy-mm-dd hh:mm:ss.000"
            case _:
                return value
        return made

    for index, column in enumerate(zip(table.headings, *table.rows[:200], strict=False), 1):
        longest = max(23 if isinstance(it, datetime) else len(str(it)) for it in column)
        sheet.column_dimensions[get_column_letter(index)].width = min(longest + 2, _WIDEST_COLUMN)
    sheet.freeze_panes = "A2"
    headings = [cell(heading) for heading in table.headings]
    for heading in headings:
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in table.rows:
        sheet.append([cell(value) for value in row])
