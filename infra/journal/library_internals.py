"""All that relies on private parts of `eventsourcing`. A test fails when the library changes them."""

import sqlite3
from collections.abc import Callable

from eventsourcing.persistence import ConnectionPoolClosedError
from eventsourcing.sqlite import (
    SQLiteApplicationRecorder,
    SQLiteConnection,
    SQLiteConnectionPool,
    SQLiteDatastore,
)


class Pool(SQLiteConnectionPool):
    def __init__(self, uri: str, connect: Callable[[str], sqlite3.Connection]) -> None:
        self._connect = connect
        super().__init__(db_name=uri, max_overflow=100)

    def _create_connection(self) -> SQLiteConnection:
        return SQLiteConnection(self._connect(self.db_name), max_age=None)

    def close(self) -> None:
        """Those in use are closed as they come back. To close one under another thread crashes Python."""
        with self._put_condition:
            self._in_use.clear()
            super().close()

    def put_connection(self, conn: SQLiteConnection) -> None:
        try:
            super().put_connection(conn)
        except ConnectionPoolClosedError:
            conn.close()


class ForgivingRecorder(SQLiteApplicationRecorder):
    """An editor may leave text that the driver cannot decode, and `verify` must still name the row."""

    def __init__(self, pool: Pool, table: str) -> None:
        datastore = SQLiteDatastore(pool.db_name, originator_id_type="text")
        datastore.pool = pool
        super().__init__(datastore, table)
        origin, topic = (
            f"CASE WHEN {it} GLOB '*[^ -~]*' THEN '' ELSE {it} END AS {it}"
            for it in ("originator_id", "topic")
        )
        # The library puts this name into its query as it is, and reads a position as `rowid`.
        self.events_table_name = (
            f"(SELECT notification_id AS rowid, {origin}, originator_version, {topic},"
            f" CASE typeof(state) WHEN 'blob' THEN state ELSE x'' END AS state FROM {table})"
        )
