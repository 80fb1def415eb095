"""Checkpoints are ours, since SQLite's own can race with a writer."""

import sqlite3
from contextlib import closing

from railtwin.infra.journal import sqlite

MEGABYTE = 1024 * 1024


def test_the_log_stays_small_and_no_other_writer_gets_in_during_a_checkpoint(tmp_path, monkeypatch):
    path, shut_out = tmp_path / "store.db", []

    def try_to_write(statement):
        if "wal_checkpoint(" in statement:
            with closing(sqlite3.connect(path, timeout=0)) as rival:
                try:
                    rival.execute("BEGIN IMMEDIATE")
                    shut_out.append(False)
                except sqlite3.OperationalError:
                    shut_out.append(True)

    def traced(pool, create=sqlite.Pool._create_connection):
        made = create(pool)
        made._sqlite_conn.set_trace_callback(try_to_write)
        return made

    monkeypatch.setattr(sqlite.Pool, "_create_connection", traced)
    with closing(sqlite.SQLiteDatabase(path, create=True)) as database:
        for _ in range(14):
            with database.transaction(write=True) as tx:
                tx.execute("CREATE TABLE IF NOT EXISTS filler (content BLOB)")
                tx.execute("INSERT INTO filler VALUES (zeroblob(?))", [3 * MEGABYTE])

        assert (tmp_path / "store.db-wal").stat().st_size < 20 * MEGABYTE
        assert database.query("PRAGMA wal_autocheckpoint") == [(0,)]
    assert shut_out == [True, True]
