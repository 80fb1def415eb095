"""A register made up for some stations and a period, as a table or as JSON."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from railtwin.domain.moments import EARLIEST, LATEST, Millis, to_datetime
from railtwin.infra.spreadsheets import Table, Value
from railtwin.projections.casebook import Casebook
from railtwin.projections.registers.archive import Archive
from railtwin.projections.registers.register import Register, Row


class Line(NamedTuple):
    station: str
    time: datetime
    row: Row
    simulated: bool


@dataclass(frozen=True)
class Extract:
    register: Register
    #: Earliest first.
    lines: list[Line]

    @property
    def discrepancies(self) -> list[Line]:
        return [line for line in self.lines if line.row.outcome.check.is_discrepancy]

    @property
    def is_simulated(self) -> bool:
        return any(line.simulated for line in self.lines)

    def as_table(self) -> Table:
        headings = ["No.", "Station", "Date and time", *self.register.columns]
        checks = ["Check"] if self.register.is_reconciled else []
        headings += [*checks, "Remarks"]
        rows: list[list[Value]] = [
            [number, station, time, *row.cells, *[row.outcome.check.value] * len(checks), row.outcome.remark]
            for number, (station, time, row, _) in enumerate(self.lines, 1)
        ]
        if self.is_simulated:
            headings.append("Simulated")
            for cells, line in zip(rows, self.lines, strict=True):
                cells.append("yes" if line.simulated else "no")
        return Table(self.register.title, headings, rows)

    def as_json(self) -> list[dict[str, Any]]:
        keys = [re.sub(r"\W+", "_", it.lower().replace("'", "")).strip("_") for it in self.register.columns]
        return [
            {
                "station": station,
                "at": _as_json(time),
                **dict(zip(keys, map(_as_json, row.cells), strict=True)),
                "check": row.outcome.check.value,
                "remarks": row.outcome.remark,
                "evidence": list(row.evidence),
                "simulated": simulated,
            }
            for station, time, row, simulated in self.lines
        ]


def extract(
    register: Register,
    book: Casebook,
    code: str | None = None,
    start: Millis = EARLIEST,
    end: Millis = LATEST,
) -> Extract:
    timeline, lines = book.timeline, []
    for station in timeline.stations if code is None else [code]:
        if not timeline.sources_around(station):
            continue
        zone, simulated = book.zone(station), timeline.is_simulated(station)
        made = register.rows(Archive(book, station, start, end))
        rows = (row for row in made if row.at <= end and start <= max(row.at, row.until))
        lines += [Line(station, to_datetime(row.at, zone), row, simulated) for row in rows]
    return Extract(register, sorted(lines, key=lambda line: line.row.at))


def as_text(value: Value, day: datetime | None = None) -> str:
    """A time on the row's own `day` needs no date."""
    if isinstance(value, datetime):
        return f"{value:%H:%M:%S}" if day and day.date() == value.date() else f"{value:%Y-%m-%d %H:%M:%S}"
    return "" if value is None else str(value)


def _as_json(value: Value) -> object:
    return value.isoformat(timespec="milliseconds") if isinstance(value, datetime) else value
