"""A time is read whole and as it was meant, or it is refused."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.times import read_time
from tests.readers.saved import HEADER, as_csv, as_xlsx, export_at

INDIA = ZoneInfo("Asia/Kolkata")
DATES = ["%d/%m/%Y", "%d-%m-%y", "%d.%m.%Y", "%Y-%m-%d", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%a, %d-%b-%y"]
CLOCKS = [
    *(f"%H:%M:%S{mark}{{ms}}" for mark in ".,: "),
    *("%H:%M:%S", "%H.%M.%S", "%H%M%S", "%H%M%S.{ms}", "%I:%M:%S %p", "%I:%M:%S.{ms}%p"),
    *("%H:%M", "%H%M", "%H:%M hrs", "%I:%M %p", "%H:%M:%S%z", "%H:%M:%S.{ms} IST"),
]
SPELLINGS = [
    *(f"{date}{joint}{clock}" for date in DATES for clock in CLOCKS for joint in (" ", ", ")),
    *(f"{clock} {date}" for date in DATES for clock in CLOCKS if clock[2] == ":"),
    *(
        "%Y-%m-%dT%H:%M:%S.{ms}%z",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y%m%d%H%M%S{ms}",
        "%d/%b/%Y:%H:%M:%S %z",
    ),
    *("%a %b %d %H:%M:%S %Y", "%a %b %d %H:%M:%S IST %Y", "{epoch}", "{epoch}{ms}", "{epoch}.{ms}"),
]
STRAYS = [
    "?",
    "*",
    " approx",
    " or so",
    " (2)",
    " 7",
    " 45",
    " 1234",
    "/07",
    " EST",
    " late",
    " & 06:14",
    "+",
]


def spelt(chance, spelling):
    """A moment, as closely as the spelling gives it, and its text."""
    at = datetime(2002, 1, 1, tzinfo=INDIA) + timedelta(milliseconds=chance.randrange(10**12))
    text = at.strftime(spelling.format(ms=f"{at.microsecond // 1000:03}", epoch=int(at.timestamp())))
    if "{ms}" not in spelling:
        at = at.replace(microsecond=0, second=at.second * ("%S" in spelling or "epoch" in spelling))
    return at, text


def moment(text):
    written = read_time(text)
    day = written.day.day_first
    return (
        day
        and datetime(day.year, day.month, day.day, tzinfo=written.offset or INDIA) + written.since_midnight
    )


def test_every_spelling_is_read_as_it_was_meant():
    chance = random.Random(1)
    for spelling in SPELLINGS * 8:
        at, text = spelt(chance, spelling)
        assert moment(text) == at, text


def test_anything_else_in_the_cell_never_makes_it_another_time():
    chance = random.Random(2)
    for spelling in SPELLINGS * 8:
        at, text = spelt(chance, spelling)
        stray = chance.choice(STRAYS)
        text = chance.choice([text + stray, f"{stray.strip()} {text}"])
        try:
            assert moment(text) == at, text
        except ValueError:
            continue


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("18/03/2026 06:00:00 123", "2026-03-18T06:00:00.123+05:30"),
        ("17/03/2026 24:00:10", "2026-03-18T00:00:10+05:30"),
        ("1773793800", "2026-03-18T06:00+05:30"),
        ("1773793800123", "2026-03-18T06:00:00.123+05:30"),
        ("Wed Mar  4 06:00:00 2026", "2026-03-04T06:00+05:30"),
        ("2026-03-18 04:30-05:00", "2026-03-18T04:30-05:00"),
        ("18/03/2026 04:30:00-05:00", "2026-03-18T04:30-05:00"),
    ],
)
def test_in_an_export(reading, text, meant):
    assert [it.at for it in reading(export_at(text)).events] == [datetime.fromisoformat(meant)]


@pytest.mark.parametrize(
    "text",
    [
        *("Thu 18/03/2026 06:00", "monkey 18/03/2026 06:00", "18/03/2026 00:30 PM", "18/03/2026 06:13-05:00"),
        *("18/03/2026 06:00-08:00", "18/03/2026 06:13/06:14", "1.77379E+12", "202603180600", "2603180600"),
    ],
)
def test_what_contradicts_itself_or_may_mean_two_things_is_refused(reading, text):
    assert [line for line, _ in reading(export_at(text)).rejected] == [2]


@pytest.mark.parametrize(
    ("text", "start", "seconds"),
    [
        *((it, "06:13:00", 120) for it in ("06:13-06:14", "0613-0614", "6.13 to 6.14", "06:13 – 14")),
        ("05:55-06:00", "05:55:00", 360),
        ("6:13-6:15 pm", "18:13:00", 180),
        ("23:59-00:01", "23:59:00", 180),
        ("06:13:10-06:13:40", "06:13:10", 31),
    ],
)
def test_a_span_in_a_register_is_some_time_within_it(reading, text, start, seconds):
    (event,) = reading(f"Date,Time,Form\n18/03/2026,{text},T/806\n", station="UDPR").events
    assert (f"{event.at:%d %X}", event.precision) == (f"18 {start}", seconds)


def test_the_hour_24_may_open_its_date(reading):
    for dates in (("17", "17", "18"), ("17", "18", "18")):
        times = (
            f"{day}/03/2026 {time}" for day, time in zip(dates, ("23:59", "24:10", "01:00"), strict=True)
        )
        assert reading(export_at(*times)).days == ["17 Mar", "18 Mar", "18 Mar"]


ROW = ["UDPR", "1TPR", "UP", "18/03/2026 06:00:00"]
HEADINGS = ["Time (UTC)", "Time UTC", "UTC time", "time_utc", "TimeUTC", "Time in UTC", "Time (U.T.C.)"]
TITLES = ["Time zone: UTC", "# timezone=GMT", "All times are in UTC.", "All times UTC", "(times are GMT)"]
TITLES += ["Zone: UTC", "Time zone - UTC", "Time base: UTC"]
IN_UTC = {
    **{it: as_csv([[*HEADER[:3], it], ROW]) for it in HEADINGS},
    **{it: as_csv([[it], HEADER, ROW]) for it in TITLES},
    "two cells": as_xlsx({"Log": [["Time zone", "Europe/London"], HEADER, ROW]}),
    "a column": as_csv([[*HEADER, "Time zone"], [*ROW, "UTC+00:00"]]),
    "a log": "Station: UDPR\nTime zone: UTC\n18/Mar/2026 06:00:00.000 Equ.:1TPR Change:0-->1\n",
}


@pytest.mark.parametrize("way", IN_UTC)
def test_the_zone_that_a_file_states_is_honoured(reading, way):
    assert [it.at for it in reading(IN_UTC[way]).events] == [datetime(2026, 3, 18, 6, tzinfo=UTC)]


@pytest.mark.parametrize("title", ["Zone: NWR", "Zone: WEST", "Printed 18/03/2026 09:00 UTC", "Time list"])
def test_other_talk_of_zones_and_times_states_no_zone(reading, title):
    assert reading(as_csv([[title], HEADER, ROW])).utc == ["00:30"]


@pytest.mark.parametrize("footer", ["Time zone: {}", "All times are in {}"])
def test_a_zone_in_a_footer_is_asked_about_unless_it_is_the_stations(reading, footer):
    in_utc, in_india = (as_csv([HEADER, ROW, [footer.format(it)]]) for it in ("UTC", "IST"))
    with pytest.raises(BadInputError, match="line 3: the zone 'UTC' is stated below some rows"):
        reading(in_utc)
    assert (reading(in_utc, zone="UTC").utc, reading(in_india).utc) == (["06:00"], ["00:30"])


def test_joined_exports_each_keep_their_zone(reading):
    parts = [[[*HEADER[:3], f"Time ({zone})"], ROW] for zone in ("UTC", "IST", "UTC")]
    assert reading(as_csv(row for part in parts for row in part)).utc == ["06:00", "00:30", "06:00"]


def test_a_zone_that_is_not_known_is_asked_for(reading):
    saved = as_csv([[*HEADER[:3], "Time (BST)"], ROW])
    assert "'BST' is not a time zone that is known" in reading(saved).rejected[0][1]
    assert reading(saved, zone="Asia/Dhaka").utc == ["00:00"]
    assert reading(as_csv([["Times are in red ink"], [*HEADER[:3], "Time (hh:mm)"], ROW])).utc == ["00:30"]


def test_dates_whose_year_may_come_first_are_asked_about(reading):
    saved = export_at("26-03-18 23:00:00", "26-03-19 06:00:00")
    with pytest.raises(BadInputError, match="18 March 2026 to 19 March 2026; give --date-order year-first"):
        reading(saved)
    assert [f"{it.at:%F}" for it in reading(saved, date_order="year-first").events] == [
        "2026-03-18",
        "2026-03-19",
    ]
    assert [it.at.year for it in reading(saved, date_order="day-first").events] == [2018, 2019]
    assert reading(export_at("31-12-25 23:00:00", "01-01-26 06:00:00")).days == ["31 Dec", "01 Jan"]
    assert "if it is 18 March 2026, give" in reading(export_at("26-03-18 06:00:00")).remarks


@pytest.mark.parametrize(
    "times", [("12:59:50", "01:00:10"), ("01:00:20", "01:00:10", "12:59:50", "12:59:40")]
)
def test_a_twelve_hour_clock_is_asked_about(reading, times):
    with pytest.raises(BadInputError, match="12-hour clock with no AM or PM; give --hours"):
        reading(export_at(*(f"18/03/2026 {time}" for time in times)))


def test_a_date_that_turns_at_twelve_is_asked_about(reading):
    saved = export_at("18/03/2026 11:59:50", "19/03/2026 12:00:10")
    with pytest.raises(BadInputError, match="line 3: the times seem to be of a 12-hour clock"):
        reading(saved)
    assert [f"{it.at:%d %R}" for it in reading(saved, hours="pm").events] == ["18 23:59", "19 00:00"]


def test_a_twelve_hour_clock_is_read_on_from_the_half_that_is_given(cli, tmp_path):
    times = ["18 11:59", "18 12:59", "18 01:00", "18 11:59", "19 12:00", "19 01:00"]
    (tmp_path / "log.csv").write_text(export_at(*(f"2026-03-{it}:00" for it in times)))
    assert cli("ingest", "log.csv", "--hours", "am").code == 0
    hours = [it["at"][8:13] for it in cli("events", "--json").json]
    assert hours == ["18T11", "18T12", "18T13", "18T23", "19T00", "19T01"]


def test_a_clock_that_shows_its_afternoons_is_not_asked_about(reading):
    times = ("11:00", "12:59", "01:00", "01:30", "13:00")
    assert [it.at.hour for it in reading(export_at(*(f"18/03/2026 {it}" for it in times))).events][2] == 1


@pytest.mark.parametrize(
    ("far", "named"),
    [
        (["18/03/2036 06:00:02"], "line 4 is dated 2036-03-18, far from the file's 2026-03-18:"),
        ([f"01/01/2000 00:00:0{it}" for it in range(9)], "line 4 is dated 2000-01-01, far from the file's"),
    ],
)
def test_rows_dated_far_from_the_rest_are_named(cli, tmp_path, far, named):
    near = [f"18/03/2026 06:00:0{second}" for second in range(6)]
    (tmp_path / "log.csv").write_text(export_at(*near[:2], *far, *near[2:]))
    assert named in cli("ingest", "log.csv", "--dry-run", "--json").json[0]["warnings"][0]
