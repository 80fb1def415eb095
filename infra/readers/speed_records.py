"""A locomotive's speed record: a table with headings, or a make whose columns go by their places."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple
from unicodedata import normalize

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.speed_records import FASTEST_KMH
from railtwin.infra.readers import shorthand
from railtwin.infra.readers.base import Document, ParsedRow, ReadOptions, Rejected, Row
from railtwin.infra.readers.chronology import in_order
from railtwin.infra.readers.forms.base import DATE, SIMULATED, TIME, ZONE
from railtwin.infra.readers.late_zone import check_late_zone
from railtwin.infra.readers.sheets.base import Sheet, SheetRow
from railtwin.infra.readers.tables import Record, Table, find_table, fold
from railtwin.infra.readers.times import in_zone, plain_digits, read_time
from railtwin.infra.readers.validation import quoted

#: For each way to write a unit, what one of it is in km/h, or in metres.
_UNITS: dict[str, dict[str, float]] = {
    "speed": {"km/h": 1, "kmph": 1, "km/hr": 1, "kph": 1, "mph": 1.609344, "m/s": 3.6},
    "distance": {"m": 1, "mtr": 1, "mtrs": 1, "metres": 1, "meters": 1, "km": 1_000, "kms": 1_000},
}
_NAMES = {
    "speed": ("speed", "inst speed", "inst", "velocity", "गति"),
    "distance": ("distance", "dist", "odometer", "distFromPrevLatLng", "distFromSpeed", "दूरी"),
}
_HEADINGS = {
    "time": ["gps time", "logging time", *TIME.headings.split("|")],
    **{it.key: it.headings.split("|") for it in (DATE, SIMULATED, ZONE)},
    **{
        key: [f"{name} {unit}" for name in names for unit in ("", *_UNITS[key])]
        for key, names in _NAMES.items()
    },
}
_BRACKETED = re.compile(r"[(\[](.*?)[)\]]")
_NUMBER = re.compile(r"\d{1,12}([.,]\d+)?([eE][+-]?\d\d?)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}((,\d\d)*([, \u00a0\u202f]\d{3})+)(\.\d+)?")
_DAY = re.compile(r"\d\d?/\d\d?/\d{2,4}|\d{4}-\d\d-\d\d")
_CLOCK = re.compile(r"\d:\d\d")
_DIGIT = re.compile(r"\d")
_LAXVEN_EVENT, _LAXVEN_ROW_PASSED_OVER = "eventgn", 6


class _Make(NamedTuple):
    name: str
    #: Whether a row near the top shows the file to be of this make.
    shown_by: Callable[[list[str]], bool]
    columns: Mapping[str, int]


def _is_medha_heading(cells: list[str]) -> bool:
    return [fold(it)[:4] for it in cells[:4]] == ["date", "time", "inst", "dist"]


def _is_older_telpro_row(cells: list[str]) -> bool:
    is_timed = len(cells) >= 12 and _DAY.fullmatch(cells[0]) and _CLOCK.search(cells[1])
    return bool(is_timed) and all(map(_NUMBER.fullmatch, cells[2:4]))


def _is_newer_telpro_row(cells: list[str]) -> bool:
    return len(cells) >= 6 and bool(_CLOCK.search(cells[0])) and cells[5].upper() in ("HALT", "START", "RUN")


_MEDHA = _Make("Medha", _is_medha_heading, {"date": 0, "time": 1, "speed": 2, "distance": 3})
_TELPRO = (
    _Make("older Telpro", _is_older_telpro_row, {"date": 0, "time": 1, "distance": 2, "speed": 3}),
    _Make("newer Telpro", _is_newer_telpro_row, {"time": 0, "speed": 1, "distance": 2}),
)


def read_speed_record(sheet: Sheet, options: ReadOptions) -> Document | None:
    """None if the sheet is not one."""
    remarks = [*sheet.remarks]
    table = None if _is_of(_MEDHA, sheet) else find_table(sheet, _HEADINGS, ("time", "speed"), {ZONE.key})
    # Telpro's files have no known headings, so only the naming of a train says that one may be meant.
    makes = (_MEDHA, *_TELPRO) if options.train and sheet.title else (_MEDHA,)
    if table:
        entries = _Samples(options, _scales(table)).of(_under_headings(table, options))
    elif make := next((it for it in makes if _is_of(it, sheet)), None):
        places = ", ".join(f"{key} in column {place + 1}" for key, place in make.columns.items())
        remarks.append(f"read as {make.name}: {places}")
        entries = _Samples(options, {"speed": 1, "distance": 1}).of(_by_place(make, sheet, remarks))
    else:
        return None
    if not (options.train and options.station):
        cause = "is a speed record; give its train with --train, and the station with --station"
        raise BadInputError(cause, sheet.name)

    def rows() -> Iterator[Row | Rejected]:
        yield from in_order(entries, options, sheet.name, remarks)
        remarks.extend(table.remarks if table else ())

    return Document(sheet.name, "speed-record", rows(), remarks)


def _cells(row: SheetRow) -> list[str]:
    """A report's titles can hide that its columns are parted by bars."""
    return [it.strip(' "') for it in row.raw.split("|")] if row.raw.count("|") > 2 else row.cells


def _is_of(make: _Make, sheet: Sheet) -> bool:
    return any(make.shown_by(_cells(row)) for row in sheet.top if make is not _MEDHA or "|" in row.raw)


def _by_place(make: _Make, sheet: Sheet, remarks: list[str]) -> Iterator[Record | Rejected]:
    """A row of data has a date or a time where they belong. The rest are titles, rules and totals."""
    others = first_other = 0
    has_begun = False
    for row in sheet.rows():
        cells = _cells(row)
        values = {key: "".join(cells[place : place + 1]) for key, place in make.columns.items()}
        if cells and (_DAY.match(cells[0]) or _CLOCK.search(values["time"][:3])):
            has_begun = True
            yield (
                Rejected(row.number, row.raw, row.fault)
                if row.fault
                else Record(row.number, row.raw, values, cells, row.unended)
            )
        elif has_begun and _DIGIT.search(row.raw):
            others, first_other = others + 1, first_other or row.number
    if others:
        remarks.append(
            f"lines with no date or time are passed over: {others:,}, the first at line {first_other}"
        )


def _is_laxven(table: Table) -> bool:
    return _LAXVEN_EVENT in map(fold, table.headings)


def _under_headings(table: Table, options: ReadOptions) -> Iterator[Record | Rejected]:
    passed_over = _LAXVEN_ROW_PASSED_OVER if _is_laxven(table) else None
    for record in table.records(captions=("date", SIMULATED.key, ZONE.key)):
        is_data = isinstance(record, Rejected) or _CLOCK.search(record.raw)
        if is_data or not (record.number == passed_over or _gives_units(record)):
            yield record
    check_late_zone(table, options, [options.stations.code("")])


def _gives_units(record: Record | Rejected) -> bool:
    return isinstance(record, Record) and any(_unit_named(it, record.values.get(it, "")) for it in _UNITS)


def _unit_named(key: str, text: str) -> float | None:
    return next((size for unit, size in _UNITS[key].items() if fold(unit) == fold(text)), None)


def _scales(table: Table) -> dict[str, float]:
    """A unit stands in its column's heading, or in the row under that."""
    below = table.sheet.top[len(table.top) : len(table.top) + 1]
    scales = {"speed": 1.0, "distance": 1_000.0 if _is_laxven(table) else 1.0}
    for key in scales.keys() & table.columns.keys():
        heading = table.heading(key)
        bracketed = _BRACKETED.findall(heading)
        after_name = [fold(heading).removeprefix(fold(name)) for name in _NAMES[key]]
        under = [cell for row in below for cell in row.cells[table.columns[key] :][:1]]
        if size := next(
            filter(None, (_unit_named(key, it) for it in (*bracketed, *after_name, *under))), None
        ):
            scales[key] = size
        elif bracketed:
            cause = f"the unit of {quoted(heading)} should be one of {', '.join(_UNITS[key])}"
            raise BadInputError(cause, table.sheet.name, table.top[-1].number)
    return scales


class _Samples:
    def __init__(self, options: ReadOptions, scales: Mapping[str, float]) -> None:
        self._options = options
        self._scales = scales
        self._train = shorthand.train_number((options.train or "").strip())

    def of(self, records: Iterator[Record | Rejected]) -> Iterator[ParsedRow | Rejected]:
        for record in records:
            try:
                yield record if isinstance(record, Rejected) else self._sample(record)
            except ValueError as error:
                yield Rejected(record.number, record.raw, str(error))

    def _sample(self, record: Record) -> ParsedRow:
        cells, options = record.values, self._options
        written = read_time(cells["time"], cells.get("date", ""))
        if ZONE.key in cells:
            written = in_zone(written, cells[ZONE.key], options.zone)
        speed = self._number("speed", cells["speed"])
        if speed > FASTEST_KMH:
            raise ValueError(f"the speed {quoted(cells['speed'])} is over the limit of {FASTEST_KMH} km/h")
        distance = cells.get("distance")
        event = {
            "type": "speed",
            "train": self._train,
            "speed_kmh": speed,
            "distance_m": self._number("distance", distance) if distance else None,
            "precision": written.precision,
            "simulated": SIMULATED.choice(cells.get(SIMULATED.key) or "no") == "yes",
        }
        station, source = options.stations.code(""), options.source or f"{self._train}-SPM"
        return ParsedRow(record.number, record.raw, written, station, source, [event])

    def _number(self, key: str, cell: str) -> float:
        text = plain_digits(normalize("NFKC", cell))
        # No recorder gives thousandths of a metre, so there a comma before three digits groups them.
        if key == "distance" and _GROUPED.fullmatch(text) and (self._scales[key] == 1 or "." in text):
            text = re.sub(r"[^\d.]", "", text)
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"the {key} should be a number from 0; it is {quoted(cell)}")
        return round(float(text.replace(",", ".")) * self._scales[key], 3)
