"""However a logger export was saved, it gives the events of the clean file."""

import csv
from datetime import datetime, timedelta

import pytest

from railtwin.domain.errors import BadInputError
from tests.readers.saved import EXPORT, HEADER, RELAYS, ROWS, as_csv, as_xls, as_xlsx

TITLE = [["WEST CENTRAL RAILWAY"], ["Relay report", "from 10/03/2026 00:00", "to 11/03/2026 23:59"], []]
HINDI_DIGITS = str.maketrans("0123456789", "०१२३४५६७८९")


def moment(row):
    return datetime.strptime(row[3], "%d/%m/%Y %H:%M:%S:%f")  # noqa: DTZ007


def timed(write, *headings):
    return [[*HEADER[:3], *(headings or HEADER[3:])], *([*row[:3], *write(moment(row))] for row in ROWS)]


def dated(pattern):
    return as_csv(timed(lambda at: [at.strftime(pattern.replace("ms", f"{at.microsecond // 1000:03}"))]))


def serial(at):
    return (at - datetime(1899, 12, 30)) / timedelta(days=1)  # noqa: DTZ001


def with_remarks(remark):
    return as_csv([[*HEADER, "Remarks"], *([*row, remark] for row in ROWS)])


SAVED = {
    "clean": EXPORT,
    "byte-order mark": EXPORT.encode("utf-8-sig"),
    "UTF-16": EXPORT.encode("utf-16"),
    "UTF-16 unmarked": EXPORT.encode("utf-16-le"),
    "UTF-16 big-endian": EXPORT.encode("utf-16-be"),
    "UTF-32": EXPORT.encode("utf-32"),
    "Latin-1": with_remarks("réglé à 5°").encode("latin-1"),
    "Windows quotes": with_remarks("“checked” – ok").encode("cp1252"),
    "Hindi text": with_remarks("सब ठीक है"),
    "Hindi digits": EXPORT.translate(HINDI_DIGITS),
    "Hindi headings": as_csv([["स्टेशन", "रिले", "स्थिति", "समय"], *ROWS]),
    "Unix line endings": EXPORT.replace("\r\n", "\n"),
    "old Mac line endings": EXPORT.replace("\r\n", "\r"),
    "no last line ending": EXPORT.rstrip(),
    "DOS end of file": EXPORT + "\x1a",
    "semicolons": as_csv([HEADER, *ROWS], delimiter=";"),
    "tabs": as_csv([HEADER, *ROWS], delimiter="\t"),
    "bars": as_csv([HEADER, *ROWS], delimiter="|"),
    "aligned with spaces": "\n".join("".join(cell.ljust(26) for cell in row) for row in [HEADER, *ROWS]),
    "declared separator": "sep=;\n" + as_csv([HEADER, *ROWS], delimiter=";"),
    "all quoted": as_csv([HEADER, *ROWS], quoting=csv.QUOTE_ALL),
    "line break in a cell": with_remarks('first, "line"\nsecond'),
    "trailing separators": EXPORT.replace("\r\n", ",,\r\n"),
    "title rows": as_csv([*TITLE, HEADER, *ROWS]),
    "blank rows": as_csv([[], HEADER, [], *ROWS[:2], [""] * 4, *ROWS[2:], [], []]),
    "ruled lines": as_csv([HEADER, ["-----"] * 4, *ROWS, ["=" * 40]]),
    "page headers": as_csv([*TITLE, HEADER, *ROWS[:3], ["Page 1 of 2"], *TITLE, HEADER, *ROWS[3:]]),
    "numbered page headers": as_csv(
        [["Relay log", "p. 1"], HEADER, *ROWS[:3], ["Relay log", "p. 2"], HEADER, *ROWS[3:]]
    ),
    "footer": as_csv([HEADER, *ROWS, ["Total records", "6"], ["Printed on 12/03/2026 09:15"], ["** END **"]]),
    "footer of free text": as_csv([HEADER, *ROWS, ["For official use only"]]),
    "padded": as_csv([f"  {cell} " for cell in row] for row in [HEADER, *ROWS]),
    "reordered columns": as_csv(row[::-1] for row in [HEADER, *ROWS]),
    "joined, in two orders": as_csv([HEADER, *ROWS[:3], *(row[::-1] for row in [HEADER, *ROWS[3:]])]),
    "other case": as_csv([["Station_Name", "signal name", "Signal-Status", "SignalTime (IST)"], *ROWS]),
    "extra columns": as_csv([["Sr. No.", *HEADER, "Card"], *([n, *row, 7] for n, row in enumerate(ROWS))]),
    "station suffix": EXPORT.replace("UDAIPURA", "udpr_RRI"),
    "station in a title": as_csv([["Station: Udaipura"], *(row[1:] for row in [HEADER, *ROWS])]),
    "pickup and drop": EXPORT.replace(",UP,", ",Pickup,").replace(",DN,", ",DROP,"),
    "on and off": EXPORT.replace(",UP,", ",ON,").replace(",DN,", ",off,"),
    "down in full": EXPORT.replace(",DN,", ",DOWN,"),
    "date and time apart": as_csv(timed(lambda at: [f"{at:%d-%m-%Y}", at.time()], "Date", "Time")),
    "milliseconds apart": as_csv(
        timed(lambda at: [f"{at:%d/%m/%y %X}", at.microsecond // 1000], "Time", "ms")
    ),
    "two-digit years": dated("%d/%m/%y %H:%M:%S:ms"),
    "dots": dated("%d.%m.%Y %H.%M.%S,ms"),
    "month names": dated("%d-%b-%Y %H:%M:%S.ms"),
    "month name first": dated("%A, %B %d, %Y %H:%M:%S.ms"),
    "Hindi month": dated("%d मार्च %Y %H:%M:%S.ms"),
    "AM and PM": dated("%d/%m/%Y %I:%M:%S.ms %p"),
    "ISO": dated("%Y-%m-%dT%H:%M:%S.ms+05:30"),
    "Excel's numbers": as_csv(timed(lambda at: [repr(serial(at))])),
    "Excel's numbers apart": as_csv(
        timed(lambda at: [int(serial(at)), f"{serial(at) % 1:.11f}"], "Date", "Time")
    ),
    "newest first": as_csv([HEADER, *reversed(ROWS)]),
    "XLSX": as_xlsx({"Log": [*TITLE, HEADER, *ROWS]}),
    "XLSX dates": as_xlsx({"Log": timed(lambda at: [at])}),
    "XLSX dates apart": as_xlsx({"Log": timed(lambda at: [at.date(), at.time()], "Date", "Time")}),
    "XLSX sheets": as_xlsx({"Cover": TITLE, "1": [HEADER, *ROWS[:4]], "Empty": [], "2": [HEADER, *ROWS[4:]]}),
    "XLSX station on the tab": as_xlsx({"Udaipura": [row[1:] for row in [HEADER, *ROWS]]}),
    "XLSX merged": as_xlsx({"Log": [HEADER, *ROWS]}, lambda sheet: sheet.merge_cells("A2:A7")),
    "XLS": as_xls([*TITLE, HEADER, *ROWS]),
    "XLS dates": as_xls(timed(lambda at: [serial(at)]), {3: "dd/mm/yyyy hh:mm"}),
    "XLS merged": as_xls([HEADER, *ROWS], change=lambda sheet: sheet.write_merge(1, 6, 0, 0, "UDAIPURA")),
}


@pytest.mark.parametrize("form", SAVED)
def test_gives_the_events_of_the_clean_file(reading, form):
    assert reading(SAVED[form]).relays == RELAYS


def test_a_row_keeps_its_line_number_and_its_text(reading):
    first = reading(SAVED["title rows"]).rows[0]
    assert (first.number, first.raw) == (5, "UDAIPURA,1/2TPR,UP,10/03/2026 06:00:00:123")


def test_what_was_passed_over_is_told(reading):
    assert "line 8 is passed over as a footer or note: 'Total records,6'" in reading(SAVED["footer"]).remarks
    assert "columns that are not read: 'Sr. No.', 'Card'" in reading(SAVED["extra columns"]).remarks
    assert "file.csv [Cover]" in reading(SAVED["XLSX sheets"]).documents[-1].name


def test_several_stations_in_one_file_each_have_their_source(reading):
    found = reading(as_csv([HEADER, ROWS[0], ["BRTG", *ROWS[1][1:]], ["Kota_RRI", *ROWS[2][1:]]]))
    assert [event.source for event in found.events] == ["UDPR-DL", "BRTG-DL", "KOTA-DL"]


def test_a_station_named_above_its_rows_holds_until_the_next(reading):
    rows = [["Station: UDPR"], HEADER[1:], ROWS[0][1:], ["Station:", "BRTG"], HEADER[1:], ROWS[1][1:]]
    assert [event.station for event in reading(as_csv(rows)).events] == ["UDPR", "BRTG"]


def test_the_user_supplies_what_the_file_lacks(reading):
    bare = as_csv(row[1:] for row in [HEADER, ROWS[0]])
    assert reading(bare).rejected == [(2, "names no station; give one with --station")]
    found = reading(bare, station="dy", source="Box 4", zone="Europe/London")
    assert found.relays == [("2026-03-10T06:00:00.123+00:00", "Box 4", "DY", "1/2TPR", "up")]


@pytest.mark.parametrize("name", ["Réseau", "Größe", "ESTAÇÃO", "Voie à quai", "1–2 “bis”"])
def test_the_western_code_page_is_found_and_told(reading, name):
    found = reading(EXPORT.replace("1/2TPR", name).encode("cp1252"))
    assert found.events[0].relay == name
    assert "cp1252" in found.remarks


def test_a_code_page_can_be_named(reading):
    assert reading(EXPORT.replace("1/2TPR", "1СП").encode("cp866"), encoding="cp866").events[0].relay == "1СП"
    with pytest.raises(BadInputError, match="'klingon' is not an encoding"):
        reading(EXPORT, encoding="klingon")


def test_serial_numbers_are_the_loggers_own_only_when_so_headed(reading):
    for heading, seq in (("Seq No", 65535), ("Serial No", None)):
        assert reading(as_csv([[heading, *HEADER], [65535, *ROWS[0]]])).events[0].seq == seq


BROKEN = {
    "UDAIPURA,16TPR,HALF,11/03/2026 06:00:00:000": "should be one of up, down; it is 'HALF'",
    "UDAIPURA,,UP,11/03/2026 06:00:00:000": "has nothing under 'SIGNAL NAME'",
    "UDAIPURA,16TPR,UP,31/02/2026 06:00:00:000": "is not a date",
    "UDAIPURA,16TPR,UP,11/03/1026 06:00:00:000": "is not a date between 1980 and 2099",
    "UDAIPURA,16TPR,UP,11/03/2026 25:00:00:000": "is not a time of day",
    "UDAIPURA,16TPR,UP,11/03/2026 06:00:00,250": "has 5 cells where the header has 4",
    "UDAIPURA,16TPR,UP,########": "cannot be read",
    'UDAIPURA,"16TPR,UP,11/03/2026 06:00:00:000': "a quoted cell is not closed",
    "UDAIPURA,16\x00TPR,UP,11/03/2026 06:00:00:000": "bytes that are not text",
    "UDAIPURA;16TPR;UP;11/03/2026 06:00:00:000": "has nothing under",
    "UDAIPURA 16TPR UP 11/03/2026 06:00:00:000": "has nothing under",
    "#REF!,,UP,11/03/2026 06:00:00:000": "has nothing under",
    "Total,16TPR,UP,soon": "cannot be read",
}


@pytest.mark.parametrize("line", BROKEN)
@pytest.mark.parametrize("place", [3, 7])
def test_a_broken_row_is_rejected_with_its_number_and_cause_and_spoils_no_other(reading, line, place):
    lines = EXPORT.splitlines()
    found = reading("\n".join([*lines[:place], line, *lines[place:], ""]))
    ((number, cause),) = found.rejected
    assert number == place + 1
    assert BROKEN[line] in cause
    assert len(found.rows) == len(ROWS)


@pytest.mark.parametrize("form", ["clean", "AM and PM"])
def test_a_last_row_cut_short_anywhere_is_neither_a_footer_nor_another_time(reading, form):
    *above, last = SAVED[form].splitlines()
    for length in range(1, len(last)):
        found = reading("\n".join([*above, last[:length]]))
        assert [number for number, _ in found.rejected] == [7], last[:length]


def test_an_export_whose_seconds_a_spreadsheet_dropped_is_known_only_to_the_minute(reading):
    assert {event.precision for event in reading(dated("%d/%m/%Y %H:%M")).events} == {60}
    assert {event.precision for event in reading(EXPORT).events} == {None}
