"""What is decided once for a whole file: day and month, direction, and daylight saving."""

from datetime import datetime

import pytest

from railtwin.domain.errors import BadInputError
from tests.readers.saved import HEADER, as_csv, as_xlsx, export_at


def test_a_file_that_does_not_show_its_order_is_read_day_first_and_says_so(reading):
    found = reading(export_at("03/04/2026 06:00:00"))
    assert found.days == ["03 Apr"]
    assert "day first, as in 03 April 2026" in found.remarks


def test_one_late_date_turns_the_whole_file_month_first(reading):
    found = reading(export_at("03/04/2026 06:00:00", "03/13/2026 06:00:00"))
    assert found.days == ["04 Mar", "13 Mar"]
    assert "month first" in found.remarks


def test_a_night_that_runs_into_the_next_day_shows_the_order(reading):
    assert reading(export_at("03/04/2026 23:59:00", "03/05/2026 00:01:00")).days == ["04 Mar", "05 Mar"]
    assert reading(export_at("03/04/2026 10:00:00", "03/05/2026 10:00:00")).days == ["03 Apr", "03 May"]


def test_the_user_can_give_the_order(reading):
    assert reading(export_at("03/04/2026 06:00:00"), date_order="month-first").days == ["04 Mar"]


def test_a_date_against_the_files_order_is_rejected(reading):
    found = reading(export_at("13/03/2026 06:00:00", "03/14/2026 06:00:00", "15/03/2026 06:00:00"))
    assert found.rejected == [(3, "its date is not day-first, as the dates of this file are read")]


def test_dates_that_a_spreadsheet_has_half_swapped_are_refused(reading):
    def book(twelfth):
        rows = [
            ["UDPR", "1TPR", "UP", datetime.fromisoformat(twelfth)],
            ["UDPR", "1TPR", "DN", "13/03/2026 06:00:00"],
        ]
        return as_xlsx({"Log": [HEADER, *rows]})

    assert reading(book("2026-03-12T06:00")).days == ["12 Mar", "13 Mar"]
    with pytest.raises(BadInputError, match="swapped day and month in some dates, as in 03 December 2026"):
        reading(book("2026-12-03T06:00"))


def test_a_long_file_with_its_newest_row_first_is_read_from_its_end(reading):
    rows = [["UDPR", f"R{n}", "UP", f"10/03/2026 06:00:{n // 100:02}"] for n in range(4_500)]
    found = reading(as_csv([HEADER, *reversed(rows)]))
    assert [event.relay for event in found.events] == [row[1] for row in rows]
    assert found.rows[0].number == 4_501


def test_rows_of_one_timestamp_keep_their_order_whether_the_file_was_listed_backwards_or_sorted(reading):
    changes = [("UP", 1), ("DN", 2), ("UP", 2), ("DN", 3)]
    rows = [["UDPR", "1TPR", state, f"10/03/2026 06:00:0{second}"] for state, second in changes]
    for saved in (rows[::-1], sorted(rows, key=lambda row: row[3], reverse=True)):
        assert [it.state for it in reading(as_csv([HEADER, *saved])).events] == ["up", "down", "up", "down"]


def test_serial_numbers_show_the_order_within_a_timestamp(reading):
    rows = [["UDPR", f"R{n}", "UP", f"10/03/2026 06:00:0{n // 2}", n] for n in range(4)]
    for saved in (rows[::-1], sorted(rows, key=lambda row: row[3], reverse=True)):
        assert [it.seq for it in reading(as_csv([[*HEADER, "Seq"], *saved])).events] == [0, 1, 2, 3]


def test_a_clock_set_back_does_not_turn_a_file_round(reading):
    found = reading(export_at(*(f"10/03/2026 06:0{minute}:00" for minute in (3, 4, 1, 2))))
    assert [row.number for row in found.rows] == [2, 3, 4, 5]


def autumn(reading, *times):
    return reading(export_at(*(f"25/10/2026 {time}:00" for time in times)), zone="Europe/London")


def spring(reading, *times):
    return reading(export_at(*(f"29/03/2026 {time}:00" for time in times)), zone="Europe/London")


def test_the_repeated_hour_is_settled_by_the_step_back(reading):
    times = ["00:50", "01:10", "01:50", "01:05", "01:40", "02:10"]
    utc = ["23:50", "00:10", "00:50", "01:05", "01:40", "02:10"]
    assert autumn(reading, *times).utc == utc
    assert autumn(reading, *reversed(times)).utc == utc


def test_a_repeated_time_that_the_order_does_not_settle_is_named(reading):
    ((number, cause),) = autumn(reading, "00:50", "01:30", "02:10").rejected
    assert number == 3
    assert "2026-10-25 01:30:00 is ambiguous: it comes twice" in cause


def test_a_skipped_time_is_of_a_clock_put_forward_late_if_only_that_fits(reading):
    assert spring(reading, "00:50", "01:05", "02:10").utc == ["00:50", "01:05", "01:10"]


def test_a_skipped_time_that_fits_nowhere_is_named(reading):
    ((_, cause),) = spring(reading, "00:50", "01:30", "02:10").rejected
    assert "is ambiguous: it is skipped" in cause
