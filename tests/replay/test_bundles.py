import json
import sqlite3
from contextlib import closing
from hashlib import sha256
from zipfile import ZipFile

import pytest

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.moments import SECOND, to_iso
from railtwin.domain.twin import salvaged
from tests.record import rows_of, write_rows
from tests.replay.test_clocks import running_fast
from tests.replay.traffic import a_spad
from tests.story import START

OTHER = ["--store", "other.db"]


def at(second):
    return to_iso(START + round(second * SECOND))


@pytest.fixture
def sealed(cli, tmp_path):
    story = (
        a_spad()
        .wait(60)
        .detect("290/291", "none")
        .wait(30)
        .detect("290/291", "normal")
        .wait(600)
        .clear("17T")
    )
    rows = running_fast(rows_of(story, numbered=True), "BRRI-DL", 47)
    assert cli("ingest", write_rows(tmp_path / "day.jsonl", rows)).code == 0
    assert cli("clock", "set", "BRRI-DL", "--fast", 47, "--reason", "checked").code == 0

    def seal(start=0, end=3600, *more):
        window = ["--from", at(start), "--to", at(end)]
        return window, cli("seal", "UDPR", *window, "--out", "sealed.zip", "--json", *more).json

    return seal


def rewrite(path, change):
    with ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


# The whole; from mid-approach; ending within a second of the SPAD; ending as the point loses detection.
@pytest.mark.parametrize(("start", "end"), [(0, 3600), (300, 3600), (700, 729), (100, 845)])
def test_a_bundle_replays_to_the_same_ids_state_and_findings(cli, sealed, start, end):
    window, _ = sealed(start, end)

    assert cli("ingest", "sealed.zip", *OTHER).code == 0

    found = cli("findings", "--station", "UDPR", *window, "--json").json
    assert "spad" in {each["rule"] for each in found}
    assert cli("findings", "--json", *OTHER).json == found
    assert cli("events", *window, "--json", *OTHER).json == cli("events", *window, "--json").json
    for moment in (start, (start + end) / 2, end):
        question = ["state", "UDPR", "--at", at(moment), "--json"]
        assert cli(*question, *OTHER).json == cli(*question).json


def test_a_store_in_use_takes_the_corrections_only_when_told_to(cli, sealed, tmp_path):
    sealed()
    other = {
        "at": at(0),
        "source": "XX-DL",
        "station": "XX",
        "type": "track",
        "track": "1T",
        "state": "clear",
    }
    cli("ingest", write_rows(tmp_path / "other.jsonl", [other]), *OTHER)

    assert "--adopt" in cli("ingest", "sealed.zip", *OTHER).err
    assert cli("clock", "list", "--json", *OTHER).json == []

    for _ in range(2):
        cli("ingest", "sealed.zip", "--adopt", *OTHER)
    assert [each["fast"] for each in cli("clock", "list", "--json", *OTHER).json] == [47]

    as_sealed = cli("events", "--json", *OTHER).json
    assert cli("clock", "set", "BRRI-DL", "--fast", 5, "--reason", "second thoughts", *OTHER).code == 0
    cli("ingest", "sealed.zip", "--adopt", *OTHER)
    assert cli("events", "--json", *OTHER).json == as_sealed


@pytest.mark.parametrize(
    ("edit", "named", "cause"),
    [
        (lambda lines: [*lines[:5], lines[5].replace(b"clear", b"occupied"), *lines[6:]], 5, "altered"),
        (lambda lines: [*lines[:5], *lines[6:]], 5, "missing"),
        (lambda lines: [*lines[:5], lines[6], lines[5], *lines[7:]], 5, "reordered"),
        (lambda lines: lines[:-1], -1, "missing"),
    ],
)
def test_a_changed_event_is_named_and_nothing_is_stored(cli, sealed, tmp_path, edit, named, cause):
    sealed()
    lines = ZipFile(tmp_path / "sealed.zip").read("events.jsonl").splitlines(keepends=True)
    rewrite(tmp_path / "sealed.zip", lambda members: members.update({"events.jsonl": b"".join(edit(lines))}))

    for outcome in (cli("verify", "sealed.zip"), cli("ingest", "sealed.zip", *OTHER)):
        assert outcome.code == 1
        assert json.loads(lines[named])["id"] in outcome.err
        assert cause in outcome.err
    assert cli("events", "--json", *OTHER).json == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda members: members.update({"corrections.json": b"[]"}), "corrections.json has been altered"),
        (lambda members: members.pop("manifest.json"), "manifest.json is missing"),
        (lambda members: members.pop("fingerprint.txt"), "fingerprint.txt is missing"),
        (
            lambda members: members.update(
                {"manifest.json": members["manifest.json"].replace(b"UDPR", b"BRRI")}
            ),
            "manifest.json or fingerprint.txt has been altered",
        ),
        (lambda members: members.update({"more.jsonl": b""}), "more.jsonl has been added"),
    ],
)
def test_a_changed_member_is_named(cli, sealed, tmp_path, change, cause):
    sealed()
    rewrite(tmp_path / "sealed.zip", change)

    assert cause in cli("verify", "sealed.zip").err
    assert cause in cli("ingest", "sealed.zip", *OTHER).err


def test_only_the_fingerprint_or_the_signature_shows_a_bundle_sealed_anew(cli, sealed, tmp_path):
    for name in ("officer", "stranger"):
        assert cli("keygen", name).code == 0
    _, made = sealed(0, 3600, "--sign", "officer.key")
    by_fingerprint = ["verify", "sealed.zip", "--fingerprint", made["fingerprint"]]
    assert cli(*by_fingerprint, "--public-key", "officer.pub").code == 0
    assert "another key" in cli("verify", "sealed.zip", "--public-key", "stranger.pub").err

    def forge(members):
        members["corrections.json"] = b"[]"
        manifest = json.loads(members["manifest.json"])
        manifest["members"]["corrections.json"] = sha256(b"[]").hexdigest()
        members["manifest.json"] = json.dumps(manifest).encode()
        members["fingerprint.txt"] = sha256(members["manifest.json"]).hexdigest() + "\n"

    rewrite(tmp_path / "sealed.zip", forge)
    assert "signature does not hold" in cli("verify", "sealed.zip").err
    rewrite(tmp_path / "sealed.zip", lambda members: members.pop("signature.json"))
    assert cli("verify", "sealed.zip").code == 0
    assert "not the one given" in cli(*by_fingerprint).err
    assert "not signed" in cli("verify", "sealed.zip", "--public-key", "officer.pub").err


def test_a_file_that_is_no_bundle_and_an_empty_period_are_refused(cli, sealed):
    assert "no bundle" in cli("verify", "day.jsonl").err
    assert "no events" in cli("seal", "UDPR", "--from", at(-100), "--to", at(-50), "--out", "none.zip").err


def test_an_opening_from_another_release_keeps_what_can_still_be_read():
    mark = [0, "e1", "XX-DL", 0, 0]
    parts = {"Panel": {"tracks": {"1T": ["clear", mark, "unknown"]}}, "KeyLocks": {"keys": 7}, "Gone": {}}
    timers = [[5, False, "Gone", "expire", "1T", [mark], False, None]]

    kept = salvaged({"now": 0, "parts": parts, "timers": timers}, all_aggregates())

    assert kept == {"now": 0, "parts": {"Panel": parts["Panel"]}, "timers": []}


def test_a_finding_edited_in_the_derived_tables_is_noticed_and_a_rebuild_mends_it(cli, sealed, tmp_path):
    assert cli("verify", "--derived").code == 0
    with closing(sqlite3.connect(tmp_path / "store.db")) as database, database:
        database.execute("DELETE FROM derived_output_1 WHERE body LIKE '%\"spad\"%'")

    assert "derived tables of UDPR differ" in cli("verify", "--derived").err

    assert cli("rebuild").code == 0
    assert cli("verify", "--derived").code == 0
    assert len(cli("findings", "--rule", "spad", "--json").json) == 1
