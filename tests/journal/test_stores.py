"""Stores that are missing, foreign, newer, read-only, busy, full or killed."""

import os
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest

from railtwin.domain.errors import StoreError
from railtwin.infra.ingest import ingest_events, ingest_files
from railtwin.infra.journal import Journal, NoStoreError
from railtwin.infra.journal.writer import retract, writing
from tests.journal.evidence import run_sql, seconds, tracks, write

INGEST = """
import sys
from railtwin.domain.errors import RailtwinError
from railtwin.infra.ingest import documents, ingest_files
from railtwin.infra.journal import Journal
documents.BATCH_ROWS = 5
{before}
try:
    with Journal.open(sys.argv[1]) as journal:
        ingest_files(journal, [sys.argv[2]])
except RailtwinError as error:
    sys.exit(str(error))
"""


def ingest_elsewhere(store, file, before=""):
    command = [sys.executable, "-c", INGEST.format(before=before), str(store), str(file)]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)


def test_a_store_is_made_only_when_asked(store):
    with pytest.raises(NoStoreError):
        Journal.open(store, create=False)
    assert "://" in store or not os.path.exists(store)  # noqa: PTH110


def test_a_newer_format_is_refused(journal, store):
    run_sql(store, "UPDATE railtwin_store SET format = 2")
    with pytest.raises(StoreError, match=r"has format 2.*upgrade railtwin"):
        Journal.open(store)


def test_a_file_that_is_no_store_is_left_as_it_is(tmp_path):
    run_sql(str(tmp_path / "other.db"), "CREATE TABLE journal (entry TEXT)")
    write(tmp_path / "events.jsonl", *tracks(0, 9))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path in before:
        for create in (True, False):
            with pytest.raises(StoreError, match="is not a railtwin store"):
                Journal.open(path, create=create)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["a#b%20 c?mode=memory.db", "उदयपुरा.db"])
def test_any_file_name_will_do(tmp_path, name):
    with Journal.open(tmp_path / name) as journal:
        ingest_events(journal, tracks(0, 1), "a")
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_read_only_media_can_be_replayed_and_verified(tmp_path, monkeypatch):
    with Journal.open(tmp_path / "store.db") as journal:
        ingest_events(journal, tracks(0, 3), "a")
    monkeypatch.setattr(os, "access", lambda *_: False)  # File modes do not bind root.

    with Journal.open(tmp_path / "store.db") as journal:
        assert (journal.read_only, seconds(journal)) == (True, [0, 1, 2, 3])
        journal.verify()
        with pytest.raises(StoreError, match="is read-only"):
            ingest_events(journal, tracks(4, 5), "b")
        assert [path.name for path in tmp_path.iterdir()] == ["store.db"]


def test_a_writer_gives_up_on_a_busy_store_while_readers_go_on(journal, store, monkeypatch):
    ingest_events(journal, tracks(0, 1), "a")
    monkeypatch.setattr(f"{type(journal.database).__module__}.PATIENCE", 0.1)
    with writing(journal), Journal.open(store) as other:
        assert seconds(other) == [0, 1]
        with pytest.raises(StoreError, match="is busy"):
            retract(other, 1, "mistaken")


def refusal_of(url):
    with pytest.raises(StoreError) as raised:
        Journal.open(url)
    return str(raised.value)


def test_a_server_that_is_down_is_named_without_the_password():
    pytest.importorskip("psycopg")
    with closing(socket.socket()) as deaf:
        deaf.bind(("127.0.0.1", 0))
        place = f"127.0.0.1:{deaf.getsockname()[1]}/db"
        for url in (f"postgresql://me:s3cret@{place}", f"postgresql://{place}?password=s3cret"):
            assert place in refusal_of(url) and "s3cret" not in refusal_of(url)


@pytest.mark.parametrize("password", ["s3@cret", "s3/cret", "s3%zzcret"])
@pytest.mark.parametrize("scheme", ["postgresql", "mysql"])
def test_a_malformed_url_is_refused_without_the_password(scheme, password, monkeypatch):
    psycopg = pytest.importorskip("psycopg")
    monkeypatch.setattr(psycopg, "connect", lambda **_: pytest.fail("it tried to connect"))
    message = refusal_of(f"{scheme}://me:{password}@127.0.0.1/db")
    assert "s3" not in message and "cret" not in message


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize(("kilobytes", "cause"), [(40, "temporary folder"), (400, "disk is full")])
def test_a_full_disk_loses_nothing(tmp_path, kilobytes, cause):
    store, file = tmp_path / "store.db", write(tmp_path / "a.jsonl", *tracks(0, 399))
    with Journal.open(store) as journal:
        ingest_events(journal, tracks(0, 1), "earlier")
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({kilobytes * 1024},) * 2)"
    message = ingest_elsewhere(store, file, limit).communicate()[1]
    assert cause in message and "Traceback" not in message

    with Journal.open(store) as journal:
        journal.verify()
        assert seconds(journal) == [0, 1]
        assert ingest_files(journal, [file])[0].new == 398


def test_an_ingest_killed_midway_is_finished_by_running_it_again(journal, store, tmp_path):
    file = write(tmp_path / "a.jsonl", *tracks(0, 1_999))
    process = ingest_elsewhere(store, file)
    while journal.head() < 50 and process.poll() is None:
        time.sleep(0.002)
    process.kill()
    process.communicate()

    journal.verify()
    assert ([it.status for it in journal.ingests()], seconds(journal)) == (["unfinished"], [])
    ingest_files(journal, [file])
    assert seconds(journal) == list(range(2_000))
