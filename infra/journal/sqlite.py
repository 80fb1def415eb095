"""The store as one SQLite file."""

import os
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from eventsourcing.domain import EventSourcingError
from eventsourcing.persistence import ConnectionPoolClosedError

from railtwin.domain.errors import StoreError
from railtwin.infra.journal.database import (
    JOURNAL,
    PATIENCE,
    REFUSAL,
    Database,
    NoStoreError,
    Rows,
    Transaction,
)
from railtwin.infra.journal.library_internals import ForgivingRecorder, Pool

_ROWS_IN_A_STATEMENT = 100
#: A write-ahead log that has grown past this is checkpointed, and is cut back to it when it starts again.
_LOG_BYTES = 16 * 1024 * 1024
# Without `fullfsync`, macOS leaves a commit in the drive's cache.
_SETTINGS = (
    "PRAGMA fullfsync=ON; PRAGMA cache_size=-16000; PRAGMA wal_autocheckpoint=0;"
    f"PRAGMA journal_size_limit={_LOG_BYTES}; PRAGMA busy_timeout=250"
)
#: With exclusive locking, SQLite then indexes a write-ahead log in memory, where it can make no `-shm` file.
_WITHOUT_LOCKS = "vfs=win32-none" if os.name == "nt" else "vfs=unix-none"
_CAUSES = {
    sqlite3.SQLITE_NOTADB: "is not a railtwin store",
    sqlite3.SQLITE_CORRUPT: "is damaged; restore it from a backup",
    sqlite3.SQLITE_FULL: "cannot grow: the disk is full. Make room and run the command again",
    sqlite3.SQLITE_READONLY: "is read-only",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened",
    sqlite3.SQLITE_IOERR: "cannot be read or written: the disk is full or failing",
}


def _code(error: BaseException | None) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _explained(label: str, error: Exception) -> StoreError:
    code = _code(error) or _code(error.__cause__)
    return StoreError(f"{label} {_CAUSES.get(code, f'failed: {str(error) or type(error).__name__}')}")


def _connect(uri: str, *, durable: bool) -> sqlite3.Connection:
    """The library's own connections cache one statement, and turn any file that they open to WAL."""
    connection = sqlite3.connect(uri, uri=True, check_same_thread=False, isolation_level=None, timeout=30)
    connection.row_factory = sqlite3.Row
    try:
        if uri.endswith(_WITHOUT_LOCKS):
            connection.execute("PRAGMA locking_mode=EXCLUSIVE")
        connection.executescript(f"PRAGMA synchronous={'FULL' if durable else 'OFF'}; {_SETTINGS}")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


class _Recorder(ForgivingRecorder):
    def construct_create_table_statements(self) -> list[str]:
        refuse = f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        return [
            # VACUUM may renumber rows unless their number is a declared column.
            f"CREATE TABLE {JOURNAL} (originator_id TEXT NOT NULL, originator_version INTEGER NOT NULL,"
            " topic TEXT NOT NULL, state BLOB NOT NULL, notification_id INTEGER PRIMARY KEY,"
            " UNIQUE (originator_id, originator_version))",
            f"CREATE TRIGGER journal_no_update BEFORE UPDATE ON {JOURNAL} {refuse}",
            f"CREATE TRIGGER journal_no_delete BEFORE DELETE ON {JOURNAL} {refuse}",
            # REPLACE deletes without firing the trigger above.
            f"CREATE TRIGGER journal_no_replace BEFORE INSERT ON {JOURNAL}"
            f" WHEN NEW.rowid > 0 AND NEW.rowid <= (SELECT MAX(rowid) FROM {JOURNAL})"
            f" OR EXISTS (SELECT 1 FROM {JOURNAL} WHERE originator_id = NEW.originator_id"
            f" AND originator_version = NEW.originator_version) {refuse}",
        ]


class _Transaction(Transaction):
    def __init__(self, cursor: sqlite3.Cursor, label: str) -> None:
        self._cursor = cursor
        self._label = label

    def execute(self, sql: str, params: Sequence[object] = ()) -> Rows:
        try:
            return self._cursor.execute(sql, params).fetchall()
        except sqlite3.Error as error:
            # Further out, it might be laid to another file whose transaction was opened within this one.
            raise _explained(self._label, error) from error

    def executemany(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        self._cursor.executemany(sql, rows)

    def insert(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        for first in range(0, len(rows), _ROWS_IN_A_STATEMENT):
            some = rows[first : first + _ROWS_IN_A_STATEMENT]
            values = ",".join([f"({','.join('?' * len(some[0]))})"] * len(some))
            self._cursor.execute(
                f"INSERT OR FAIL INTO {table} VALUES {values}", list(chain.from_iterable(some))
            )

    def hold(self, tables: Collection[str]) -> None:
        """The snapshot includes the schema."""


class SQLiteDatabase(Database):
    blob_type = "BLOB"
    text_type = "TEXT"
    clustered = "WITHOUT ROWID"
    recorder: _Recorder

    def __init__(self, path: Path, *, create: bool, durable: bool = True) -> None:
        self.label = str(path)
        try:
            path = path.expanduser().resolve()
            is_folder = path.is_dir()
        except (RuntimeError, ValueError, OSError) as error:
            raise StoreError(f"{self.label!r} is no path for a store: {error}") from None
        if is_folder:
            raise StoreError(f"{self.label} is a folder, not a store")
        if not path.parent.is_dir():
            raise StoreError(f"{self.label} is in a folder that does not exist")
        if not path.exists() and not create:
            raise NoStoreError(self.label)
        self.read_only = path.exists() and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK))
        self._pool = Pool(self._uri(path), partial(_connect, durable=durable))
        self.recorder = _Recorder(self._pool, JOURNAL)
        self._log = Path(f"{path}-wal")
        self._logs_ahead = False

    def _uri(self, path: Path) -> str:
        # SQLite takes no host in a URI, so a Windows share's goes into the path.
        uri = path.as_uri() if not path.drive.startswith("\\\\") else f"file://{path.as_uri()[5:]}"
        if not self.read_only:
            return uri
        # A write-ahead log needs files beside the store; without one, the file alone is the whole store.
        if not Path(f"{path}-wal").exists():
            return f"{uri}?immutable=1"
        can_index_log = Path(f"{path}-shm").exists() or os.access(path.parent, os.W_OK)
        return f"{uri}?mode=ro" if can_index_log else f"{uri}?mode=ro&{_WITHOUT_LOCKS}"

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Transaction]:
        if write:
            self._prepare_to_write()
        with self._cursor() as cursor:
            try:
                self._patiently(cursor, "BEGIN IMMEDIATE" if write else "BEGIN")
                yield _Transaction(cursor, self.label)
                cursor.connection.commit()
                if write:
                    self._checkpoint_if_due(cursor)
            finally:
                cursor.connection.rollback()

    def query(self, sql: str, params: Sequence[object] = ()) -> Rows:
        with self._cursor() as cursor:
            return self._patiently(cursor, sql, params)

    def tables(self) -> set[str]:
        return {name for (name,) in self.query("SELECT name FROM sqlite_master WHERE type = 'table'")}

    def prepare_new(self) -> None:
        self._prepare_to_write()

    def journal_schema(self) -> list[str]:
        return self.recorder.create_table_statements

    def close(self) -> None:
        self._pool.close()

    def _prepare_to_write(self) -> None:
        """A copy made by `VACUUM INTO` or `.dump` has no write-ahead log, so a reader stops a writer."""
        self._require_writable()
        if not self._logs_ahead:
            self.query("PRAGMA journal_mode=WAL")
            self._logs_ahead = True

    def _checkpoint_if_due(self, writer: sqlite3.Cursor) -> None:
        """With every writer shut out, which SQLite's automatic checkpoint does not do.

        Before 3.51.3, a commit that restarts the log just as a checkpoint begins can lose later commits.
        """
        # What was committed is safe in the log, so a turn or a disk that is not free leaves it for next time.
        with suppress(OSError, sqlite3.Error, StoreError):
            if self._log.stat().st_size > _LOG_BYTES:
                writer.execute("BEGIN IMMEDIATE")
                with self._cursor() as other:  # No connection can checkpoint within its own transaction.
                    other.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def _patiently(self, cursor: sqlite3.Cursor, sql: str, params: Sequence[object] = ()) -> Rows:
        """Waits in short spells, since Ctrl-C is not heard while SQLite itself waits."""
        deadline = monotonic() + PATIENCE
        while monotonic() < deadline:
            try:
                return cursor.execute(sql, params).fetchall()
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY:
                    raise
                sleep(0.005)
        raise self._busy()

    @contextmanager
    def _cursor(self) -> Iterator[sqlite3.Cursor]:
        # The pool's own writer lock is left alone: a thread that waits for it shuts out every reader.
        with self.explaining_errors():
            connection = self._pool.get_connection()
            try:
                with closing(connection.cursor().sqlite_cursor) as cursor:
                    cursor.row_factory = None
                    yield cursor
            finally:
                self._pool.put_connection(connection)

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except ConnectionPoolClosedError:
            raise self._closed() from None
        except (sqlite3.Error, EventSourcingError) as error:
            raise _explained(self.label, error) from error


@contextmanager
def scratch_database() -> Iterator[Database]:
    """An empty database in the temporary folder. It is thrown away, so no commit waits for the disk."""
    with (
        TemporaryDirectory(prefix="railtwin-", ignore_cleanup_errors=True) as folder,
        closing(SQLiteDatabase(Path(folder, "scratch.db"), create=True, durable=False)) as database,
    ):
        database.prepare_new()
        yield database
