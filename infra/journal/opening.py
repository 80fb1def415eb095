"""Opens a store, or makes one, and checks its format."""

import re
from pathlib import Path

from railtwin.domain.errors import StoreError
from railtwin.infra.journal import index
from railtwin.infra.journal.database import JOURNAL, Database, NoStoreError, is_url, store_label
from railtwin.infra.journal.sqlite import SQLiteDatabase

FORMAT = 1
_MARK = "railtwin_store"
#: libpq's other way to name a database, which would otherwise make a file of that name, password and all.
_KEYWORDS = re.compile(r"\s*(host|hostaddr|port|dbname|user|password|service)\s*=")


def open_store(store: str, *, create: bool) -> Database:
    return as_store(_connect(store, create), create=create)


def as_store(database: Database, *, create: bool) -> Database:
    try:
        tables = database.tables()
        if _MARK not in tables:
            # A PostgreSQL database may hold other things beside a store. A file may not.
            if JOURNAL in tables or (tables and isinstance(database, SQLiteDatabase)):
                raise StoreError(f"{database.label} is not a railtwin store")
            _make(database, create)
        _check_format(database)
    except BaseException:
        database.close()
        raise
    return database


def _connect(store: str, create: bool) -> Database:
    if _KEYWORDS.match(store):
        raise StoreError("name a PostgreSQL store by its URL, as in postgresql://USER@HOST/DATABASE")
    if not is_url(store):
        return SQLiteDatabase(Path(store), create=create)
    if not store.startswith(("postgresql://", "postgres://")):
        raise StoreError(f"{store_label(store)} is neither a file's path nor a postgresql:// URL")
    try:
        from railtwin.infra.journal.postgres import PostgresDatabase
    except ImportError as error:
        raise StoreError(
            'PostgreSQL needs its driver. In the source folder, run: pip install ".[postgres]"'
        ) from error
    return PostgresDatabase(store)


def _make(database: Database, create: bool) -> None:
    if not create:
        raise NoStoreError(database.label)
    database.prepare_new()
    with database.appending() as tx:
        tx.execute(f"CREATE TABLE IF NOT EXISTS {_MARK} (format INTEGER NOT NULL)")
        if tx.execute(f"SELECT format FROM {_MARK}"):
            return  # Another writer made it first.
        for statement in database.journal_schema():
            tx.execute(statement)
        index.create(tx, database)
        tx.insert(_MARK, [(FORMAT,)])


def _check_format(database: Database) -> None:
    [(found,)] = database.query(f"SELECT MAX(format) FROM {_MARK}")
    if found != FORMAT:
        raise StoreError(
            f"{database.label} has format {found}, and this railtwin reads format {FORMAT}; upgrade railtwin"
        )
