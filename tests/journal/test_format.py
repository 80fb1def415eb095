"""A store of format 1, with simulated events. Every later release must read it: never remake it."""

import gzip
from pathlib import Path

import pytest

from railtwin.infra.ingest import ingest_files
from railtwin.infra.journal import Journal
from tests.journal.evidence import replayed

HERE = Path(__file__).parent
FINGERPRINT = "30:eea550f417c62f3340b4fe74716da3eb888d6bc7cad420894abbbc8f1cef3746"


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress((HERE / "format-1.db.gz").read_bytes()))
    with Journal.open(tmp_path / "old.db", create=False) as journal:
        yield journal


def test_it_verifies_and_reads(old):
    assert str(old.verify()) == FINGERPRINT
    assert [it.event().type for it in replayed(old)][:3] == ["button", "track", "signal"]
    assert [it.status for it in old.ingests()] == ["stored", "retracted", "stored"]
    assert [it.name for it in old.directory().layout("OLD").inputs] == ["1T"]
    assert (old.feeds("events")[0].next_offset, [it.raw_bytes for it in old.rejected()]) == (2, [b"\xff"])


def test_the_same_evidence_still_gets_the_same_ids(old, local):
    """This fails if an event's fields are renamed or reordered, or a default changes."""
    ingest_files(local, [HERE / "format-1.jsonl"])
    assert [it.id for it in replayed(local)] == [it.id for it in replayed(old)[:18]]
