"""The store in a PostgreSQL database."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from itertools import chain
from typing import Any, TypeAlias, TypeVar

import psycopg
from eventsourcing.domain import EventSourcingError
from eventsourcing.postgres import PostgresApplicationRecorder, PostgresDatastore
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import kwargs_row, tuple_row
from psycopg_pool import PoolClosed, PoolTimeout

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

T = TypeVar("T")
_Connection: TypeAlias = psycopg.Connection[Any]

#: For a connection, in seconds.
_WAIT = 10
#: In rows. `COPY` takes two round trips.
_WORTH_COPYING = 8
# Without keepalives, a server that loses its power is waited for, and a client keeps its lock, for two hours.
_DEFAULTS = {
    "application_name": "railtwin",
    "connect_timeout": _WAIT,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}
_SESSION = (
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;"
    # `verify` holds its snapshot, with nothing to say, for as long as it walks the chain.
    "SET idle_in_transaction_session_timeout = 0;"
    # Until a stream has been analysed the planner takes it for tiny, and would sort all of it
    # for each page. The penalty on a sort would in turn set off the compiler.
    "SET enable_sort = off; SET jit = off;"
    # What is acknowledged must outlive a crash. A stricter setting is left as it is.
    "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'"
)
# Advisory locks. With one each, a long projection does not hold up the feed.
_JOURNAL_LOCK, _DERIVED_LOCK = 0x7261696C_00000001, 0x7261696C_00000002
# A failed connection has no SQLSTATE, so only its words tell a refusal from an outage.
_REFUSED = re.compile(r"password|does not exist|pg_hba|permission denied")
#: The SQLSTATEs of a lost connection, of a server that is stopping or starting, and of one that is full.
_OUTAGES = ("08", "57P01", "57P02", "57P03", "53300")
_QUOTED_OR_PLACEHOLDER = re.compile(r"'[^']*'|\?")


@lru_cache(maxsize=128)
def _for_psycopg(sql: str) -> str:
    return _QUOTED_OR_PLACEHOLDER.sub(lambda it: "%s" if it[0] == "?" else it[0], sql.replace("%", "%%"))


def _is_outage(error: BaseException) -> bool:
    """The driver's `OperationalError` also takes in a full disk, a cancelled statement and much else."""
    if not isinstance(error, psycopg.OperationalError):
        return False
    return error.sqlstate.startswith(_OUTAGES) if error.sqlstate else not _REFUSED.search(str(error))


def _configure(connection: _Connection) -> None:
    connection.autocommit = True
    connection.execute(_SESSION)


def _for_recorder(**row: Any) -> dict[str, Any]:
    """It cannot take the null state that an editor may leave, and `verify` must name."""
    return row if row.get("state") else row | {"state": b""}


class _Datastore(PostgresDatastore):
    def after_connect_func(self) -> Callable[[_Connection], None]:
        return _configure

    def register_type_adapters(self) -> None:
        """They serve only the recorder's own insert, and looking them up fails in a schema named `a-b`."""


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
    def __init__(self, connection: _Connection) -> None:
        self._cursor = connection.cursor(row_factory=tuple_row, binary=True)

    def execute(self, sql: str, params: Sequence[object] = ()) -> Rows:
        self._cursor.execute(_for_psycopg(sql) if params else sql, params or None)
        return self._cursor.fetchall() if self._cursor.rownumber is not None else []

    def executemany(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        match list(rows):
            case []:
                pass
            case [only]:  # The driver's pipeline takes an extra round trip.
                self.execute(sql, only)
            case several:
                self._cursor.executemany(_for_psycopg(sql), several)

    def insert(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        if len(rows) >= _WORTH_COPYING:
            with self._cursor.connection.cursor().copy(f"COPY {table} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        elif rows:
            values = ",".join([f"({','.join(['%s'] * len(rows[0]))})"] * len(rows))
            # Prepared, its many shapes would crowd out the statements that gain by it.
            self._cursor.execute(f"INSERT INTO {table} VALUES {values}", [*chain(*rows)], prepare=False)

    def hold(self, tables: Collection[str]) -> None:
        # A table made after the snapshot would be found, and seem empty. A lock takes no snapshot.
        if tables:
            self.execute(f"LOCK TABLE {', '.join(tables)} IN ACCESS SHARE MODE")


class PostgresDatabase(Database):
    blob_type = "BYTEA"
    text_type = 'TEXT COLLATE "C"'
    clustered = ""
    recorder: _Recorder

    def __init__(self, url: str) -> None:
        self.label = store_label(url)
        self._settings = self._settings_in(url)
        with self.explaining_errors(), self._plain_connection() as connection:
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
            connect_timeout=_WAIT,
            max_overflow=15,
            schema=schema or "",
            originator_id_type="text",
        )
        # The datastore takes five settings; a URL can hold any, such as sslmode.
        self._pool = self._datastore.pool
        self._pool.kwargs = {**self._settings, "row_factory": kwargs_row(_for_recorder)}
        # Left to itself it doubles its pauses for five minutes, and sleeps on after the server is back.
        self._pool.reconnect_timeout = _WAIT
        with self.explaining_errors():
            self._pool.open(wait=True, timeout=_WAIT)
        self.recorder = _Recorder(self._datastore, events_table_name=JOURNAL)

    def _settings_in(self, url: str) -> dict[str, Any]:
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
        return {**_DEFAULTS, **settings, "client_encoding": "utf8"}

    def transaction(self, *, write: bool = False) -> AbstractContextManager[Transaction]:
        if write:
            return self._writing(_DERIVED_LOCK)
        return self._transaction("BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY")

    def appending(self) -> AbstractContextManager[Transaction]:
        return self._writing(_JOURNAL_LOCK)

    def _writing(self, lock: int) -> AbstractContextManager[Transaction]:
        self._require_writable()
        return self._transaction(
            "BEGIN ISOLATION LEVEL READ COMMITTED;"
            f"SET LOCAL lock_timeout = '{PATIENCE}s'; SELECT pg_advisory_xact_lock({lock})"
        )

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Transaction]:
        """`begin` takes one round trip. The pool commits, or rolls back, as it takes the connection back."""
        with self._connection(lambda it: it.execute(begin, prepare=False)) as (connection, _):
            yield _Transaction(connection)

    def query(self, sql: str, params: Sequence[object] = ()) -> Rows:
        with self._connection(lambda it: _Transaction(it).execute(sql, params)) as (_, rows):
            return rows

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
    def _connection(self, first: Callable[[_Connection], T]) -> Iterator[tuple[_Connection, T]]:
        """One that died while idle is found out by its `first` statement, which must be safe to repeat."""
        for may_retry in (True, False):
            with self.explaining_errors(), self._pool.connection() as connection:
                try:
                    outcome = first(connection)
                except psycopg.Error:
                    if not (may_retry and connection.broken):
                        raise
                else:
                    yield connection, outcome
                    return
            # After a restart of the server every pooled connection is dead, not only this one.
            self._pool.check()
            self._plain_connection().close()

    def _plain_connection(self) -> _Connection:
        """It fails at once, and with the cause. The pool would only say that it had waited."""
        with self.explaining_errors():
            return psycopg.connect(**self._settings, autocommit=True)

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (psycopg.Error, EventSourcingError) as error:
            # The recorder raises its own error from the driver's.
            driver = error.__cause__ if isinstance(error, EventSourcingError) else error
            raise self._explained(driver or error) from error

    def _explained(self, error: BaseException) -> StoreError:
        if isinstance(error, PoolClosed):
            return self._closed()
        if isinstance(error, psycopg.errors.LockNotAvailable):
            return self._busy()
        if isinstance(error, PoolTimeout):
            self._plain_connection().close()
            return StoreUnreachableError(f"{self.label}: no connection came free in {_WAIT} s; try again")
        cause = str(error).strip().partition("\n")[0]
        return (StoreUnreachableError if _is_outage(error) else StoreError)(f"{self.label}: {cause}")
