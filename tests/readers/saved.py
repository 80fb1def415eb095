"""Files for the readers' tests, and short ways to read them."""

import csv
import io
from datetime import UTC

import openpyxl
import xlwt

from railtwin.domain.layout.directory import Directory
from railtwin.infra.readers import read
from railtwin.infra.readers.base import ReadOptions, Rejected, Row
from railtwin.infra.stations import bundled_layouts

HEADER = ["STATION NAME", "SIGNAL NAME", "SIGNAL STATUS", "SIGNAL TIME"]
ROWS = [
    ["UDAIPURA", "1/2TPR", "UP", "10/03/2026 06:00:00:123"],
    ["UDAIPURA", "16TPR", "DN", "10/03/2026 06:00:07:000"],
    ["UDAIPURA", "16TPR", "UP", "10/03/2026 06:00:07:000"],
    ["UDAIPURA", "16TPR", "DN", "10/03/2026 06:00:07:000"],
    ["UDAIPURA", "S1HECR", "UP", "10/03/2026 12:30:59:050"],
    ["UDAIPURA", "S1HECR", "DN", "11/03/2026 00:10:00:999"],
]
#: What `ROWS` says.
RELAYS = [
    ("2026-03-10T06:00:00.123+05:30", "UDPR-DL", "UDPR", "1/2TPR", "up"),
    ("2026-03-10T06:00:07.000+05:30", "UDPR-DL", "UDPR", "16TPR", "down"),
    ("2026-03-10T06:00:07.000+05:30", "UDPR-DL", "UDPR", "16TPR", "up"),
    ("2026-03-10T06:00:07.000+05:30", "UDPR-DL", "UDPR", "16TPR", "down"),
    ("2026-03-10T12:30:59.050+05:30", "UDPR-DL", "UDPR", "S1HECR", "up"),
    ("2026-03-11T00:10:00.999+05:30", "UDPR-DL", "UDPR", "S1HECR", "down"),
]


def options(**given):
    return ReadOptions(Directory(bundled_layouts()), **given)


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def as_xlsx(sheets, change=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def as_xls(rows, formats=None, change=None):
    """`formats` gives a number format by column."""
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1", cell_overwrite_ok=True)
    styles = {column: xlwt.easyxf(num_format_str=it) for column, it in (formats or {}).items()}
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value, styles.get(column, xlwt.Style.default_style))
    if change:
        change(sheet)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


EXPORT = as_csv([HEADER, *ROWS])


def export_at(*times):
    return as_csv([HEADER, *(["UDPR", "1TPR", "UP", time] for time in times)])


class Reading:
    """Everything that a path gives."""

    def __init__(self, path, **given):
        self.documents, rows = [], []
        for document in read(path, options(**given)):
            rows += document.rows
            self.documents.append(document)
        self.rows = [row for row in rows if isinstance(row, Row)]
        self.rejected = [(row.number, row.cause) for row in rows if isinstance(row, Rejected)]
        self.remarks = "\n".join(remark for document in self.documents for remark in document.remarks)

    @property
    def events(self):
        assert self.rejected == []
        return [row.event for row in self.rows]

    @property
    def relays(self):
        return [
            (it.at.isoformat(timespec="milliseconds"), it.source, it.station, it.relay, it.state)
            for it in self.events
        ]

    @property
    def days(self):
        return [f"{event.at:%d %b}" for event in self.events]

    @property
    def utc(self):
        return [f"{event.at.astimezone(UTC):%H:%M}" for event in self.events]

    @property
    def fields(self):
        """Each event, less what all of them have."""
        common = {"at", "source", "station", "precision", "simulated"}
        return [event.model_dump(exclude_none=True, exclude=common) for event in self.events]
