"""From a sheet to observations: which form it is, and where its rows are."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from railtwin.domain.events.profiles import standing
from railtwin.infra.readers.base import Document, ReadOptions, Rejected, Row
from railtwin.infra.readers.chronology import in_order
from railtwin.infra.readers.form_entries import FormEntries
from railtwin.infra.readers.forms import FORMS
from railtwin.infra.readers.forms.base import SIMULATED, Form
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.tables import Table, find_table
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
        return None
    form, table = found
    unread = [it for index, it in enumerate(table.headings) if it and index not in table.columns.values()]
    if unread:
        remarks.append(f"columns that are not read: {', '.join(map(quoted, unread[:20]))}")

    def rows() -> Iterator[Row | Rejected]:
        entries = FormEntries(form, {key: table.heading(key) for key in table.columns}, options, sheet.title)
        records = table.records(captions=("station", "date", SIMULATED.key))
        yield from in_order(entries.of(records), options, sheet.name, remarks, progress)
        remarks.extend(table.remarks)

    return Document(sheet.name, form.name, rows(), remarks)


def recognise(sheet: Sheet, named: Mapping[str, str]) -> tuple[Form, Table] | None:
    """The form that accounts for the most columns. `named` gives the file's own heading for some of ours."""
    found = []
    for form in FORMS.values():
        if not named.keys() <= form.columns.keys():
            continue
        usual = {key: column.headings.split("|") for key, column in form.columns.items()}
        # The time takes a lone date column, so it chooses first.
        headings = {key: [heading] for key, heading in named.items()}
        headings |= {key: usual[key] for key in ("time", *usual) if key not in named}
        headings[SIMULATED.key] = []
        needed = {key for key, column in form.columns.items() if column.need}
        if table := find_table(sheet, headings, needed | named.keys(), exact=named):
            found.append((form, table))
    return max(found, key=lambda it: len(it[1].columns), default=None)
