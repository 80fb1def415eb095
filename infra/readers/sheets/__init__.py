"""Opens CSV, TSV, XLSX and XLS alike. A file is known by its content, since names mislead."""

from collections.abc import Iterator

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.files import ZIP_MARK, File
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.sheets.delimited import delimited_sheet
from railtwin.infra.readers.text import Text

_XLS_MARK = b"\xd0\xcf\x11\xe0"
NOT_TEXT = "is neither text nor an XLSX or XLS workbook"


def is_workbook(file: File) -> bool:
    return file.begins_with(ZIP_MARK, _XLS_MARK)


def sheets_in(file: File, encoding: str | None = None) -> Iterator[Sheet]:
    """A workbook's sheets can be read until the last has been passed."""
    if file.begins_with(ZIP_MARK):
        from railtwin.infra.readers.sheets.xlsx import xlsx_sheets

        yield from xlsx_sheets(file)
    elif file.begins_with(_XLS_MARK):
        from railtwin.infra.readers.sheets.xls import xls_sheets

        yield from xls_sheets(file)
    elif (text := Text(file, encoding)).is_binary:
        raise BadInputError(NOT_TEXT, file.name)
    else:
        yield delimited_sheet(text)
