"""What SQLite and PostgreSQL have in common, for the journal and for tables derived from it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

from eventsourcing.persistence import ApplicationRecorder

from railtwin.domain.errors import StoreError

Rows: TypeAlias = list[tuple[Any, ...]]

#: The `eventsourcing` recorder's table. An event's position is its `notification_id`.
JOURNAL = "journal"
REFUSAL = "the journal is append-only"
#: How long a writer waits for another, in seconds.
PATIENCE = 120


def is_url(store: str) -> bool:
    """`C://data/store.db` is a Windows path."""
    return "://" in store and not re.match(r"[A-Za-z]://", store)


def store_label(store: str) -> str:
    """The store's name without its user, password or options, fit for a message or a page."""
    if not is_url(store):
        return store
    scheme, _, rest = store.partition("://")
    before_options, _, options = rest.partition("?")
    if "@" in options:  # It cannot be told whether a password holds the `?` or the `@`.
        return f"{scheme}://…"
    return f"{scheme}://{before_options.rpartition('@')[2]}"


class Transaction(ABC):
    """Statements take `?` placeholders on both databases."""

    @abstractmethod
    def execute(self, sql: str, params: Sequence[object] = ()) -> Rows: ...

    @abstractmethod
    def executemany(self, sql: str, rows: Iterable[Sequence[object]]) -> None: ...

    @abstractmethod
    def insert(self, table: str, rows: Sequence[Sequence[object]]) -> None:
        """Adds whole rows, in the fastest way that the database has."""

    @abstractmethod
    def hold(self, tables: Collection[str]) -> None:
        """Before the first read: keeps tables in the snapshot, though another process remakes them."""


class Database(ABC):
    blob_type: str
    #: Text that sorts by its bytes.
    text_type: str
    #: What follows `CREATE TABLE (…)` to keep its rows in key order, where the database can.
    clustered: str

    label: str
    read_only: bool
    recorder: ApplicationRecorder

    @abstractmethod
    def transaction(self, *, write: bool = False) -> AbstractContextManager[Transaction]:
        """Writers take turns. A reader sees one snapshot."""

    def appending(self) -> AbstractContextManager[Transaction]:
        """The journal's own turn to write."""
        return self.transaction(write=True)

    @abstractmethod
    def query(self, sql: str, params: Sequence[object] = ()) -> Rows:
        """One statement that reads, outside any transaction."""

    @abstractmethod
    def tables(self) -> set[str]: ...

    def has_table(self, name: str) -> bool:
        return name in self.tables()

    @abstractmethod
    def prepare_new(self) -> None:
        """Checks and sets up a database that is about to become a store."""

    @abstractmethod
    def journal_schema(self) -> list[str]:
        """The statements that make the recorder's table and refuse changes to it."""

    @abstractmethod
    def explaining_errors(self) -> AbstractContextManager[None]:
        """Turns the driver's and the recorder's errors into a `StoreError`."""

    @abstractmethod
    def close(self) -> None: ...

    def _require_writable(self) -> None:
        if self.read_only:
            raise StoreError(f"{self.label} is read-only; to add to it, copy it to where you can write")

    def _busy(self) -> StoreError:
        return StoreError(f"{self.label} is busy: another writer has held it for {PATIENCE} s; try again")

    def _closed(self) -> StoreError:
        return StoreError(f"{self.label} has been closed; open it again")


class NoStoreError(StoreError):
    def __init__(self, label: str) -> None:
        super().__init__(f"there is no store at {label}; `railtwin ingest FILE` makes one")


class UnreadableEventError(StoreError):
    def __init__(self, position: int) -> None:
        super().__init__(f"the event at position {position} cannot be read; `railtwin verify` will say why")


class StoreUnreachableError(StoreError):
    """The database's server is down or out of reach, which waiting may put right."""


class FencedError(StoreError):
    """Another consumer has stored from this partition since its offset was read."""
