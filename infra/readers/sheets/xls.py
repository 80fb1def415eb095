"""Excel 97-2003 workbooks. A sheet has at most 65,536 rows, and is held whole."""

import io
from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

import xlrd

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers import limits
from railtwin.infra.readers.files import File
from railtwin.infra.readers.sheets.base import Sheet, SheetRow
from railtwin.infra.readers.sheets.cells import Merge, cell_text, damage_named, sheet_rows


def xls_sheets(file: File) -> Iterator[Sheet]:
    if file.size > limits.WORKBOOK_PART_SIZE:
        most = limits.WORKBOOK_PART_SIZE // limits.MEGABYTE
        raise BadInputError(f"is larger than the limit of {most} MB for XLS; save it as CSV", file.name)
    with damage_named(file.name):
        book = xlrd.open_workbook(
            file_contents=file.path.read_bytes(),
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    for index, title in enumerate(book.sheet_names()):
        yield Sheet(f"{file.name} [{title}]", title, partial(_rows, book, index, file.name))
        book.unload_sheet(index)
        file.progress((index + 1) / book.nsheets)


def _rows(book: Any, index: int, name: str) -> Iterator[SheetRow]:
    with damage_named(name):
        sheet = book.sheet_by_index(index)
        merges = [
            Merge(top + 1, bottom, left + 1, min(right, limits.SHEET_COLUMNS))
            for top, bottom, left, right in sheet.merged_cells
        ]
        yield from sheet_rows(([_text(book, cell) for cell in row] for row in sheet.get_rows()), merges)


def _text(book: Any, cell: Any) -> str:
    number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or ""
    match cell.ctype:
        case xlrd.XL_CELL_DATE if cell.value < 1:
            return cell_text(timedelta(days=cell.value))
        case xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode), number_format)
        case xlrd.XL_CELL_NUMBER:
            return cell_text(cell.value, number_format)
        case xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        case _:
            return cell_text(cell.value)
