"""From saved files, through the store, to findings."""

from tests.readers.saved import HEADER, RELAYS, ROWS, as_csv, as_xlsx


def test_overlapping_exports_saved_in_different_ways_give_each_event_once(cli, tmp_path):
    (tmp_path / "early.csv").write_bytes(as_csv([HEADER, *ROWS[3::-1]], delimiter=";").encode("utf-16"))
    (tmp_path / "late.xlsx").write_bytes(as_xlsx({"Log": [HEADER, *ROWS[1:]]}))
    assert cli("ingest", "early.csv", "late.xlsx").code == 0
    stored = cli("events", "--json").json
    assert [(it["relay"], it["state"]) for it in stored] == [relay[3:] for relay in RELAYS]


def test_an_authority_typed_into_a_register_withdraws_the_spad_in_an_export(cli, tmp_path, shared):
    assert cli("ingest", shared / "cases" / "export-spad.csv").code == 0
    (spad,) = cli("findings", "--rule", "spad", "--json").json

    minute = spad["at"][11:16]
    rows = [["Date", "Time", "Form", "Train", "Signal"], ["10-03-26", minute, "T-369(3B)", 12189, "S1"]]
    (tmp_path / "authorities.xlsx").write_bytes(as_xlsx({"Udaipura": rows}))
    assert cli("ingest", "authorities.xlsx").code == 0
    assert cli("findings", "--rule", "spad", "--json").json == []


def test_a_broken_row_stops_the_file_unless_it_is_to_be_skipped(cli, tmp_path):
    (tmp_path / "log.csv").write_bytes(as_csv([HEADER, *ROWS, ROWS[0][:2]]).encode())
    stopped = cli("ingest", "log.csv")
    assert stopped.code == 1
    assert "log.csv, line 8: has nothing under 'SIGNAL STATUS'" in stopped.err
    assert cli("ingest", "log.csv", "--skip-bad").code == 0
    assert len(cli("events", "--json").json) == len(ROWS)
