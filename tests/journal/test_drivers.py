"""Where SQLite, PostgreSQL or their drivers do not behave as one might suppose."""

import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from threading import Thread
from time import sleep
from urllib.parse import quote, urlsplit

import pytest

from railtwin.domain.errors import StoreError
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal, StoreUnreachableError, TamperedError
from railtwin.infra.journal.database import is_url
from tests.journal.evidence import run_sql, seconds, tamper, tracks

CLOSED_WHILE_READ = """
import sys
from threading import Event, Thread
from railtwin.infra.journal import Journal
journal, begun = Journal.open(sys.argv[1]), Event()
def count():
    with journal.database.transaction() as tx:
        begun.set()
        print(len(tx.execute(
            "WITH RECURSIVE it(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM it LIMIT 100000) SELECT n FROM it"
        )))
Thread(target=count).start()
begun.wait()
journal.close()
"""


def test_a_closed_store_says_so(journal):
    journal.close()
    with pytest.raises(StoreError, match="has been closed"):
        journal.head()


def test_closing_lets_another_thread_finish_its_reading(tmp_path):
    run = subprocess.run(
        [sys.executable, "-c", CLOSED_WHILE_READ, tmp_path / "store.db"], capture_output=True
    )

    assert (run.returncode, run.stdout.strip()) == (0, b"100000")
    assert [path.name for path in tmp_path.iterdir()] == ["store.db"]


def test_a_copy_with_no_write_ahead_log_is_written_beside_a_reader(local, tmp_path):
    ingest_events(local, tracks(0, 1), "a")
    run_sql(local.location, f"VACUUM INTO '{tmp_path / 'copy.db'}'")
    as_copied = (tmp_path / "copy.db").read_bytes()

    with Journal.open(tmp_path / "copy.db") as copy:
        copy.verify()
        assert (tmp_path / "copy.db").read_bytes() == as_copied
        ingest_events(copy, tracks(2, 2), "b")
        with copy.database.transaction() as reader:
            reader.execute("SELECT 1 FROM journal")
            ingest_events(copy, tracks(3, 3), "c")
        assert seconds(copy) == [0, 1, 2, 3]


def test_a_log_on_read_only_media_is_read_without_its_shared_memory_file(local, tmp_path, monkeypatch):
    ingest_events(local, tracks(0, 1), "a")
    (disc := tmp_path / "disc").mkdir()
    files = {disc / name: (tmp_path / name).read_bytes() for name in ("store.db", "store.db-wal")}
    for path, content in files.items():
        path.write_bytes(content)
    monkeypatch.setattr(os, "access", lambda *_: False)  # File modes do not bind root.

    with Journal.open(disc / "store.db") as journal:
        assert (seconds(journal), journal.verify()) == ([0, 1], local.fingerprint())
    assert {path: path.read_bytes() for path in disc.iterdir()} == files


def test_damage_that_verify_meets_is_laid_to_the_store_and_not_to_its_scratch_file(local):
    ingest_events(local, tracks(0, 1), "a")
    [(page, size)] = local.database.query(
        "SELECT rootpage, page_size FROM sqlite_master, pragma_page_size WHERE name = 'journal_observations'"
    )
    local.close()
    with open(local.location, "r+b") as file:  # noqa: PTH123
        file.seek((page - 1) * size)
        file.write(b"\xff" * size)

    with Journal.open(local.location) as journal, pytest.raises(StoreError, match=r"store\.db is damaged"):
        journal.verify()


def test_verify_names_an_event_that_the_driver_cannot_decode(journal, store):
    ingest_events(journal, tracks(0, 5), "a")
    change = "state = NULL" if is_url(store) else "topic = CAST(x'ff' AS TEXT)"
    tamper(store, f"UPDATE journal SET {change} WHERE notification_id = 4")

    with pytest.raises(TamperedError, match="position 4 was altered"):
        journal.verify()


def test_a_drive_letter_is_no_scheme():
    assert not is_url("C://data/store.db")


def test_libpq_keywords_make_no_file_named_after_the_password(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StoreError, match="by its URL"):
        Journal.open("dbname=railtwin password=s3cret")
    assert list(tmp_path.iterdir()) == []


def test_a_path_that_the_system_refuses_is_named(tmp_path):
    with pytest.raises(StoreError, match="is no path for a store"):
        Journal.open(tmp_path / ("x" * 300))


class Relay:
    """Stands before the tests' server, and counts how often a client has had to wait for it."""

    def __init__(self, url):
        parts = urlsplit(url)
        self._server = (parts.hostname, parts.port or 5432)
        self._listener = socket.create_server(("127.0.0.1", 0))
        user = parts.netloc.rpartition("@")[0]
        self.url = parts._replace(netloc=f"{user}@127.0.0.1:{self._listener.getsockname()[1]}").geturl()
        self.round_trips, self._asked = 0, False
        Thread(target=self._accept, daemon=True).start()

    def close(self):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, server = self._listener.accept()[0], socket.create_connection(self._server)
                for ends in ((client, server, True), (server, client, False)):
                    Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target, asking):
        with suppress(OSError), source:
            while data := source.recv(65536):
                self.round_trips += self._asked and not asking
                self._asked = asking
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)


def database_of(url):
    return urlsplit(url).path[1:]


def cut_connections(url, *first):
    run_sql(
        os.environ["RAILTWIN_TEST_POSTGRES"],
        *first,
        f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{database_of(url)}'",
    )


@pytest.mark.postgres
class TestPostgres:
    def test_nothing_small_takes_a_needless_round_trip(self, postgres_url):
        def trips(*, write, work):
            before = relay.round_trips
            with suppress(StoreError), journal.database.transaction(write=write) as tx:
                work(tx)
            return relay.round_trips - before

        def refuse(tx):
            raise StoreError("refused")

        Journal.open(postgres_url).close()
        run_sql(postgres_url, "CREATE TABLE scores (score BIGINT)")
        with closing(Relay(postgres_url)) as relay, Journal.open(relay.url) as journal:
            assert trips(write=False, work=lambda tx: tx.execute("SELECT 1")) == 3
            assert trips(write=True, work=lambda tx: tx.insert("scores", [(1,), (2,)])) == 3
            assert trips(write=True, work=lambda tx: tx.executemany("DELETE FROM scores", [])) == 2
            assert trips(write=True, work=refuse) == 2
            assert journal.database.query("SELECT score FROM scores") == [(1,), (2,)]

    def test_connections_that_were_cut_while_idle_are_replaced_unnoticed(self, postgres_url):
        with Journal.open(postgres_url) as journal:
            cut_connections(postgres_url)
            ingest_events(journal, tracks(0, 1), "a")
            cut_connections(postgres_url)
            assert seconds(journal) == [0, 1]

    def test_a_transaction_that_is_cut_fails_whole_and_is_not_repeated(self, postgres_url):
        with Journal.open(postgres_url) as journal:
            with pytest.raises(StoreUnreachableError), journal.database.appending() as tx:
                tx.execute("CREATE TABLE half (done BIGINT)")
                cut_connections(postgres_url)
            assert not journal.database.has_table("half")

    def test_an_outage_is_told_with_its_cause_and_ends_when_the_server_is_back(
        self, postgres_url, monkeypatch
    ):
        monkeypatch.setattr("psycopg_pool.base.AttemptWithBackoff.INITIAL_DELAY", 60)
        allow = f"ALTER DATABASE {database_of(postgres_url)} ALLOW_CONNECTIONS"
        with Journal.open(postgres_url) as journal:
            pool = journal.database.recorder.datastore.pool
            pool.timeout /= 25
            pool.reconnect_timeout /= 25
            cut_connections(postgres_url, f"{allow} false")
            for _ in range(2):
                with pytest.raises(StoreUnreachableError, match="not currently accepting connections"):
                    journal.head()
            run_sql(os.environ["RAILTWIN_TEST_POSTGRES"], f"{allow} true")
            pool.timeout = 5
            assert journal.head() == 0

    def test_a_full_disk_is_no_outage(self, postgres_url):
        with Journal.open(postgres_url) as journal, pytest.raises(StoreError, match="disk_full") as raised:
            journal.database.query("DO $$ BEGIN RAISE disk_full; END $$")
        assert not isinstance(raised.value, StoreUnreachableError)

    @pytest.mark.parametrize(("given", "used"), [("off", "on"), ("remote_apply", "remote_apply")])
    def test_a_commit_is_durable_whatever_the_database_is_set_to(self, postgres_url, given, used):
        run_sql(postgres_url, f"ALTER DATABASE {database_of(postgres_url)} SET synchronous_commit = {given}")
        with Journal.open(postgres_url) as journal:
            assert journal.database.query("SHOW synchronous_commit") == [(used,)]

    def test_any_schema_and_any_client_encoding_will_do(self, postgres_url):
        run_sql(postgres_url, 'CREATE SCHEMA "North-Central"')
        options = quote('-c search_path="North-Central"')
        with Journal.open(f"{postgres_url}?options={options}&client_encoding=latin1") as journal:
            ingest_events(journal, tracks(0, 1, station="उदयपुरा"), "a")
            assert [stream.station for stream in journal.streams()] == ["उदयपुरा"]
            journal.verify()

    def test_verify_beside_a_rebuilding_of_the_index_accuses_nobody(self, postgres_url):
        waiting = (
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'"
        )

        def begin_to_verify(*_):
            verdicts.append(other.submit(journal.verify))
            while not (journal.database.query(waiting) or verdicts[0].done()):
                sleep(0.01)

        verdicts = []
        with Journal.open(postgres_url) as journal, ThreadPoolExecutor(1) as other:
            ingest_events(journal, tracks(0, 1), "a")
            journal.rebuild_index(begin_to_verify)
            assert verdicts[0].result() == journal.fingerprint()
