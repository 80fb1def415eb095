"""What each row of a form says."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import timedelta
from functools import lru_cache

from railtwin.infra.readers import limits
from railtwin.infra.readers.base import ReadOptions, Rejected
from railtwin.infra.readers.chronology import Entry
from railtwin.infra.readers.forms.base import SIMULATED, Fields, Form
from railtwin.infra.readers.tables import Record
from railtwin.infra.readers.times import Written, plain_digits, read_time
from railtwin.infra.readers.validation import FREE_TEXT, quoted

_DITTO = re.compile(r"""["”“〃]|''|,,|-\s?do\s?-|do|ditto""", re.IGNORECASE)
_NOTHING = re.compile(r"[-–—]+|n/?a|nil|null", re.IGNORECASE)
_AS_EXCEL_SHOWS_TEXT = re.compile(r"""^="(.*)"$|^'(?=\d)""")
_LONGEST_BARE_TIME = len("12:00:00.000 AM")
_HALF_A_DAY = timedelta(hours=12)
_MINUTE = timedelta(minutes=1)
_AS_WRITTEN = {*FREE_TEXT, "relay"}


def _whole_number(cell: str) -> str:
    """Undoes what a program did to a train's number or a private number that it took for a quantity."""
    if re.fullmatch(r"\d\.\d+E\+\d+", cell, re.IGNORECASE):
        raise ValueError(f"{quoted(cell)} has been rounded by a spreadsheet; type it again as text")
    return whole[1] if (whole := re.fullmatch(r"(\d+)\.0+", cell)) else cell


class FormEntries:
    def __init__(
        self, form: Form, headings: Mapping[str, str], options: ReadOptions, title: str = ""
    ) -> None:
        """`headings` has the file's own name for each of our columns. `title` may name the station."""
        self._form = form
        self._headings = headings
        self._options = options
        own = [column for column in form.own_columns if column.key in headings]
        self._columns = [column for column in own if column.key != "milliseconds"]
        self._sheet_station = options.directory.resolve(title) or ""
        self._above: dict[str, str] = {}
        self._previous: Written | None = None
        self._shortest_time: int | None = None
        self._spelling = lru_cache(4096)(options.stations.spelling)

    def of(self, records: Iterable[Record | Rejected]) -> Iterator[Entry | Rejected]:
        for record in records:
            try:
                yield record if isinstance(record, Rejected) else self._entry(record)
            except ValueError as error:
                yield Rejected(record.number, record.raw, str(error))

    def _entry(self, record: Record) -> Entry:
        cells = record.values
        if len(record.raw) > limits.CELL_LENGTH and max(map(len, cells.values())) > limits.CELL_LENGTH:
            raise ValueError(f"has a cell longer than the limit of {limits.CELL_LENGTH:,} characters")
        if not record.raw.isascii():
            cells = {key: cell if key in FREE_TEXT else plain_digits(cell) for key, cell in cells.items()}
        dated = bool(cells.get("date"))
        if self._form.is_register:
            cells = self._written_out(cells)
        station = self._options.stations.code(cells.get("station") or self._sheet_station)
        fields = self._fields(cells, station)
        self._check_not_cut_short(record)
        written = self._time(cells, dated)
        events = self._form.events(fields, station)
        if self._is_whole_minute(written):
            events = [event | {"precision": 60} for event in events]
        if (marked := cells.get(SIMULATED.key)) and SIMULATED.choice(marked) == "yes":
            events = [event | {"simulated": True} for event in events]
        source = self._options.source or f"{station}-{self._form.source}"
        return Entry(record.number, record.raw, written, station, source, events)

    def _written_out(self, cells: dict[str, str]) -> dict[str, str]:
        """Without the short cuts of a register kept by hand."""
        full = {}
        for key, cell in cells.items():
            if _DITTO.fullmatch(cell) or (not cell and key in ("date", "station", SIMULATED.key)):
                full[key] = self._above.get(key, "")
            else:
                full[key] = "" if _NOTHING.fullmatch(cell) else _AS_EXCEL_SHOWS_TEXT.sub(r"\1", cell)
        self._above = full
        return full

    def _fields(self, cells: dict[str, str], station: str) -> Fields:
        fields = {}
        for column in self._columns:
            cell = cells[column.key]
            if column.key == "was" and _NOTHING.fullmatch(cell):
                continue
            if not cell and column.need == "value":
                raise ValueError(f"has nothing under {self._headings[column.key]!r}")
            if "." in cell and column.key not in _AS_WRITTEN:
                cell = _whole_number(cell)
            if cell and column.names:
                fields[column.key] = self._spelling(station, column.names, cell, self._form.way(cells))
            elif cell:
                fields[column.key] = column.choice(cell) if column.choices else cell
        return fields

    def _time(self, cells: dict[str, str], dated: bool) -> Written:
        written = read_time(cells["time"], cells.get("date", ""))
        if (milliseconds := cells.get("milliseconds")) and not written.since_midnight.microseconds:
            if not re.fullmatch(r"\d{1,3}", milliseconds):
                raise ValueError(f"{quoted(milliseconds)} is not a number of milliseconds")
            clock = written.since_midnight + timedelta(milliseconds=int(milliseconds))
            written = written._replace(since_midnight=clock, has_seconds=True)
        if not dated and len(cells["time"]) <= _LONGEST_BARE_TIME and self._falls_back_to_morning(written):
            raise ValueError("has no date, and its time may be of the day after the row above; add the date")
        self._previous = written
        return written

    def _falls_back_to_morning(self, written: Written) -> bool:
        above = self._previous or written
        return above.day == written.day and above.since_midnight - written.since_midnight > _HALF_A_DAY

    def _is_whole_minute(self, written: Written) -> bool:
        """A spreadsheet gives a register's 06:01 as 06:01:00, but a logger means its seconds."""
        if self._form.is_register:
            return not written.since_midnight % _MINUTE
        return not written.has_seconds

    def _check_not_cut_short(self, record: Record) -> None:
        """A time without its last digits, or its PM, would still be read; as another time."""
        time = record.values["time"]
        after_hour = len(time) - time.find(":") if ":" in time else 0
        shortest = after_hour if self._shortest_time is None else self._shortest_time
        if after_hour < shortest and record.unended and record.cells[-1] == time:
            raise ValueError("the file ends in the middle of this row's time")
        self._shortest_time = min(shortest, after_hour)
