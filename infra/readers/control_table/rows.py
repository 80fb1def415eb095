"""A control table's sheets, read into rows and no further."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from textwrap import shorten
from typing import NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.domain.layout.base import Direction
from railtwin.infra.readers.base import Rejected
from railtwin.infra.readers.control_table import headings
from railtwin.infra.readers.control_table.cells import direction_below, plain
from railtwin.infra.readers.files import File, files_in
from railtwin.infra.readers.layout_reading import Place, Report
from railtwin.infra.readers.sheets import sheets_in
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.shorthand import is_ditto
from railtwin.infra.readers.tables import Table, find_table, fold

#: Well above the thousand or so routes of the largest interlockings.
MOST_ROWS = 3000
#: Characters of a cell that a message repeats.
_QUOTED = 80

_KINDS = (
    ("routes", headings.ROUTES, ("signal", "tracks")),
    ("routes", headings.ROUTES, ("signal", "exit", "tins")),
    ("routes", headings.ROUTES, ("signal", "exit", "berth")),
    ("lengths", headings.LENGTHS, ("track", "length")),
    ("gates", headings.GATES, ("gate", "sections")),
    ("sections", headings.SECTIONS, ("neighbour", "last_stop")),
    ("signals", headings.SIGNALS, ("signal", "kind")),
    ("signals", headings.SIGNALS, ("signal", "ahead")),
)


class Row(NamedTuple):
    place: Place
    #: Every column of its kind of sheet, empty where the sheet has none; ditto marks are written out.
    cells: dict[str, str]
    #: The sheet's own heading for each column that it has.
    headings: Mapping[str, str]
    #: The way that the subheading above it says its signals face.
    facing: Direction | None = None

    def cannot_read(self, key: str, error: ValueError) -> str:
        cell = shorten(self.cells[key], _QUOTED, placeholder="...")
        return f"{self.headings.get(key, key)} {cell!r} cannot be read: {error}"


@dataclass
class Sheets:
    routes: list[Row] = field(default_factory=list)
    signals: list[Row] = field(default_factory=list)
    sections: list[Row] = field(default_factory=list)
    gates: list[Row] = field(default_factory=list)
    lengths: list[Row] = field(default_factory=list)
    #: The names of the sheets that have headings and nothing under them.
    without_rows: list[str] = field(default_factory=list)
    #: A title above a table calls it an example.
    is_example: bool = False

    def __bool__(self) -> bool:
        return self.has_equipment or bool(self.lengths)

    @property
    def has_equipment(self) -> bool:
        return bool(self.routes or self.signals or self.sections or self.gates)


def read_sheets(paths: Sequence[str | PathLike[str]], report: Report) -> Sheets:
    sheets = Sheets()
    for sheet in _sheets(paths):
        found = control_table_in(sheet)
        if found is None:
            if not find_table(sheet, headings.INPUT_MAP, headings.INPUT_MAP):
                report.remark(
                    Place(sheet.name), "is passed over: it has no routes, signals, sections, gates or lengths"
                )
            continue
        kind, table = found
        rows: list[Row] = getattr(sheets, kind)
        sheets.is_example |= any("example" in title.raw.lower() for title in table.titles)
        before = len(rows)
        for row in _rows(table, report):
            rows.append(row)
            if len(rows) > MOST_ROWS:
                raise BadInputError(f"is past the limit of {MOST_ROWS:,} rows", *row.place)
        if len(rows) == before:
            sheets.without_rows.append(sheet.name)
            report.remark(Place(sheet.name), f"has the headings of {kind}, but no rows under them")
    return sheets


def control_table_in(sheet: Sheet) -> tuple[str, Table] | None:
    """With the field of `Sheets` that its rows belong in."""
    found = ((kind, find_table(sheet, wanted, required)) for kind, wanted, required in _KINDS)
    return next(((kind, table) for kind, table in found if table), None)


def _sheets(paths: Sequence[str | PathLike[str]]) -> Iterator[Sheet]:
    return (sheet for path in paths for file in files_in(File.at(path)) for sheet in sheets_in(file))


def _rows(table: Table, report: Report) -> Iterator[Row]:
    above = dict.fromkeys(table.wanted, "")
    titles = {key: " ".join(table.heading(key).split()) for key in table.columns}
    facing = None
    for record in table.records():
        place = Place(table.sheet.name, record.number)
        if isinstance(record, Rejected):
            report.fault(place, record.cause)
        elif _is_subheading(record.cells, record.values):
            facing = direction_below(next(filter(None, record.cells)))
        else:
            with report.faults_at(place):
                cells = {key: _written_out(record.values.get(key, ""), above[key]) for key in above}
                above = {key: cell if record.values.get(key) else above[key] for key, cell in cells.items()}
                yield Row(place, cells, titles, facing)
    for remark in (*table.sheet.remarks, *table.remarks):
        report.remark(Place(table.sheet.name), remark)
    unread = dict.fromkeys(
        " ".join(name.split())
        for index, name in enumerate(table.headings)
        if fold(name) not in headings.UNNEEDED and index not in table.columns.values()
    )
    if unread:
        report.remark(Place(table.sheet.name), f"these columns are not read: {', '.join(unread)}")


def _written_out(cell: str, above: str) -> str:
    text = plain(cell)
    return above if is_ditto(text) else text


def _is_subheading(cells: list[str], values: dict[str, str]) -> bool:
    """Such as `UP SIGNALS`, alone in the first column or merged across the row."""
    filled = [cell for cell in cells if cell]
    if len(set(filled)) != 1 or " " not in filled[0] or len(values) < 2:
        return False
    return len(filled) > 2 or (bool(cells[0]) and values.get("tracks") != cells[0])
