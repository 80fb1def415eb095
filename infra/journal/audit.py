"""Walks the whole journal: to verify it, to rebuild its index, or to copy it."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NoReturn

from eventsourcing.persistence import Notification

from railtwin.domain.errors import RailtwinError, StoreError
from railtwin.infra.journal import index
from railtwin.infra.journal.chain import GENESIS, HASH, HASH_SIZE, HEAD, Fingerprint, link
from railtwin.infra.journal.database import JOURNAL, Database, Transaction
from railtwin.infra.journal.decisions import heading_of
from railtwin.infra.journal.entries import ENTRY_TYPES, BatchStored
from railtwin.infra.journal.observations import Observations
from railtwin.infra.journal.sqlite import scratch_database
from railtwin.infra.progress import ProgressReport

_PAGE = 5_000
_REBUILD = "`railtwin verify --rebuild-index` makes it again from the journal"


class TamperedError(RailtwinError):
    """The store is not as it was written. `position` is that of the first event found wrong."""

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.position = position


def head_of(tx: Transaction) -> int:
    return int(tx.execute(HEAD)[0][0])


def fingerprint_of(tx: Transaction, position: int) -> Fingerprint:
    rows = tx.execute(f"SELECT {HASH} FROM journal WHERE notification_id = ?", [position])
    return Fingerprint(position, (rows[0][0] if rows else GENESIS).hex())


def verify(database: Database, expected: Fingerprint | None, progress: ProgressReport | None) -> Fingerprint:
    """Checks the chain, then builds a second index from it and compares the two."""
    tables = database.tables()
    with database.transaction() as tx, scratch_database() as scratch, scratch.appending() as rebuilt:
        tx.hold([table.name for table in index.TABLES if table.name in tables])
        head = head_of(tx)
        index.create(rebuilt, scratch)
        indexer = _Indexer(rebuilt)
        for page in _checked_pages(database, head, progress):
            indexer.take(page)
        if expected:
            _compare_fingerprint(tx, head, expected)
        indexer.finish(head)
        _check_end(tx, head, tables)
        for table in index.TABLES:
            _compare(table, tx, rebuilt)
        return fingerprint_of(tx, head)


def rebuild_index(database: Database, progress: ProgressReport | None) -> None:
    with database.appending() as tx:
        index.create(tx, database)
        indexer = _Indexer(tx)
        head = head_of(tx)
        for page in _checked_pages(database, head, progress):
            indexer.take(page)
        indexer.finish(head)


def copy(source: Database, head: int, target: Database, progress: ProgressReport | None) -> None:
    """All or nothing. A target that is an earlier copy gets what it lacks."""
    with target.appending() as tx:
        have = fingerprint_of(tx, head_of(tx))
        with source.transaction() as reading:
            if have != fingerprint_of(reading, min(have.position, head)):
                raise StoreError(f"{target.label} already holds other events; copy to a new store")
        indexer = _Indexer(tx)
        for page in _checked_pages(source, head, progress):
            if lacking := [event for event in page if event.id > have.position]:
                rows = [
                    (it.originator_id, it.originator_version, it.topic, it.state, it.id) for it in lacking
                ]
                tx.insert(JOURNAL, rows)
                indexer.take(lacking)
        indexer.finish(head)


def _checked_pages(
    database: Database, head: int, progress: ProgressReport | None
) -> Iterator[Sequence[Notification]]:
    position, digest = 0, GENESIS
    while position < head:
        with database.explaining_errors():
            page = database.recorder.select_notifications(position + 1 if position else None, _PAGE, head)
        if not page:
            raise _cut_off(position)
        for event in page:
            position += 1
            if event.id != position or not _follows(event, digest):
                _name_fault(database, event, position, digest)
            digest = event.state[:HASH_SIZE]
        yield page
        if progress:
            progress(position, head)


def _follows(event: Notification, previous: bytes) -> bool:
    digest, body = event.state[:HASH_SIZE], event.state[HASH_SIZE:]
    return digest == link(previous, str(event.originator_id), event.originator_version, event.topic, body)


def _name_fault(database: Database, event: Notification, position: int, previous: bytes) -> NoReturn:
    """Looks for the event that does follow the last good one, to say what became of it."""
    with database.explaining_errors():
        later = database.recorder.select_notifications(event.id, _PAGE)
    rightful = next((it for it in later if _follows(it, previous)), None)
    if event.id < position:
        fault = f"the event at position {event.id} was inserted"
    elif rightful is None and event.id > position:
        fault = f"the event at position {position} is missing; the next is at {event.id}"
    elif rightful is None:
        fault = f"the event at position {position} was altered, or the one that stood there was removed"
    elif rightful.id > event.id and not _has_place(event, later):
        fault = f"the event at position {event.id} was inserted"
    else:
        fault = f"the event at position {position} was reordered: it now stands at {rightful.id}"
    if event.id <= position:
        body = event.state[HASH_SIZE:]
        shown = f" {body[:300].decode(errors='replace')}" if body.startswith(b"{") else ""
        fault += f". That position holds {event.topic}{shown}"
    if database.has_table("journal_observations"):
        for (event_id,) in database.query(
            "SELECT id FROM journal_observations WHERE position = ?", [position]
        ):
            fault += f". The event stored at position {position} had the id {event_id}"
    raise TamperedError(f"{database.label}: {fault}", min(position, event.id))


def _cut_off(head: int) -> TamperedError:
    return TamperedError(
        f"the journal's end is cut off: the events after position {head} are missing", head + 1
    )


def _has_place(event: Notification, others: Sequence[Notification]) -> bool:
    return any(_follows(event, it.state[:HASH_SIZE]) for it in others)


def _compare_fingerprint(tx: Transaction, head: int, expected: Fingerprint) -> None:
    if expected.position > head:
        raise TamperedError(
            f"the journal's end is cut off: positions {head + 1} to {expected.position} are missing", head + 1
        )
    if fingerprint_of(tx, expected.position) != expected:
        raise TamperedError(
            f"the fingerprint does not match: this is another store, or it was rewritten at or before"
            f" position {expected.position}"
        )


def _check_end(tx: Transaction, head: int, tables: set[str]) -> None:
    if lost := [table.name for table in index.TABLES if table.name not in tables]:
        raise TamperedError(f"the index has lost its table {lost[0]}; {_REBUILD}")
    [(indexed,)] = tx.execute("SELECT COALESCE(MAX(position), 0) FROM journal_times")
    if indexed > head:
        raise _cut_off(head)


def _compare(table: index.Table, tx: Transaction, rebuilt: Transaction) -> None:
    for found, wanted in zip_longest(_rows(table, tx), _rows(table, rebuilt)):
        if found != wanted:
            raise TamperedError(
                f"the index disagrees with the journal: {table.name} has {found or 'nothing'}"
                f" where the journal gives {wanted or 'nothing'}; {_REBUILD}"
            )


def _rows(table: index.Table, tx: Transaction) -> Iterator[tuple[Any, ...]]:
    width = table.key.count(",") + 1
    select, order = f"SELECT * FROM {table.name}", f"ORDER BY {table.key} LIMIT {_PAGE}"
    rows = tx.execute(f"{select} {order}")
    while rows:
        yield from rows
        rows = tx.execute(
            f"{select} WHERE ({table.key}) > ({','.join('?' * width)}) {order}", rows[-1][:width]
        )


class _Indexer:
    """Notes stored events in the index, just as their writer did."""

    def __init__(self, tx: Transaction) -> None:
        self._tx = tx
        #: Observations whose batch is still to come.
        self._waiting: list[tuple[str, bytes]] = []

    def take(self, events: Sequence[Notification]) -> None:
        for event in events:
            originator, body = str(event.originator_id), event.state[HASH_SIZE:]
            if originator.isdigit() and event.topic not in ENTRY_TYPES:
                self._waiting.append((event.topic, body))
                continue
            try:
                self._note(originator, event.id, event.topic, body)
            except (ValueError, LookupError, TypeError) as error:
                raise TamperedError(
                    f"the events up to position {event.id} were not written by railtwin", event.id
                ) from error

    def finish(self, head: int) -> None:
        if self._waiting:
            raise _cut_off(head)

    def _note(self, originator: str, position: int, topic: str, body: bytes) -> None:
        if not originator.isdigit():
            index.note_time(self._tx, position, heading_of(body)["recorded_at"])
            return
        entry = ENTRY_TYPES[topic].decode(body)
        if not isinstance(entry, BatchStored):
            index.note_entry(self._tx, int(originator), position, entry)
            return
        ranks, repeats = ([column[row] for row in entry.new_rows] for column in (entry.ranks, entry.repeats))
        new = Observations.decode(self._waiting, ranks, repeats)
        index.note_batch(self._tx, int(originator), position, entry, new, new.ids())
        self._waiting = []
