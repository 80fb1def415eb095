"""What each row of a form says."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import count
from operator import itemgetter
from typing import NamedTuple

from railtwin.infra.readers import limits, shorthand
from railtwin.infra.readers.base import ParsedRow, ReadOptions, Rejected
from railtwin.infra.readers.forms.base import SIMULATED, ZONE, Column, Fields, Form
from railtwin.infra.readers.tables import Record
from railtwin.infra.readers.times import DAY, MINUTE, Written, in_zone, plain_digits, read_time
from railtwin.infra.readers.validation import FREE_TEXT, quoted

_LONGEST_BARE_TIME = len("12:00:00.000 AM")
#: A relay may be called 1.0, and another 1.00.
_AS_WRITTEN = {*FREE_TEXT, "relay"}
_WRITTEN_ONCE = ("date", "station", SIMULATED.key, ZONE.key)
_new = tuple.__new__


class Said(NamedTuple):
    """All of a row but its time."""

    station: str
    source: str
    events: list[Fields]


class FormEntries:
    """Reads the rows of one table, from the top."""

    def __init__(
        self, form: Form, headings: Mapping[str, str], options: ReadOptions, title: str = ""
    ) -> None:
        """`headings` has the file's own name for each of our columns. `title` may name the station."""
        self._form = form
        self._headings = headings
        self._options = options
        self._columns = [it for it in form.own_columns if it.key in headings and it.key != "milliseconds"]
        self._sheet_station = options.directory.resolve(title) or ""
        self._spelling = lru_cache(4096)(options.stations.spelling)
        #: Those whose rows it has read.
        self.stations: set[str] = set()
        self._previous: Written | None = None
        self._shortest_time = limits.LINE_LENGTH

    def of(self, records: Iterable[Record | Rejected]) -> Iterator[ParsedRow | Rejected]:
        for record in records:
            if isinstance(record, Rejected):
                yield record
                continue
            try:
                yield from self._entries(record)
            except ValueError as error:
                yield Rejected(record.number, record.raw, str(error))

    def _entries(self, record: Record) -> list[ParsedRow]:
        """All or none. Raises ValueError with the cause."""
        raise NotImplementedError

    def _cells(self, record: Record) -> dict[str, str]:
        cells = record.values
        if len(record.raw) > limits.CELL_LENGTH and max(map(len, cells.values())) > limits.CELL_LENGTH:
            raise ValueError(f"has a cell longer than the limit of {limits.CELL_LENGTH:,} characters")
        if record.raw.isascii():
            return cells
        return {key: cell if key in FREE_TEXT else plain_digits(cell) for key, cell in cells.items()}

    def _station(self, cells: Mapping[str, str]) -> str:
        return self._options.stations.code(cells.get("station") or self._sheet_station)

    def _said(self, cells: Mapping[str, str], *, omitted: bool = False) -> Said:
        """`omitted`: the row says that no private number was exchanged."""
        station, fields = self._station(cells), {}
        for column in self._columns:
            if cell := self._field(column, cells, station):
                fields[column.key] = cell
            elif column.is_private_number and (omitted or cells.get(column.key)):
                fields["omitted"] = "yes"
            elif column.need == "value":
                raise ValueError(f"has nothing under {self._headings[column.key]!r}")
        shorthand.check_no_error(station)
        self.stations.add(station)
        source = fields.pop("source", "") or self._options.source or f"{station}-{self._form.source}"
        events = self._form.events(fields, station)
        if (marked := cells.get(SIMULATED.key)) and SIMULATED.choice(marked) == "yes":
            events = [event | {"simulated": True} for event in events]
        return Said(station, source, events)

    def _field(self, column: Column, cells: Mapping[str, str], station: str) -> str:
        cell = cells.get(column.key, "")
        if not cell or column.key in FREE_TEXT:
            return cell
        if not column.need and shorthand.is_nothing(cell):
            return ""
        if column.key == "train":
            cell = shorthand.train_number(cell)
        if "." in cell and column.key not in _AS_WRITTEN:
            cell = shorthand.whole_number(cell)
        if column.is_private_number:
            return shorthand.private_number(cell)
        shorthand.check_no_error(cell)
        if column.names:
            return self._spelling(station, column.names, cell, self._form.way(cells))
        return column.choice(cell) if column.choices else cell

    def _time(self, cells: Mapping[str, str]) -> Written:
        written = read_time(cells["time"], cells.get("date", ""))
        if (milliseconds := cells.get("milliseconds")) and not written.clock % 1_000_000:
            if not re.fullmatch(r"\d{1,3}", milliseconds):
                raise ValueError(f"{quoted(milliseconds)} is not a number of milliseconds")
            written = written._replace(clock=written.clock + int(milliseconds) * 1000, has_seconds=True)
        return in_zone(written, cells["zone"], self._options.zone) if "zone" in cells else written

    def _check_not_cut_short(self, record: Record, time: str) -> None:
        """A time without its last digits, or its PM, would still be read; as another time."""
        colon = time.find(":")
        after_hour = len(time) - colon if colon >= 0 or (len(time) > 9 and time.isdigit()) else 0
        if after_hour < self._shortest_time:
            if self._previous and record.unended and record.cells[-1] == time:
                raise ValueError("the file ends in the middle of this row's time")
            self._shortest_time = after_hour


class ExportEntries(FormEntries):
    """A logger says the same few things again and again, so each is worked out once."""

    def __init__(
        self, form: Form, headings: Mapping[str, str], options: ReadOptions, title: str = ""
    ) -> None:
        super().__init__(form, headings, options, title)
        self._words = itemgetter(*(it.key for it in self._columns if it.key != "seq"))
        self._sayings: dict[object, tuple[int, Said]] = {}
        self._numbers = count()

    def _entries(self, record: Record) -> list[ParsedRow]:
        cells = self._cells(record)
        words = (self._words(cells), cells.get("station"), cells.get("simulated"))
        number, (station, source, usual) = self._sayings.get(words) or self._remember(words, cells)
        self._check_not_cut_short(record, record.values["time"])
        written = self._previous = self._time(cells)
        events = usual
        if serial := cells.get("seq"):
            events = _with(events, seq=serial if serial.isdigit() else _serial_number(serial))
        if written.span or not written.has_seconds:
            events = _with(events, precision=written.precision)
        saying = number if events is usual else None
        return [_new(ParsedRow, (record.number, record.raw, written, station, source, events, None, saying))]

    def _remember(self, words: object, cells: Mapping[str, str]) -> tuple[int, Said]:
        if len(self._sayings) == limits.SAYINGS:
            self._sayings.clear()
        saying = self._sayings[words] = next(self._numbers), self._said({**cells, "seq": ""})
        return saying


class RegisterEntries(FormEntries):
    """A register is kept by hand: in whole minutes, with ditto marks, and the date written once a day."""

    _above: Mapping[str, str] = {}

    def _entries(self, record: Record) -> list[ParsedRow]:
        cells = self._written_out(self._cells(record))
        struck_out = (record.values[it.key] for it in self._columns if it.is_private_number)
        said = self._said(cells, omitted=any(struck_out))
        self._check_not_cut_short(record, record.values["time"])
        written = self._time(cells)
        self._check_date_still_holds(record, cells["time"], written)
        return [self._entry(record, written, said)]

    def _entry(self, record: Record, written: Written, said: Said) -> ParsedRow:
        """A spreadsheet gives 06:01 as 06:01:00, so that too is a whole minute."""
        is_whole_minute = not (written.clock % MINUTE or written.span % 60)
        events = said.events
        if is_whole_minute or written.span:
            events = _with(events, precision=written.span + (60 if is_whole_minute else 1))
        return ParsedRow(record.number, record.raw, written, said.station, said.source, events)

    def _written_out(self, cells: Mapping[str, str]) -> dict[str, str]:
        full = {}
        for key, cell in cells.items():
            if shorthand.is_ditto(cell) or (not cell and key in _WRITTEN_ONCE):
                full[key] = self._above.get(key, "")
            else:
                full[key] = "" if shorthand.is_nothing(cell) else shorthand.as_typed(cell)
        self._above = full
        return full

    def _check_date_still_holds(self, record: Record, time: str, written: Written) -> None:
        above = self._previous or written
        is_dated = record.values.get("date") or len(time) > _LONGEST_BARE_TIME
        if not is_dated and above.day == written.day and above.clock - written.clock > DAY // 2:
            raise ValueError("has no date, and its time may be of the day after the row above; add the date")
        self._previous = written


def _with(events: list[Fields], **fields: object) -> list[Fields]:
    return [event | fields for event in events]


def _serial_number(cell: str) -> str | None:
    return None if shorthand.is_nothing(cell) else shorthand.whole_number(cell)
