import pytest

from tests.journal.evidence import tamper, track, tracks, write

EXPORT = """STATION NAME,SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME
UDPR,1/2TPR,UP,10/03/2026 06:00:00:000
UDPR,WHATSIT,DN,10/03/2026 06:00:01:000
"""


def test_an_ingest_ends_with_a_summary(cli, tmp_path):
    write(tmp_path / "a.jsonl", track(0, seq=1), track(5, "clear", seq=4))
    done = cli("ingest", "a.jsonl")

    assert done.out.splitlines()[:5] == [
        "a.jsonl (events): stored as ingest 1",
        "  2 read: 2 new, 0 duplicate, 0 rejected; 0 not understood",
        "  stations: UDPR",
        "  period: 2026-03-10T06:00:00.000+05:30 to 2026-03-10T06:00:05.000+05:30",
        "  gaps in serial numbers: 1",
    ]
    [again] = cli("ingest", "a.jsonl", "--json").json
    assert (again["already_stored"], again["new"], again["duplicate"]) == (True, 0, 2)


def test_a_dry_run_makes_no_store_and_changes_none(cli, tmp_path):
    write(tmp_path / "a.jsonl", *tracks(0, 3))
    write(tmp_path / "b.jsonl", *tracks(2, 6))
    assert cli("ingest", "a.jsonl", "--dry-run", "--json").json[0]["new"] == 4
    assert not (tmp_path / "store.db").exists()

    cli("ingest", "a.jsonl")
    before = cli("verify", "--json").json
    [summary] = cli("ingest", "b.jsonl", "--dry-run", "--json").json
    assert (summary["ingest"], summary["new"], summary["duplicate"]) == (None, 3, 2)
    assert cli("verify", "--json").json == before


@pytest.mark.parametrize("control", ["\n", "\r", "\x1b[2J", "\x9b", "\u202e"])
def test_a_name_cannot_steer_the_terminal_or_forge_a_line(cli, tmp_path, control):
    name = f"a{control}FORGED"
    write(tmp_path / f"{name}.jsonl", track(0))
    write(tmp_path / f"{name}.bad.jsonl", '{"type": "tram"}')
    write(tmp_path / "station.jsonl", track(1, station=name))
    calls = [
        ("ingest", f"{name}.jsonl"),
        ("ingest", f"{name}.bad.jsonl"),
        ("ingest", f"{name}.missing"),
        ("ingests",),
        ("ingest", "station.jsonl"),
        ("state", name),
        ("findings", "--station", name),
    ]

    said = [done.out + done.err for done in (cli(*call) for call in calls)]
    assert all("FORGED" in it for it in said[:4])
    assert [it for it in said if f"{control}FORGED" in it] == []


def test_a_broken_row_stops_the_file_or_is_kept_for_review(cli, tmp_path):
    write(tmp_path / "a.jsonl", track(0), '{"type": "tram"}', track(1))
    stopped = cli("ingest", "a.jsonl")
    assert (stopped.code, "a.jsonl, line 2" in stopped.err, cli("ingests", "--json").json) == (1, True, [])

    assert "2 new, 0 duplicate, 1 rejected" in cli("ingest", "a.jsonl", "--skip-bad").out
    [row] = cli("rejected", "1", "--json").json
    assert (row["file"], row["row"], row["raw"]) == ("a.jsonl", 2, '{"type": "tram"}')
    assert "line 2" in cli("rejected").out


def test_a_file_of_nothing_but_broken_rows_is_refused_even_so(cli, tmp_path):
    write(tmp_path / "a.jsonl", '{"type": "tram"}')
    done = cli("ingest", "a.jsonl", "--skip-bad")
    assert (done.code, "no row can be read" in done.err) == (1, True)


def test_relays_not_understood_get_a_draft_map_that_is_never_overwritten(cli, tmp_path):
    write(tmp_path / "a.csv", EXPORT)
    done = cli("ingest", "a.csv", "--draft-maps", "maps")
    draft = tmp_path / "maps" / "UDPR-inputs.csv"
    assert "1 not understood" in done.out and "WHATSIT" in done.err and "WHATSIT" in draft.read_text("utf-8")

    draft.write_text("filled in", "utf-8")
    cli("ingest", "a.csv", "--draft-maps", "maps")
    assert draft.read_text("utf-8") == "filled in"


def test_a_retracted_file_leaves_the_replay_and_stays_listed(cli, tmp_path):
    cli("ingest", write(tmp_path / "a.jsonl", *tracks(0, 3)), write(tmp_path / "b.jsonl", track(9)))
    assert cli("retract", "a.jsonl", "--reason", "the wrong day", "--by", "An Officer").code == 0

    assert len(cli("events", "--json").json) == 1
    retracted, kept = cli("ingests", "--json").json
    assert (retracted["retraction"]["reason"], kept["status"]) == ("the wrong day", "stored")
    assert "retracted" in cli("ingests").out
    assert cli("retract", "9" * 30, "--reason", "none such").code == 1


def test_a_copy_verifies_by_the_fingerprint_until_it_is_changed(cli, tmp_path):
    cli("ingest", write(tmp_path / "a.jsonl", *tracks(0, 3)))
    fingerprint = cli("verify", "--json").json["fingerprint"]
    assert fingerprint in cli("copy", "copy.db").out
    assert cli("verify", "--store", "copy.db", "--fingerprint", fingerprint).code == 0

    tamper(str(tmp_path / "copy.db"), "DELETE FROM journal WHERE notification_id = 3")
    done = cli("verify", "--store", "copy.db")
    assert (done.code, "position 3 is missing" in done.err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["ingest", "a.jsonl", "--tz", "Mars/Olympus"], 2),
        (["ingest", "a.jsonl", "--station", " "], 2),
        (["ingest", "missing.jsonl"], 1),
        (["retract", "1", "--reason", " "], 2),
        (["verify", "--fingerprint", "abc"], 2),
        (["verify"], 1),
    ],
)
def test_wrong_calls_and_missing_files_are_explained(cli, arguments, code):
    done = cli(*arguments)
    assert (done.code, done.out, bool(done.err)) == (code, "", True)
