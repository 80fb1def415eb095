"""Each make's file is written here from a description of it. None is a real recorder's."""

from datetime import datetime

import openpyxl
import pytest

from railtwin.domain.errors import BadInputError
from railtwin.domain.layout.directory import Directory
from railtwin.infra.readers.base import ReadOptions, Rejected
from railtwin.infra.readers.formats import read
from railtwin.infra.stations import bundled_layouts

OPTIONS = ReadOptions(Directory(bundled_layouts()), "UDPR", train="30412")
ROWS = [("06:23:04", 65, 1_250), ("06:23:05", 64, 1_268)]
MEDHA = [
    "Loco No: 30412, Shed: NKJ",
    "_" * 60,
    "Date     | Time     | Inst | Dist. | D1 | Event",
    "         |          | Kmph | Mtrs  |    |",
    "_" * 60,
    *(f"14/04/26 | {at} |  {speed}  | {metres}  | 1  | STOP" for at, speed, metres in ROWS),
    "Total Coasting | 0 | 0 | 0 | 0 |",
]
FILES = {
    "plain.csv": [
        "Date,Time,Speed (km/h),Distance (km)",
        *(f"14/04/2026,{a},{s},{m / 1000}" for a, s, m in ROWS),
    ],
    "units.csv": [
        "Time;Speed;Distance",
        ";km/h;km",
        *(f"14/04/2026 {a};{s},0;1,{m - 1000}" for a, s, m in ROWS),
    ],
    "medha.txt": MEDHA,
    "rtis.csv": [
        "Device Id,Logging Time,Latitude,Speed,distFromPrevLatLng",
        *(f"7,2026-04-14 {a},24.1,{s}.0,{m}" for a, s, m in ROWS),
    ],
    "laxven.xlsx": [
        *[["Speed report"]] * 4,
        ["Time", "Distance", "Speed", "EventGn"],
        ["", "start", "of", "log"],
        *([f"14-04-26 {a[1:]}", m / 1000, s, "9G"] for a, s, m in ROWS),
    ],
    "older-telpro.xlsx": [["Report"], *(["14/04/2026", a, m, s, *[0] * 7, "STOP"] for a, s, m in ROWS)],
    "newer-telpro.xlsx": [
        *[["Report"]] * 2,
        *([datetime.fromisoformat(f"2026-04-14T{a}"), s, m, 0, 0, "RUN"] for a, s, m in ROWS),
    ],
}


def rows_in(path, rows):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return [row for document in read(path, OPTIONS) for row in document.rows]


@pytest.mark.parametrize("name", FILES)
def test_every_make_gives_the_same_samples(tmp_path, name):
    events = [row.event for row in rows_in(tmp_path / name, FILES[name])]

    assert [(it.at.isoformat(), it.source, it.speed_kmh, it.distance_m) for it in events] == [
        (f"2026-04-14T{at}+05:30", "30412-SPM", speed, metres) for at, speed, metres in ROWS
    ]


@pytest.mark.parametrize("speed", ["", "-3", "45?", "nan", "4500"])
def test_a_speed_that_is_not_understood_is_rejected(tmp_path, speed):
    [row] = rows_in(tmp_path / "speed.csv", ["Time,Speed,Distance", f"14/04/2026 06:23:04,{speed},10"])

    assert (type(row), row.number, "speed" in row.cause) == (Rejected, 2, True)


def test_a_zone_in_a_footer_is_asked_about(tmp_path):
    with pytest.raises(BadInputError, match="line 4: the zone 'UTC' is stated below some rows"):
        rows_in(tmp_path / "speed.csv", [*FILES["plain.csv"], "All times are in UTC"])


def test_a_span_of_time_is_not_taken_for_its_first_minute(tmp_path):
    [row] = rows_in(tmp_path / "speed.csv", ["Date,Time,Speed", "14/04/2026,06:23-06:25,45"])
    assert row.event.precision == 180


def test_a_damaged_line_of_a_make_without_headings_is_named(tmp_path):
    (path := tmp_path / "medha.txt").write_text("\n".join([*MEDHA[:6], "?? | ?? | 65 | 1259", MEDHA[6]]))
    document = next(read(path, OPTIONS))

    assert len(list(document.rows)) == 2
    assert "lines with no date or time are passed over: 1, the first at line 7" in document.remarks


def test_an_unknown_unit_is_not_taken_for_ours(tmp_path):
    with pytest.raises(BadInputError, match="the unit of 'Speed \\(knots\\)'"):
        rows_in(tmp_path / "speed.csv", ["Time,Speed (knots)", "14/04/2026 06:23:04,45"])
