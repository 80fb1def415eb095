"""Registers typed into a spreadsheet, and their templates."""

from datetime import date, time

import openpyxl
import pytest

from railtwin.domain.events import observation_types
from railtwin.infra.readers.forms import FORMS
from tests.readers.saved import Reading, as_csv, as_xls, as_xlsx

REGISTERS = [name for name, form in FORMS.items() if form.is_register]
TRAIN_SIGNAL = "Date,Time,Train No.,Entry,Section,PN given,PN received,Line\n"
NUMBERS = ["Date", "Time", "From", "To", "PN", "Purpose"]


def number(giver, receiver, digits, purpose, **more):
    return {
        "type": "private_number",
        "from": giver,
        "to": receiver,
        "number": digits,
        "purpose": purpose,
        **more,
    }


def test_a_train_is_given_line_clear_and_arrives(reading):
    found = reading(
        TRAIN_SIGNAL + "10/03/2026,06:01,02189,Line Clear,Birari,07,40,\n" + ',06:18,"""",Arr.,-do-,-,-,2\n',
        station="UDPR",
    )
    about = {"train": "02189", "section": "UDPR-BRRI"}
    assert found.fields == [
        number("UDPR", "BRRI", "07", "line_clear", **about),
        number("BRRI", "UDPR", "40", "line_clear", **about),
        {"type": "train", "movement": "arrived", "line": "2", **about},
    ]
    assert {(event.source, event.precision) for event in found.events} == {("UDPR-TSR", 60)}
    assert found.events[-1].at.isoformat() == "2026-03-10T06:18:00+05:30"


def test_a_number_beside_an_arrival_is_not_one_for_line_clear(reading):
    found = reading(TRAIN_SIGNAL + "10/03/2026,06:18,12189,arrived,BRRI-UDPR,55,,\n", station="UDPR")
    assert (found.events[1].purpose, found.events[1].section) == ("train_arrived", "UDPR-BRRI")


def test_on_a_double_line_the_neighbour_alone_does_not_name_a_section(reading):
    ((_, cause),) = reading(
        TRAIN_SIGNAL + "10/03/2026,06:01,1,line clear,DNM,07,40,\n", station="BRTG"
    ).rejected
    assert "'DNM' may mean section" in cause


@pytest.mark.parametrize(
    ("entry", "section"),
    [
        ("Line clear given", "DNM-BRTG"),
        ("arr", "DNM-BRTG"),
        ("line clear obtained", "BRTG-DNM"),
        ("departed", "BRTG-DNM"),
    ],
)
def test_on_a_double_line_the_entry_tells_the_sections_apart(reading, entry, section):
    text = f"Date,Time,Train,Entry,Section,PN given\n10/03/2026,06:01,12189,{entry},DNM,07\n"
    assert {fields["section"] for fields in reading(text, station="BRTG").fields} == {section}


def test_a_station_with_no_layout_has_its_register_read(reading):
    found = reading(TRAIN_SIGNAL + "10/03/2026,06:01,,line clear,bbb,07,,\n", station="AAA")
    assert found.fields == [number("AAA", "BBB", "07", "line_clear", section="AAA-BBB")]


@pytest.mark.parametrize(
    "written", ["06:01", "6:01", "0601", "601", "06.01", "6:01 am", "06:01 hrs", "06:01:00"]
)
def test_a_whole_minute_however_written(reading, written):
    (event,) = reading(f"Date,Time,Form\n10-3-26,{written},T/806\n", station="UDPR").events
    assert (event.at.isoformat(), event.precision) == ("2026-03-10T06:01:00+05:30", 60)


def test_a_time_written_to_the_second_is_kept_so(reading):
    (event,) = reading("Date,Time,Form\n10/03/2026,06:01:20,T/806\n", station="UDPR").events
    assert (event.at.second, event.precision) == (20, None)


def test_a_date_written_above_the_days_entries_holds_for_them(reading):
    found = reading(
        "Date: 13/03/2026\nTime,Form\n23:50,T/806\nDate: 14/03/2026\n00:10,T/806\n", station="UDPR"
    )
    assert found.days == ["13 Mar", "14 Mar"]


def test_a_blank_date_is_not_carried_past_midnight(reading):
    found = reading("Date,Time,Form\n10/03/2026,23:50,T/806\n,00:10,T/806\n,00:20,T/806\n", station="UDPR")
    assert [line for line, _ in found.rejected] == [3, 4]


def test_leading_zeros_are_kept_where_only_the_cells_format_shows_them(reading):
    rows = [NUMBERS, [date(2026, 3, 10), time(6, 1), "SM/Birari", "UDPR", 7, "Line clear"]]
    xlsx = as_xlsx({"PN": rows}, lambda sheet: setattr(sheet["E2"], "number_format", "00"))
    xls = as_xls(rows, {0: "dd/mm/yy", 1: "hh:mm", 4: "00"})
    guarded = as_csv([NUMBERS, ["10/03/2026", "06:01", "BRRI", "UDPR", '="07"', "LC"]])
    for saved in (xlsx, xls, guarded):
        found = reading(saved, station="UDPR")
        assert found.fields == [number("BRRI", "UDPR", "07", "line_clear")]
        assert found.events[0].at.isoformat() == "2026-03-10T06:01:00+05:30"


def test_numbers_that_a_program_took_for_quantities(reading):
    found = reading(
        "Date,Time,Form,Train\n10/03/26,06:01,T/806,12189.0\n,06:02,T/806,1.22E+04\n", station="UDPR"
    )
    assert [row.event.train for row in found.rows] == ["12189"]
    assert found.rejected == [(3, "'1.22E+04' has been rounded by a spreadsheet; type it again as text")]


def test_a_gate_is_closed_under_private_numbers(reading):
    found = reading(
        "Date,Time,LC No,SM's PN,Gateman's PN,Position\n10/03/2026,06:01,165,40,०७,बंद\n", station="BRTG"
    )
    assert found.fields == [
        {"type": "gate", "gate": "LC-165", "state": "closed"},
        number("BRTG", "LC-165", "40", "gate_closure", gate="LC-165"),
        number("LC-165", "BRTG", "07", "gate_closure", gate="LC-165"),
    ]


@pytest.mark.parametrize(
    ("written", "form"),
    [("T-369 (3B)", "T/369(3b)"), ("t/369(1)", "T/369(1)"), ("TA/602", "T/A 602"), ("T/C 1425", "T/C 1425")],
)
def test_an_authority_is_given_the_usual_spelling_of_its_form_and_signal(reading, written, form):
    found = reading(f"Date,Time,Form,Signal\n10/03/2026,06:01,{written},s 1\n", station="UDPR")
    assert found.fields == [{"type": "authority", "form": form, "signal": "S-1"}]


def test_an_axle_counter_log_gives_counts_and_states(reading):
    found = reading(
        "Date,Time,Section,In count,Out count,Status\n10/03/2026,06:01,TKMG,96,0,Occupied\n", station="UDPR"
    )
    assert [(it.get("direction"), it.get("axles"), it.get("state")) for it in found.fields] == [
        ("in", 96, None),
        (None, None, "occupied"),
    ]


def test_a_row_with_one_bad_part_gives_none_of_its_events(reading):
    found = reading(TRAIN_SIGNAL + "10/03/2026,06:18,12189,arrived,,55,,\n", station="UDPR")
    assert (found.rows, [line for line, _ in found.rejected]) == ([], [2])


@pytest.mark.parametrize("name", REGISTERS)
def test_a_template_is_empty_and_once_filled_in_is_read_as_its_register(cli, tmp_path, name):
    assert cli("template", name).code == 0
    path = tmp_path / f"{name}.xlsx"
    assert Reading(path).events == []

    book = openpyxl.load_workbook(path)
    register, guide = book.worksheets
    register.append([row[2] for row in guide.iter_rows(min_row=2, values_only=True)])
    book.save(path)
    found = Reading(path)
    assert [document.format for document in found.documents] == [name]
    assert {(event.station, event.precision) for event in found.events} == {("AAA", 60)}


def test_every_type_of_event_that_is_written_in_a_register_has_a_template(reading):
    given = set()
    for form in FORMS.values():
        other = {"line clear": "arrived", "issued": "collected"}
        for example in (form.example_row, [other.get(cell, cell) for cell in form.example_row]):
            saved = as_csv([[column.heading for column in form.columns.values()], example])
            given |= {event.type for event in reading(saved).events}
    # A locomotive's recorder writes its speeds, so there is no blank to fill in.
    assert {kind for kind, model in observation_types().items() if model.register_name} - given == {"speed"}


def test_a_template_is_never_written_over_a_file(cli, tmp_path):
    assert cli("template", "keys", "--out", "keys.csv").code == 0
    (tmp_path / "keys.csv").write_bytes(b"filled in")
    assert cli("template", "keys", "--out", "keys.csv").code == 1
    assert (tmp_path / "keys.csv").read_bytes() == b"filled in"


def test_templates_are_listed_and_a_wrong_name_is_a_wrong_call(cli):
    assert "private-numbers" in cli("template").out
    assert cli("template", "tea-breaks").code == 2
