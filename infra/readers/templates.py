"""A blank register to type into. The example is on the guide sheet, where it cannot become evidence."""

import csv
import errno
import io
import os
from itertools import groupby
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from railtwin.infra.outputs import write_whole
from railtwin.infra.readers import limits
from railtwin.infra.readers.forms.base import GUIDE_SHEET, Column, Form

_BOLD = Font(bold=True)
#: Excel leaves a text cell as typed: it drops no leading zero, and swaps no day with its month.
_AS_TYPED = "@"


def write_template(form: Form, path: Path) -> None:
    """Never over a file that exists, which may be a register already filled in."""
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))
    write_whole(path, template_bytes(form, path.suffix))


def template_bytes(form: Form, suffix: str) -> bytes:
    """CSV for `.csv`, and otherwise a workbook."""
    header = _header(form)
    if suffix.lower() == ".csv":
        text = io.StringIO(newline="")
        csv.writer(text).writerows(header)
        return text.getvalue().encode("utf-8-sig")
    book = Workbook()
    register = book.worksheets[0]
    register.title = form.title
    for row in header:
        register.append(row)
    register.freeze_panes = f"A{len(header) + 1}"
    for number, column in enumerate(form.columns.values(), 1):
        _prepare(register, get_column_letter(number), column, len(header))
    if len(header) > 1:
        _merge_headings(register, form)
    _write_guide(book.create_sheet(GUIDE_SHEET), form)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _header(form: Form) -> list[list[str]]:
    """Two rows, where columns are in groups."""
    columns = form.columns.values()
    upper = [column.group or column.heading for column in columns]
    lower = [column.heading.removeprefix(column.group).strip() if column.group else "" for column in columns]
    return [upper, lower] if any(lower) else [upper]


def _merge_headings(register: Worksheet, form: Form) -> None:
    left = 1
    for _, grouped in groupby(form.columns.values(), lambda it: it.group or it.key):
        columns = list(grouped)
        right, bottom = left + len(columns) - 1, 1 if columns[0].group else 2
        register.merge_cells(start_row=1, start_column=left, end_row=bottom, end_column=right)
        register.cell(1, left).alignment = Alignment("center", "center", wrap_text=True)
        left = right + 1
    register.row_dimensions[1].height = 48


def _prepare(register: Worksheet, letter: str, column: Column, header_rows: int) -> None:
    for row in range(1, header_rows + 1):
        register[f"{letter}{row}"].font = _BOLD
    register.column_dimensions[letter].width = 18 if header_rows == 1 else 13
    register.column_dimensions[letter].number_format = _AS_TYPED
    if column.choices:
        listed = DataValidation(type="list", formula1=f'"{",".join(column.allowed)}"', allow_blank=True)
        listed.add(f"{letter}{header_rows + 1}:{letter}{limits.SHEET_ROWS}")
        register.add_data_validation(listed)


def _write_guide(guide: Worksheet, form: Form) -> None:
    guide.append(["Column", "In every row", "Example", "What to write"])
    for column, example in zip(form.columns.values(), form.example_row, strict=True):
        choices = f": {', '.join(column.allowed)}" if column.choices else ""
        guide.append(
            [column.heading, "yes" if column.need == "value" else "", example, column.help + choices]
        )
    for letter, width in {"A": 42, "B": 14, "C": 20, "D": 110}.items():
        guide[f"{letter}1"].font = _BOLD
        guide.column_dimensions[letter].width = width
