"""The commands, called wrongly or in poor conditions, end with a plain message and the right exit code."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

from railtwin.dashboards.app import create_app
from railtwin.infra.journal import Journal
from tests.journal.evidence import run_sql, tamper, tracks, write
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad

AT = "2026-03-10T06:00"
PERIOD = ["--from", AT, "--to", "2026-03-10T07:00"]
NOT_TEXT = "\udcff"
LISTINGS = [
    ["events"],
    ["findings"],
    ["incidents"],
    ["ingests"],
    ["rejected"],
    ["clock", "list"],
    ["clock", "suggest"],
]
NEED_EVIDENCE = [
    ["seal", "UDPR", *PERIOD, "--out", "out.zip"],
    ["report", "UDPR", *PERIOD, "--out", "out.html"],
    ["retract", "1", "--reason", "why"],
    ["clock", "set", "UDPR-DL", "--fast", "1", "--reason", "why"],
    ["verify"],
    ["rebuild"],
    ["copy", "copy.db"],
]


@pytest.fixture
def spad(cli, tmp_path):
    assert cli("ingest", write_rows(tmp_path / "day.jsonl", rows_of(a_spad()))).code == 0


def start(*arguments, stdout=subprocess.PIPE, **variables):
    """In the folder and on the store of `cli`."""
    command = [sys.executable, "-m", "railtwin", *map(str, arguments)]
    environment = os.environ | {"PYTHONUNBUFFERED": ""} | variables
    return subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, env=environment)


def test_with_no_store_a_question_is_answered_with_a_warning_and_none_is_made(cli, tmp_path):
    for command in LISTINGS:
        outcome = cli(*command, "--json")
        assert (outcome.json, "there is no store" in outcome.err) == ([], True), command
    assert set(cli("state", "UDPR", "--at", AT, "--json").json["tracks"].values()) == {"unknown"}
    assert cli("trends", "--json").json["assets"] == []
    assert cli("register", "train-signal").code == 0
    for command in NEED_EVIDENCE:
        outcome = cli(*command)
        assert (outcome.code, "there is no store" in outcome.err) == (1, True), command
    assert list(tmp_path.iterdir()) == []


def test_a_refused_first_ingest_leaves_an_empty_store(cli, tmp_path):
    assert cli("ingest", write(tmp_path / "bad.jsonl", *tracks(0, 2), "{")).code == 1

    for command in LISTINGS:
        assert cli(*command, "--json").json == [], command
    assert cli("verify", "--derived", "--json").json["events"] == 0
    assert cli("rebuild").code == cli("copy", "copy.db").code == 0


@pytest.mark.parametrize("place", ["notes.txt", ".", "nowhere/store.db", "mysql://host/db", "a\0b"])
def test_what_is_no_store_is_refused_by_every_command(cli, tmp_path, place):
    notes = write(tmp_path / "notes.txt", *tracks(0, 2))
    written = notes.read_bytes()

    for command in [*LISTINGS, *NEED_EVIDENCE, ["state", "UDPR"], ["ingest", notes]]:
        outcome = cli(*command, "--store", place)
        assert (outcome.code, outcome.out, outcome.err[:6]) == (1, "", "error:"), command
    assert notes.read_bytes() == written


def test_wrong_calls_exit_2_and_change_nothing(cli, spad):
    before = cli("verify", "--json").json
    for command in [
        ["state"],
        ["state", "UDPR", "--at", "noon"],
        ["state", "UDPR", "--at", "0001-01-01T00:00+14:00"],
        ["state", "UDPR", "--known-at", "9999-12-31"],
        ["events", "--from", "2026-03-11", "--to", "2026-03-10"],
        ["findings", "--rule", "spud"],
        ["ingest", "day.jsonl", "--tz", "Asia"],
        ["retract", "1", "--reason", NOT_TEXT],
        ["retract", "1", "--reason", "why", "--by", NOT_TEXT],
        ["clock", "set", "UDPR-DL", "--fast", "inf", "--reason", "why"],
        ["clock", "withdraw", "1", "--reason", "x" * 10_001],
        ["seal", "UDPR", *PERIOD, "--out", "."],
        ["seal", "UDPR", *PERIOD, "--out", "store.db"],
        ["seal", "UDPR", *PERIOD, "--out", "out.zip", "--by", NOT_TEXT],
        ["report", "UDPR", "--from", "dawn", "--to", AT, "--out", "out.html"],
        ["verify", "--public-key", "officer.pub"],
    ]:
        outcome = cli(*command)
        assert (outcome.code, outcome.out, bool(outcome.err)) == (2, "", True), command
    for command in [
        ["state", NOT_TEXT],
        ["clock", "withdraw", 10**30, "--reason", "why"],
        ["rejected", 10**30],
    ]:
        assert cli(*command).code == 1, command
    assert cli("verify", "--json").json == before


def test_times_at_the_ends_of_the_calendar(cli, spad, tmp_path):
    wild = [rows_of(a_spad())[-1] | {"at": at} for at in ("1980-01-02T00:00:00Z", "2099-12-30T00:00:00Z")]
    assert cli("ingest", write_rows(tmp_path / "wild.jsonl", wild)).code == 0
    assert cli("clock", "set", "BRRI-DL", "--fast", 3e9, "--reason", "a century out").code == 0

    for at in ("1900-01-01T00:00+14:00", "9000-12-31T23:59:59.999-12:00"):
        assert cli("state", "UDPR", "--at", at, "--json").json["station"] == "UDPR"
    assert [event["at"][:4] for event in cli("events", "--json").json][:: len(rows_of(a_spad())) + 1] == [
        "1931",
        "2099",
    ]
    assert cli("seal", "UDPR", "--from", "1900-01-01", "--to", "9000-12-31", "--out", "all.zip").code == 0
    assert cli("ingest", "all.zip", "--store", "other.db").code == 0
    assert cli("findings", "--json", "--store", "other.db").json == cli("findings", "--json").json != []


def test_the_store_is_named_before_or_after_the_command(cli, spad, tmp_path):
    assert cli("copy", "copy.db").code == 0
    assert cli("retract", "day.jsonl", "--reason", "a mistake").code == 0

    assert cli("events", "--json").json == []
    assert (
        cli("events", "--json", "--store", "copy.db").json
        == cli("--store", "copy.db", "events", "--json").json
        != []
    )


def test_a_read_only_store_from_another_release_is_replayed_and_left_alone(cli, spad, tmp_path, monkeypatch):
    questions = [["findings", "--json"], ["state", "UDPR", "--json"], ["trends", "--json"]]
    answers = [cli(*question).json for question in questions]
    path = tmp_path / "store.db"
    run_sql(str(path), "UPDATE derived_progress_1 SET basis = 'other'", "DELETE FROM derived_output_1")
    written, real = path.read_bytes(), os.access
    # File modes do not bind root.
    monkeypatch.setattr(os, "access", lambda it, mode: Path(it) != path and real(it, mode))

    assert [cli(*question).json for question in questions] == answers
    assert cli("verify", "--derived").code == cli("seal", "UDPR", *PERIOD, "--out", "out.zip").code == 0
    assert "read-only" in cli("rebuild").err
    assert path.read_bytes() == written


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE journal SET state = x'00' WHERE topic IN ('track.v1', 'signal.v1')",
        "DELETE FROM journal WHERE topic IN ('track.v1', 'signal.v1')",
        "UPDATE journal SET state = x'00' WHERE topic LIKE 'ingest%' OR topic LIKE 'batch%'",
    ],
)
def test_damaged_evidence_points_to_verify(cli, spad, tmp_path, damage):
    tamper(str(tmp_path / "store.db"), damage)

    outcome = cli("seal", "UDPR", *PERIOD, "--out", "out.zip")

    assert (outcome.code, "railtwin verify" in outcome.err) == (1, True)


def test_a_neighbours_event_that_was_removed_points_to_verify(cli, spad, tmp_path):
    tamper(str(tmp_path / "store.db"), "DELETE FROM journal WHERE topic = 'signal.v1'")

    assert "railtwin verify" in cli("rebuild").err


def test_a_damaged_checkpoint_is_made_again(cli, spad, tmp_path, caplog):
    state = cli("state", "UDPR").out
    run_sql(str(tmp_path / "store.db"), "UPDATE derived_checkpoints_1 SET snapshot = x'00'")

    assert cli("state", "UDPR").out == cli("state", "UDPR").out == state
    assert caplog.text.count("is damaged, and is made again") == 1


def test_a_closed_pipe_ends_quietly(spad):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as pipe, start("verify", stdout=pipe) as process:
        assert (process.communicate()[1], process.returncode) == (b"", 1)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_results_that_cannot_be_written_are_an_error(spad):
    with Path("/dev/full").open("wb") as full, start("verify", stdout=full) as process:
        assert (process.communicate()[1], process.returncode) == (b"error: No space left on device\n", 1)


def test_hindi_comes_through_an_ascii_locale(cli, spad):
    plain = {"LC_ALL": "C", "LANG": "C"}
    with start("retract", 1, "--reason", "गलत फ़ाइल", **plain) as process:
        assert process.communicate()[1] == b""
    with start("state", "उदयपुरा१", PYTHONIOENCODING="ascii", **plain) as process:
        assert "उदयपुरा१".encode() in process.communicate()[1]

    assert cli("ingests", "--json").json[0]["retraction"]["reason"] == "गलत फ़ाइल"


@pytest.fixture
def ctrl_c_heard():
    """A run in the background inherits SIGINT as ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c_heard")
def test_ctrl_c_in_mid_ingest_stores_nothing_and_a_second_run_finishes(cli, tmp_path, monkeypatch):
    file = write(tmp_path / "day.jsonl", *tracks(0, 9))
    monkeypatch.setattr("railtwin.infra.ingest.documents.BATCH_ROWS", 4)
    with monkeypatch.context() as patched:
        patched.setattr(
            "railtwin.infra.ingest.storing.Storing._tally", lambda *_: signal.raise_signal(signal.SIGINT)
        )
        assert cli("ingest", file).code == 130

    assert (cli("events", "--json").json, cli("verify").code) == ([], 0)
    assert cli("ingest", file, "--json").json[0]["new"] == 10


def test_two_ingests_beside_a_running_dashboard(cli, spad, tmp_path):
    files = [write(tmp_path / f"{first}.jsonl", *tracks(first, first + 199)) for first in (2_000, 2_100)]
    with Journal.open(tmp_path / "store.db") as journal, ThreadPoolExecutor() as pool:
        visitor = create_app(journal).server.test_client()
        ingests = [pool.submit(start("ingest", file, "--json").communicate) for file in files]
        while not all(ingest.done() for ingest in ingests):
            assert visitor.get("/replay/overview?station=UDPR&at=0").status_code == 200
            wait(ingests, timeout=0.2)

    assert [json.loads(ingest.result()[0])[0]["read"] for ingest in ingests] == [200, 200]
    assert len(cli("events", "--from", "2026-03-10T06:33", "--json").json) == 300
    assert cli("verify", "--derived").code == 0
