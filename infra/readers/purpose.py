"""Whether a file describes a station or is evidence, for those who hand over both kinds together."""

import re
from collections.abc import Iterator

from railtwin.infra.readers.control_table.rows import control_table_in
from railtwin.infra.readers.events import looks_like_events
from railtwin.infra.readers.files import File, files_in
from railtwin.infra.readers.form_rows import recognise
from railtwin.infra.readers.input_map import is_input_map
from railtwin.infra.readers.layout_file import looks_like_layout_file
from railtwin.infra.readers.sheets import is_workbook, sheets_in
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.text import Text

# Not 04:01:00, which is what a spreadsheet makes of an input map's bit.
_TIME = re.compile(r"\d:\d\d:(?!00\b)\d\d")
_KEY_OF_EVIDENCE = re.compile(r'"\s*(at|type|msg_type)\s*"\s*:', re.IGNORECASE)
_KEY_OF_A_LAYOUT = re.compile(r'\b(code|tracks|signals|routes|sections|inputs)"?\s*[=:\]]')


def describes_station(file: File) -> bool:
    """The first thing recognised in it decides. What is not recognised counts as evidence."""
    return next(_verdicts(file), False)


def _verdicts(given: File) -> Iterator[bool]:
    for file in files_in(given):
        if not is_workbook(file):
            text = Text(file)
            if text.is_binary:
                continue
            if looks_like_layout_file(file) or looks_like_events(text.head):
                yield bool(_KEY_OF_A_LAYOUT.search(text.head)) and not _KEY_OF_EVIDENCE.search(text.head)
        for sheet in sheets_in(file):
            if recognise(sheet, {}):
                yield False
            elif _is_of_a_layout(sheet):
                yield True


def _is_of_a_layout(sheet: Sheet) -> bool:
    """An export in an unknown format may have a Signal and a Type too, but it also has times."""
    if control_table_in(sheet) is None and not is_input_map(sheet):
        return False
    return 2 * sum(bool(_TIME.search(row.raw)) for row in sheet.top) < len(sheet.top)
