"""XLSX workbooks, streamed through openpyxl, which unlike faster libraries tells a cell's number format."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import islice
from typing import IO, Any

from openpyxl import load_workbook
from openpyxl.utils.cell import column_index_from_string

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers import limits
from railtwin.infra.readers.files import File
from railtwin.infra.readers.sheets.base import Sheet, SheetRow
from railtwin.infra.readers.sheets.cells import Merge, cell_text, damage_named, sheet_rows
from railtwin.infra.readers.sheets.strict import as_transitional

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})["']""")
_LONGEST_MERGE_TAG = 64
_BATCH = 200


def xlsx_sheets(file: File) -> Iterator[Sheet]:
    with file.open() as stream, ExitStack() as opened:
        with damage_named(file.name), warnings.catch_warnings(action="ignore"):
            _check_limits(stream, file)
            readable = opened.enter_context(as_transitional(stream))
            book = load_workbook(readable, read_only=True, data_only=True, keep_links=False)
        for index, sheet in enumerate(book.worksheets):
            part = file.member(sheet.title, file.path, index / len(book.worksheets), 1 / len(book.worksheets))
            yield Sheet(f"{file.name} [{sheet.title}]", sheet.title, partial(_rows, sheet, file.name, part))


def _check_limits(stream: IO[bytes], file: File) -> None:
    """zipfile never unpacks more of a member than the size that it declares."""
    with zipfile.ZipFile(stream) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.unpacked_allowance(file.size, limits.WORKBOOK_SIZE):
            raise BadInputError(limits.past_unpacked_limit(limits.WORKBOOK_SIZE), file.name)
        for part in (part for part in parts if part.filename.endswith((".xml", ".rels"))):
            if "worksheets/" not in part.filename and part.file_size > limits.WORKBOOK_PART_SIZE:
                most = limits.WORKBOOK_PART_SIZE // limits.MEGABYTE
                raise BadInputError(f"its text or styles pass the limit of {most} MB; save as CSV", file.name)
            with archive.open(part) as xml:
                if b"<!DOCTYPE" in xml.read(4096):
                    raise BadInputError("declares XML entities, which no spreadsheet writes", file.name)


def _rows(sheet: Any, name: str, part: File) -> Iterator[SheetRow]:
    with damage_named(name):
        with sheet._get_source() as xml:
            merges = _merges(xml)
        yield from sheet_rows(_texts(sheet, name, part), merges)


def _texts(sheet: Any, name: str, part: File) -> Iterator[list[str]]:
    # Programs other than Excel often declare the wrong size, and rows beyond it would be lost.
    declared_rows = sheet.max_row or limits.SHEET_ROWS
    sheet.reset_dimensions()
    rows, done = sheet.iter_rows(), 0
    while True:
        with warnings.catch_warnings(action="ignore"):
            batch = [list(map(_text, row[: limits.SHEET_COLUMNS])) for row in islice(rows, _BATCH)]
        if not batch:
            return
        if (done := done + len(batch)) > limits.SHEET_ROWS:
            raise BadInputError(f"has more than the limit of {limits.SHEET_ROWS:,} rows in a sheet", name)
        yield from batch
        part.progress(min(1, done / declared_rows))


def _text(cell: Any) -> str:
    return cell_text(cell.value, "" if isinstance(cell.value, str | None) else cell.number_format)


def _merges(xml: IO[bytes]) -> set[Merge]:
    """They are listed after the rows, and openpyxl does not give them when it streams."""
    merges, tail = set(), b""
    while block := xml.read(limits.MEGABYTE):
        for left, top, right, bottom in _MERGE.findall(tail + block):
            first, last = (column_index_from_string(letters.decode()) for letters in (left, right))
            merges.add(Merge(int(top), int(bottom), first, min(last, limits.SHEET_COLUMNS)))
        tail = block[-_LONGEST_MERGE_TAG:]
    return merges
