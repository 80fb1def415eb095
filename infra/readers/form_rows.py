"""From a sheet to observations: which form it is, and where its rows are."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.profiles import standing
from railtwin.infra.readers.base import Document, ParsedRow, ReadOptions, Rejected, Row
from railtwin.infra.readers.chronology import in_order
from railtwin.infra.readers.form_entries import ExportEntries, FormEntries, RegisterEntries
from railtwin.infra.readers.forms import ALL_FORMS
from railtwin.infra.readers.forms.base import SIMULATED, ZONE, Form
from railtwin.infra.readers.forms.train_rows import is_a_private_number
from railtwin.infra.readers.late_zone import check_late_zone
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.speed_records import read_speed_record
from railtwin.infra.readers.tables import Table, find_table
from railtwin.infra.readers.train_entries import TrainEntries
from railtwin.infra.readers.validation import quoted


def read_sheet(
    sheet: Sheet, options: ReadOptions, progress: Callable[[float], None] | None = None
) -> Document | None:
    """None if the sheet is no form that we know."""
    remarks = [*sheet.remarks]
    found = None
    for profile in () if options.columns else standing(options.profiles):
        if profile.columns and (found := recognise(sheet, profile.columns)):
            options = replace(options, date_order=options.date_order or profile.date_order)
            remarks.append(f"read by the profile {profile.name}")
            break
    found = found or recognise(sheet, options.columns)
    if found is None:
        return read_speed_record(sheet, options)
    form, table = found
    places = set(table.columns.values())
    unread = [it for index, it in enumerate(table.headings) if it and index not in places]
    if form.columns_in and (number := next(filter(is_a_private_number, unread), None)):
        cause = f"it is not clear what the column {quoted(number)} is of; head it as `railtwin template` does"
        raise BadInputError(cause, sheet.name, table.top[-1].number)
    if unread:
        remarks.append(f"columns that are not read: {', '.join(map(quoted, unread[:20]))}")

    def rows() -> Iterator[Row | Rejected]:
        read = in_order(_entries(form, table, options), options, sheet.name, remarks, progress)
        yield from _by_time(read) if form.columns_in else read
        remarks.extend(table.remarks)

    return Document(sheet.name, form.name, rows(), remarks)


def recognise(sheet: Sheet, named: Mapping[str, str]) -> tuple[Form, Table] | None:
    """The form that accounts for the most columns. `named` gives the file's own heading for some of ours."""
    found = []
    for form in ALL_FORMS:
        if not named.keys() <= form.columns.keys():
            continue
        headings = {key: [heading] for key, heading in named.items()}
        headings |= {key: usual for key, usual in form.headings.items() if key not in named}
        needed = {key for key, column in form.columns.items() if column.need}
        if table := find_table(sheet, headings, needed | named.keys(), {*named, ZONE.key}, form.columns_in):
            found.append((form, table))
    return max(found, key=lambda it: len(it[1].columns), default=None)


def _entries(form: Form, table: Table, options: ReadOptions) -> Iterator[ParsedRow | Rejected]:
    reader = _reader(form, table, options)
    yield from reader.of(table.records(captions=("station", "date", SIMULATED.key, ZONE.key)))
    check_late_zone(table, options, reader.stations)


def _reader(form: Form, table: Table, options: ReadOptions) -> FormEntries:
    headings = {key: table.heading(key) for key in sorted(table.columns, key=table.columns.__getitem__)}
    if form.columns_in:
        return TrainEntries(headings, options, table.sheet.title)
    return (RegisterEntries if form.is_register else ExportEntries)(
        form, headings, options, table.sheet.title
    )


def _by_time(rows: Iterator[Row | Rejected]) -> Iterator[Row | Rejected]:
    """Trains' rows overlap, and their entries were made in the order of their times. A register is small."""
    read = []
    for row in rows:
        if isinstance(row, Rejected):
            yield row
        else:
            read.append(row)
    yield from sorted(read, key=lambda row: row.event.at)
