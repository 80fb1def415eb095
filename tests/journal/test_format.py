"""A store and a bundle of format 1, with simulated events. Every later release must read them as they are."""

import gzip
import json
from pathlib import Path
from zipfile import ZipFile

import pytest

from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal
from tests.journal.evidence import replayed

HERE = Path(__file__).parent
BUNDLE = HERE / "format-1.zip"
FINGERPRINT = "87:8690af6d439329d14f17081a5c593969ba4ce498a87795363b6775cf8623cd1f"
BUNDLE_FINGERPRINT = "724b76d5d3ce74c89813a3ce9bf7d7ec9c00ab2bf6a8ab572bc8cfb900261b73"
SPAD_ID = "f5e1d347d1a983d5"
DECISIONS = {
    "action_taken.v1",
    "alarm_acknowledged.v1",
    "cause_found.v1",
    "clock_corrected.v1",
    "correction_withdrawn.v1",
    "excerpt_adopted.v1",
    "failure_closed.v1",
    "feed_broken.v1",
    "finding_reviewed.v1",
    "input_map_added.v1",
    "layout_added.v1",
    "messages_recovered.v1",
    "note_added.v1",
    "profile_saved.v1",
}


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress((HERE / "format-1.db.gz").read_bytes()))
    with Journal.open(tmp_path / "old.db", create=False) as journal:
        yield journal


def assert_it_shows_the_spad(cli, *store):
    [spad] = cli("findings", "--station", "UDPR", "--json", *store).json
    assert (spad["rule"], spad["subject"]) == ("spad", "S-1")
    assert cli("findings", "--id", SPAD_ID, "--json", *store).json == [spad]
    state = cli("state", "UDPR", "--at", spad["at"], "--json", *store).json
    section = state["sections"]["UDPR-BRRI"]
    assert (state["at"], state["signals"]["S-1"]) == ("2026-03-10T06:12:08.400+05:30", "R")
    assert (state["tracks"]["1/2T"], state["tracks"]["16T"]) == ("occupied", "clear")
    assert (section["state"], section["axles"]) == ("train_on_line", 96)


def test_it_verifies_and_reads(old):
    assert str(old.verify()) == FINGERPRINT
    assert len({it.event().type for it in replayed(old)}) == 34
    assert {it.decision.topic for it in old.decisions()} == DECISIONS
    assert [it.status for it in old.ingests()] == ["stored", "retracted", "stored", "stored"]
    assert (old.feeds("events")[0].next_offset, [it.raw_bytes for it in old.rejected()]) == (5, [b"\xff"])


def test_it_replays_by_its_own_layouts_maps_and_corrections(old, cli):
    store = ["--store", old.location]

    assert_it_shows_the_spad(cli, *store)
    assert (
        cli("state", "OLD", "--at", "2026-03-10T06:02:33", "--json", *store).json["tracks"]["1T"] == "clear"
    )
    # The feed begins four minutes after the export ends, and that is a gap.
    assert cli("state", "OLD", "--json", *store).json["tracks"] == {"1T": "unknown", "3T": "clear"}
    assert [(it["source"], it["fast"]) for it in cli("clock", "list", "--json", *store).json] == [
        ("BRRI-DL", 47)
    ]


def test_the_same_evidence_still_gets_the_same_ids(old, local):
    """This fails if an event's fields are renamed or reordered, or a default changes."""
    [summary] = ingest_files(local, [HERE / "format-1.jsonl"])
    assert summary.new == len(old.evidence(it.id for it in replayed(local))) == old.ingests()[0].new


def test_the_bundle_verifies_and_replays(cli):
    assert cli("verify", BUNDLE, "--fingerprint", BUNDLE_FINGERPRINT, "--json").json["signer"]

    assert cli("ingest", BUNDLE).code == 0

    with ZipFile(BUNDLE) as archive:
        sealed = [json.loads(line)["id"] for line in archive.read("events.jsonl").splitlines()]
    assert [event["id"] for event in cli("events", "--json").json] == sealed
    assert_it_shows_the_spad(cli)
