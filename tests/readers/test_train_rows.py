"""A train signal register with one row for each train."""

import pytest

from railtwin.domain.errors import BadInputError
from tests.readers.saved import as_xlsx

KEPT = (
    "Date,Train No.,From,To,Line clear given,,Arrival,Line clear obtained,,Departure\n,,,,Time,PN,,Time,PN,\n"
)
TRAIN = "10/03/2026,12189,BRRI,TKMG,06:01,07,06:18,06:15,88,06:20\n"
ENTRIES = [
    "06:01 UDPR>BRRI 07 line_clear UDPR-BRRI",
    "06:15 TKMG>UDPR 88 line_clear UDPR-TKMG",
    "06:18 arrived UDPR-BRRI",
    "06:20 departed UDPR-TKMG",
]
HEADED = {
    "as kept": KEPT + TRAIN,
    "with numbered columns": KEPT + "1,2,3,4,5,6,7,8,9,10\n" + TRAIN,
    "in one row": "Date,Train,From,To,L.C. granted,P.N.,Arr.,L.C. taken,P.N.,Dep.\n" + TRAIN,
    "by side": "Date,Train,Station in rear,,,,Station in advance,,,\n"
    ",,Station,Line clear,Private No.,Arrival,Station,Line clear,Private No.,Departure\n"
    "10/03/2026,12189,BRRI,06:01,07,06:18,TKMG,06:15,88,06:20\n",
    "times, then numbers": "Date,Train,From,To,Time,,,,Private number,\n"
    ",,,,Line clear given,Line clear obtained,Arrival,Departure,Given,Received\n"
    "10/03/2026,12189,BRRI,TKMG,0601,0615,0618,0620,07,88\n",
    "by the bell": "Date,Train,From,To,Is line clear received,PN given,Arrival,"
    "Is line clear sent,PN received,Departure\n" + TRAIN,
    "by direction": "Date,Train,Up/Dn,Line clear given,PN,Arrival,Line clear obtained,PN,Departure\n"
    "10/03/2026,12189,DN,06:01,07,06:18,06:15,88,06:20\n",
    "merged": as_xlsx(
        {"TSR": [["Train signal register"], *(line.split(",") for line in (KEPT + TRAIN).splitlines())]},
        lambda sheet: [
            sheet.merge_cells(it) for it in ("A1:J1", "A2:A3", "B2:B3", "E2:F2", "G2:G3", "H2:I2")
        ],
    ),
}


def told(found):
    def words(it):
        if it.type == "private_number":
            return f"{it.giver}>{it.receiver} {it.number} {it.purpose}"
        return it.movement if it.type == "train" else it.purpose

    return [f"{it.at:%H:%M} {words(it)} {it.section}" for it in found.events]


@pytest.mark.parametrize("way", HEADED)
def test_each_time_in_a_row_is_an_entry(reading, way):
    found = reading(HEADED[way], station="UDPR")
    assert told(found) == ENTRIES
    assert {(it.train, it.source, it.precision) for it in found.events} == {("12189", "UDPR-TSR", 60)}


def test_it_gives_the_events_of_a_register_with_a_row_for_each_entry(reading):
    by_entry = (
        "Date,Time,Train,Entry,Section,PN given,PN received\n10/03/2026,06:01,12189,line clear,BRRI,07,\n"
        ",06:15,12189,line clear,TKMG,,88\n,06:18,12189,arrived,BRRI,,\n,06:20,12189,departed,TKMG,,\n"
    )
    assert reading(KEPT + TRAIN, station="UDPR").events == reading(by_entry, station="UDPR").events


def test_a_book_for_one_section_has_trains_both_ways(reading):
    book = (
        "Date,Train,Section,Line clear,,Train entering section,Arrival,Departure,Train out of section,\n"
        ",,,Time,PN,,,,Time,PN\n"
        "10/03/2026,1,BRRI,06:01,07,06:05,06:18,,06:19,52\n,2,-do-,07:01,40,07:05,,07:05,07:19,\n"
    )
    assert [it.removesuffix(" UDPR-BRRI") for it in told(reading(book, station="UDPR"))] == [
        "06:01 UDPR>BRRI 07 line_clear",
        "06:05 train_entering_section",
        "06:18 arrived",
        "06:19 UDPR>BRRI 52 train_out_of_section",
        "07:01 BRRI>UDPR 40 line_clear",
        "07:05 train_entering_section",
        "07:05 departed",
        "07:19 train_out_of_section",
    ]


def test_on_a_double_line_each_entry_has_its_own_section(reading):
    found = reading(KEPT + "10/03/2026,1,DNM,BYY,06:01,07,RT,06:05,88,06:18\n", station="BRTG")
    assert [it.split()[-2:] for it in told(found)] == [
        ["line_clear", "DNM-BRTG"],
        ["line_clear", "BRTG-BYY"],
        ["passed", "BRTG-BYY"],
    ]


def test_a_row_runs_on_past_midnight_and_overlapping_rows_come_in_order(reading):
    rows = "10/03/2026,1,BRRI,TKMG,23:50,07,00:05,23:59,88,00:20\n,2,TKMG,,23:55,12,00:10,,,\n"
    times = [f"{it.at:%d %H:%M}" for it in reading(KEPT + rows, station="UDPR").events]
    assert times == ["10 23:50", "10 23:55", "10 23:59", "11 00:05", "11 00:10", "11 00:20"]


@pytest.mark.parametrize("number", ["", "N.A."])
def test_line_clear_with_no_number_is_kept_as_that(reading, number):
    found = reading(KEPT + TRAIN.replace("88", number), station="UDPR")
    assert told(found)[1] == "06:15 line_clear UDPR-TKMG"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("06:20", "06:2x", "'06:2x' cannot be read"),
        ("06:15", "", "a private number, and no time under 'Line clear obtained Time'"),
        ("BRRI", "NDLS", "'NDLS' is not one of UDPR's neighbours"),
        ("TKMG", "", "needs the station that it was exchanged with"),
    ],
)
def test_a_row_with_one_bad_part_gives_nothing(reading, old, new, cause):
    found = reading(KEPT + TRAIN.replace(old, new), station="UDPR")
    assert found.rows == []
    assert cause in found.rejected[0][1]


def test_a_timetable_is_not_a_register(reading):
    with pytest.raises(BadInputError, match="the format is not known"):
        reading("Date,Train,From,To,Arrival,Departure\n10/03/2026,1,BRRI,TKMG,06:18,06:20\n", station="UDPR")


def test_numbers_are_never_left_unread(reading):
    saved = "Date,Train,From,To,Line clear given,PN,Arrival,Permission,PN,Departure\n" + TRAIN
    with pytest.raises(BadInputError, match="not clear what the column 'PN' is of"):
        reading(saved, station="UDPR")


def test_the_template_as_csv_has_two_heading_rows_and_all_its_columns_are_read(cli, reading, tmp_path):
    assert cli("template", "train-signal", "--out", "tsr.csv").code == 0
    heading = (tmp_path / "tsr.csv").read_text("utf-8-sig")
    row = "10/03/2026,UDPR,12189,,,BRRI,TKMG,06:01,07,40,06:05,06:18,2,yes,06:19,52,"
    row += "06:15,31,88,06:20,06:34,16\n"
    found = reading(heading + row)
    assert (len(heading.splitlines()), "not read" in found.remarks) == (2, False)
    assert [it[:18] for it in told(found) if ">" in it] == [
        *("06:01 UDPR>BRRI 07", "06:01 BRRI>UDPR 40", "06:15 UDPR>TKMG 31", "06:15 TKMG>UDPR 88"),
        *("06:19 UDPR>BRRI 52", "06:34 TKMG>UDPR 16"),
    ]
