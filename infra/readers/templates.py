"""A blank register to type into. The example is on the guide sheet, where it cannot become evidence."""

import csv
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from railtwin.infra.readers import limits
from railtwin.infra.readers.forms.base import GUIDE_SHEET, Column, Form

_BOLD = Font(bold=True)
#: Excel leaves a text cell as typed: it drops no leading zero, and swaps no day with its month.
_AS_TYPED = "@"


def write_template(form: Form, path: Path) -> None:
    """Never over a file that exists, which may be a register already filled in."""
    headings = [column.heading for column in form.columns.values()]
    if path.suffix.lower() == ".csv":
        with path.open("x", encoding="utf-8-sig", newline="") as text:
            csv.writer(text).writerow(headings)
        return
    book = Workbook()
    register = book.worksheets[0]
    register.title = form.title
    register.append(headings)
    register.freeze_panes = "A2"
    for number, column in enumerate(form.columns.values(), 1):
        _prepare(register, get_column_letter(number), column)
    _write_guide(book.create_sheet(GUIDE_SHEET), form)
    with path.open("xb") as file:
        book.save(file)


def _prepare(register: Worksheet, letter: str, column: Column) -> None:
    register[f"{letter}1"].font = _BOLD
    register.column_dimensions[letter].width = 18
    register.column_dimensions[letter].number_format = _AS_TYPED
    if column.choices:
        listed = DataValidation(type="list", formula1=f'"{",".join(column.allowed)}"', allow_blank=True)
        listed.add(f"{letter}2:{letter}{limits.SHEET_ROWS}")
        register.add_data_validation(listed)


def _write_guide(guide: Worksheet, form: Form) -> None:
    guide.append(["Column", "In every row", "Example", "What to write"])
    for column, example in zip(form.columns.values(), form.example_row, strict=True):
        choices = f": {', '.join(column.allowed)}" if column.choices else ""
        guide.append(
            [column.heading, "yes" if column.need == "value" else "", example, column.help + choices]
        )
    for letter, width in {"A": 18, "B": 14, "C": 20, "D": 110}.items():
        guide[f"{letter}1"].font = _BOLD
        guide.column_dimensions[letter].width = width
