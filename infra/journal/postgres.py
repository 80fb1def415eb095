"""The store in a PostgreSQL database."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from typing import Any

import psycopg
from eventsourcing.domain import EventSourcingError
from eventsourcing.persistence import OperationalError, StoredEvent
from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row, tuple_row

from railtwin.domain.errors import StoreError
from railtwin.infra.journal.database import (
    JOURNAL,
    PATIENCE,
    REFUSAL,
    Database,
    Rows,
    StoreUnreachableError,
    Transaction,
    store_label,
)

# Advisory locks. With one each, a long projection does not hold up the feed.
_JOURNAL_LOCK, _DERIVED_LOCK = 0x7261696C_00000001, 0x7261696C_00000002
# A failed connection has no SQLSTATE, so only its words tell a refusal from an outage.
_REFUSED = re.compile(r"password|does not exist|pg_hba|permission denied")
_QUOTED_OR_PLACEHOLDER = re.compile(r"'[^']*'|\?")


@lru_cache(maxsize=128)
def _for_psycopg(sql: str) -> str:
    return _QUOTED_OR_PLACEHOLDER.sub(lambda it: "%s" if it[0] == "?" else it[0], sql.replace("%", "%%"))


class _Datastore(PostgresDatastore):
    def after_connect_func(self) -> Callable[[psycopg.Connection[Any]], None]:
        usual = super().after_connect_func()

        def configure(connection: psycopg.Connection[Any]) -> None:
            usual(connection)
            # Until a stream has been analysed the planner takes it for tiny, and would sort all of it
            # for each page. The penalty on a sort would in turn set off the compiler.
            connection.execute("SET enable_sort = off; SET jit = off")

        return configure


class _Recorder(PostgresApplicationRecorder):
    def schema(self) -> list[str]:
        return [
            *(statement.as_string() for statement in self.sql_create_statements),
            "CREATE FUNCTION journal_refuse() RETURNS trigger LANGUAGE plpgsql"
            f" AS $$ BEGIN RAISE EXCEPTION '{REFUSAL}'; END $$",
            f"CREATE TRIGGER journal_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {JOURNAL}"
            " FOR EACH STATEMENT EXECUTE FUNCTION journal_refuse()",
        ]


class _Transaction(Transaction):
    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self._cursor = connection.cursor(row_factory=tuple_row, binary=True)

    def execute(self, sql: str, params: Sequence[object] = ()) -> Rows:
        self._cursor.execute(_for_psycopg(sql) if params else sql, params or None)
        return self._cursor.fetchall() if self._cursor.rownumber is not None else []

    def executemany(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        self._cursor.executemany(_for_psycopg(sql), rows)

    def insert(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        if not rows:
            return
        with self._cursor.connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)

    def append(self, events: Sequence[StoredEvent], first: int) -> None:
        # The recorder's own insert numbers rows from a sequence, which a rollback leaves holes in.
        rows = [
            (event.originator_id, event.originator_version, event.topic, event.state, position)
            for position, event in enumerate(events, first)
        ]
        self.insert(JOURNAL, rows)


class PostgresDatabase(Database):
    blob_type = "BYTEA"
    text_type = 'TEXT COLLATE "C"'
    clustered = ""
    recorder: _Recorder

    def __init__(self, url: str) -> None:
        self.label = store_label(url)
        settings = self._settings(url)
        # The pool reports only that it timed out, so a plain connection finds the cause first.
        with self.explaining_errors(), psycopg.connect(**settings) as connection:
            [(schema, self.read_only)] = connection.execute(
                "SELECT current_schema(), current_setting('transaction_read_only')::boolean"
                f" OR NOT COALESCE(has_table_privilege(to_regclass('{JOURNAL}'), 'INSERT'), true)"
            )
        self._datastore = _Datastore(
            "",
            "",
            "",
            "",
            "",
            connect_timeout=10,
            max_overflow=15,
            schema=schema or "",
            originator_id_type="text",
        )
        # The datastore takes five settings; a URL can hold any, such as sslmode.
        self._datastore.pool.kwargs = {**settings, "row_factory": dict_row}
        with self.explaining_errors():
            self.recorder = _Recorder(self._datastore, events_table_name=JOURNAL)

    def _settings(self, url: str) -> dict[str, Any]:
        """The driver's own messages quote the URL, and with it the password."""
        advice = "in a user name or password, write @ as %40, / as %2F and % as %25"
        refusal = StoreError(f"{self.label} is not a valid PostgreSQL URL; {advice}")
        try:
            settings = conninfo_to_dict(url)
        except (psycopg.Error, UnicodeError):
            raise refusal from None
        port = str(settings.get("port", ""))
        if "@" in f"{settings.get('host')}{settings.get('dbname')}" or not re.fullmatch(r"[\d,]*", port):
            raise refusal
        return {"connect_timeout": 10, "application_name": "railtwin", "client_encoding": "utf8", **settings}

    def transaction(self, *, write: bool = False) -> AbstractContextManager[Transaction]:
        return self._writing(_DERIVED_LOCK) if write else self._reading()

    def appending(self) -> AbstractContextManager[Transaction]:
        return self._writing(_JOURNAL_LOCK)

    @contextmanager
    def _reading(self) -> Iterator[Transaction]:
        with self._connection() as connection, connection.transaction():
            connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield _Transaction(connection)

    @contextmanager
    def _writing(self, lock: int) -> Iterator[Transaction]:
        self._require_writable()
        with self._connection() as connection, connection.transaction():
            try:
                connection.execute(
                    "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;"
                    f"SET LOCAL lock_timeout = '{PATIENCE}s'; SELECT pg_advisory_xact_lock({lock})"
                )
            except psycopg.errors.LockNotAvailable:
                raise self._busy() from None
            yield _Transaction(connection)

    def query(self, sql: str, params: Sequence[object] = ()) -> Rows:
        with self._connection() as connection:
            return _Transaction(connection).execute(sql, params)

    def tables(self) -> set[str]:
        rows = self.query("SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()")
        return {name for (name,) in rows}

    def prepare_new(self) -> None:
        [(encoding,)] = self.query("SHOW server_encoding")
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise StoreError(f"{self.label} is in {encoding}; create the database with ENCODING 'UTF8'")

    def journal_schema(self) -> list[str]:
        return self.recorder.schema()

    def close(self) -> None:
        self._datastore.close()

    @contextmanager
    def _connection(self) -> Iterator[psycopg.Connection[Any]]:
        try:
            with self.explaining_errors(), self._datastore.get_connection() as connection:
                yield connection
        except StoreError:
            # After a restart of the server every pooled connection is dead, not only this one.
            self._datastore.pool.check()
            raise

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (psycopg.Error, EventSourcingError) as error:
            cause = str(error).strip().partition("\n")[0]
            # On a pooled connection the library raises its own error in the place of the driver's.
            is_down = isinstance(error, psycopg.OperationalError | OperationalError) and not _REFUSED.search(
                cause
            )
            raise (StoreUnreachableError if is_down else StoreError)(f"{self.label}: {cause}") from error
