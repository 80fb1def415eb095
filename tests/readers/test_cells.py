"""Cells and files that are easily taken for what they are not."""

import io
import json
import zipfile
from datetime import datetime

import pytest

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.input_map import read_input_map
from tests.readers.saved import EXPORT, HEADER, RELAYS, ROWS, as_csv, as_xlsx

REGISTER = "Date,Time,Train,Entry,Section,PN given,PN received\n"
NOTHING = ["N.A.", "NA", "not given", "x", "XX", "?", "#N/A", "nil", "--", "Not recorded"]
NULS = "\x00" * 512


@pytest.mark.parametrize("nothing", NOTHING)
def test_a_word_for_no_number_is_no_number(reading, nothing):
    rows = f"10/03/2026,06:01,1,line clear,BRRI,07,{nothing}\n,06:30,2,line clear,BRRI,{nothing},{nothing}\n"
    found = reading(REGISTER + rows, station="UDPR").fields
    assert [(it["type"], it.get("number")) for it in found] == [("private_number", "07"), ("entry", None)]
    book = f"Date,Time,From,To,PN,Purpose\n10/03/2026,06:01,BRRI,UDPR,{nothing},line clear\n"
    assert reading(book, station="UDPR").fields == [{"type": "entry", "purpose": "line_clear"}]


@pytest.mark.parametrize("cell", ["45", "PN 45", "No. 45", "45.0", "'45"])
def test_a_number_is_kept_without_its_label(reading, cell):
    found = reading(REGISTER + f"10/03/2026,06:01,1,line clear,BRRI,,{cell}\n", station="UDPR")
    assert [it.number for it in found.events] == ["45"]


@pytest.mark.parametrize("cell", ["07/40", "40?", "forty", "40 (cancelled)", "#REF!", "4.5"])
def test_what_is_neither_a_number_nor_none_is_rejected(reading, cell):
    found = reading(REGISTER + f"10/03/2026,06:01,1,line clear,BRRI,07,{cell}\n", station="UDPR")
    assert "is not one private number" in found.rejected[0][1]


@pytest.mark.parametrize("saved_as", ["register", "events"])
@pytest.mark.parametrize(("number", "findings"), [("40", 0), ("N.A.", 1)])
def test_line_clear_on_no_number_is_found(cli, tmp_path, saved_as, number, findings):
    def event(time, **fields):
        common = {"at": f"2026-03-10T{time}+05:30", "station": "UDPR", "source": "UDPR-DL"}
        return json.dumps(common | {"section": "UDPR-BRRI"} | fields) + "\n"

    presses = [("06:01:10", "pressed"), ("06:01:13", "released")]
    (tmp_path / "log").write_text(
        event("06:00:00", type="block", state="line_closed")
        + "".join(
            event(at, type="button", button=it, state=to) for at, to in presses for it in ("BELL", "TGT")
        )
        + event("06:30:00", type="heartbeat")
    )
    given = {"from": "BRRI", "to": "UDPR", "number": number, "purpose": "line_clear", "source": "UDPR-TSR"}
    (tmp_path / "register").write_text(REGISTER + f"10/03/2026,06:00,1,line clear,BRRI,,{number}\n")
    (tmp_path / "events").write_text(event("06:00:30", type="private_number", **given))
    assert cli("ingest", "log", saved_as, "--station", "UDPR").code == 0
    assert len(cli("findings", "--rule", "line_clear_without_private_number", "--json").json) == findings


@pytest.mark.parametrize(
    "ditto", ["--do--", "-Do-", "—do—", "do.", "-,,-", '-"-', "same as above", "(do)", "„", "वही"]
)
def test_a_ditto_is_the_cell_above(reading, ditto):
    rows = [
        ["Date", "Time", "Form", "Train"],
        ["10/03/2026", "06:01", "T/806", "12189"],
        ["", "06:02", "T/806", ditto],
    ]
    assert [it.train for it in reading(as_csv(rows), station="UDPR").events] == ["12189", "12189"]


@pytest.mark.parametrize(
    ("train", "section"), [('"12,189"', "BRRI."), ("12.189", "ＢＲＲＩ"), ("12\xa0189", "Birari")]
)
def test_a_train_and_a_neighbour_are_known_however_they_were_typed(reading, train, section):
    found = reading(REGISTER + f"10/03/2026,06:01,{train},arrived,{section},,\n", station="UDPR")
    assert [(it.train, it.section) for it in found.events] == [("12189", "UDPR-BRRI")]


@pytest.mark.parametrize("status", ["-1", "UP?", "!1", ".1"])
def test_a_status_with_a_sign_that_changes_it_is_rejected(reading, status):
    assert [line for line, _ in reading(EXPORT.replace(",UP,", f",{status},", 1)).rejected] == [2]


LINES = EXPORT.splitlines(keepends=True)
POWER_CUTS = {
    "between rows": "".join([*LINES[:3], NULS, *LINES[3:]]),
    "at the end": EXPORT + NULS,
    "at the start": NULS + EXPORT,
    "longer than a line may be": "".join([*LINES[:3], NULS * 4_000, *LINES[3:]]),
    "in place of a line ending": "".join([*LINES[:2], LINES[2].rstrip(), NULS, *LINES[3:]]),
    "after part of a time": "".join([*LINES[:3], LINES[3][:-9], NULS, *LINES[3:]]),
    "in UTF-16": "".join([*LINES[:3], NULS * 8, *LINES[3:]]).encode("utf-16-le"),
}


@pytest.mark.parametrize("where", POWER_CUTS)
def test_a_run_of_nuls_is_passed_over_with_a_remark(reading, where):
    found = reading(POWER_CUTS[where])
    assert found.relays == RELAYS
    assert found.rows[-1].number == (6 if "ending" in where else 7)
    assert "a run of NUL bytes" in found.remarks
    assert ("cut short: 'UDAIPURA,16TPR,UP,10/03/2026 06:00'" in found.remarks) == ("part" in where)


def test_a_strict_workbook_is_read(reading):
    def with_dates_as_text(sheet):
        sheet.parent.iso_dates = True

    rows = [HEADER, *ROWS[:-1], [*ROWS[-1][:3], datetime.fromisoformat("2026-03-11T00:10:00.999")]]
    strict = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(as_xlsx({"Log": rows}, with_dates_as_text))) as usual,
        zipfile.ZipFile(strict, "w") as archive,
    ):
        for name in usual.namelist():
            xml = usual.read(name).decode().replace("00:10:00.999<", "00:10:00.99899999999680<")
            for part in ("spreadsheetml", "officeDocument"):
                xml = xml.replace(f"schemas.openxmlformats.org/{part}/2006/", f"purl.oclc.org/ooxml/{part}/")
            archive.writestr(name, xml.replace("<workbook ", '<workbook conformance="strict" '))
    assert b"99899999" in strict.getvalue()
    assert reading(strict.getvalue()).relays == RELAYS


def test_columns_past_the_limit_are_refused_unless_they_are_empty(reading):
    assert reading(EXPORT.replace("\r\n", "," * 16_000 + "\r\n")).relays == RELAYS
    with pytest.raises(BadInputError, match="line 1: has more than the limit of 1,024 columns"):
        reading(EXPORT.replace("\r\n", ",x" * 16_000 + "\r\n"))


def bits(tmp_path, heading, addresses):
    path = tmp_path / "map.csv"
    path.write_text(
        f"{heading},kind,name,up_means\n" + "".join(f"{it}:1,route,R{it},set\n" for it in addresses)
    )
    return [it.input for it in read_input_map(path)]


def test_addresses_that_may_be_decimal_are_asked_about(tmp_path):
    with pytest.raises(BadInputError, match="none of its 30 addresses has a letter, so they may be decimal"):
        bits(tmp_path, "input", range(30))
    assert bits(tmp_path, "input (decimal)", range(30))[26] == "1A:1"
    assert bits(tmp_path, "input (hex)", range(30))[26] == "26:1"
    assert bits(tmp_path, "input", [f"0x{it}" for it in range(30)])[26] == "26:1"
    assert bits(tmp_path, "input", [*range(30), "4A"])[26] == "26:1"
    assert bits(tmp_path, "input", [10, 26]) == ["10:1", "26:1"]
