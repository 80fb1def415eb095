import csv
import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from openpyxl import load_workbook

from railtwin.domain.errors import WrongCallError
from railtwin.infra.spreadsheets import Table, as_csv, as_xlsx, write_tables

NOTES = ["=1+1", "+91 98", "-5 min", "@home", " =A1", "007", "#N/A", "फाटक बंद"]
AT = datetime(2026, 3, 10, 6, 0, 1, 250_000, ZoneInfo("Asia/Kolkata"))


def csv_rows(*tables):
    return list(csv.reader(io.StringIO(as_csv(tables).decode("utf-8-sig"), newline="")))


def test_in_a_workbook_text_is_stored_as_text_just_as_it_was_written():
    sheet = load_workbook(io.BytesIO(as_xlsx([Table("Notes", ["Note"], [[it] for it in NOTES])]))).active
    assert [(cell.value, cell.data_type) for (cell,) in sheet.iter_rows(min_row=2)] == [
        (note, "s") for note in NOTES
    ]


def test_in_csv_what_a_spreadsheet_would_run_is_marked_as_text():
    rows = csv_rows(Table("Notes", ["=Note"], [[it] for it in [*NOTES, -5]]))
    assert [cell for (cell,) in rows] == [
        *("'=Note", "'=1+1", "'+91 98", "'-5 min", "'@home", "' =A1", "007", "#N/A", "फाटक बंद", "-5")
    ]


def test_times_numbers_blanks_and_control_characters_survive():
    table = Table("In/out: [a]", ["At", "Count", "Rate", "Raw"], [[AT, 3, float("nan"), "a\x00b\x1b"]])
    sheet = load_workbook(io.BytesIO(as_xlsx([table]))).active
    assert [cell.value for cell in sheet[2]] == [AT.replace(tzinfo=None), 3, None, r"a\x00b\x1b"]
    assert csv_rows(table)[1] == ["2026-03-10T06:00:01.250+05:30", "3", "", r"a\x00b\x1b"]


def test_several_tables_in_one_csv_each_stand_under_their_title():
    rows = csv_rows(Table("One", ["a"], [[1]]), Table("Two", ["b"], []))
    assert rows == [["One"], ["a"], ["1"], [], ["Two"], ["b"]]


def test_another_suffix_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(WrongCallError, match=r"\.xlsx or \.csv"):
        write_tables([Table("One", ["a"], [])], tmp_path / "out.ods")
    assert not list(tmp_path.iterdir())
