"""The journal as its readers see it. Adding to it takes `writer`, which few may import."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from railtwin.domain.errors import RailtwinError
from railtwin.domain.events import decision_types
from railtwin.domain.events.excerpts import ExcerptAdopted
from railtwin.domain.events.feeds import FeedBroken, Loss
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded, LayoutDecision, LayoutWithdrawn
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import Millis
from railtwin.infra.journal import audit
from railtwin.infra.journal.chain import HEAD, Fingerprint
from railtwin.infra.journal.database import Database, is_url
from railtwin.infra.journal.decisions import D, Decisions, Recorded
from railtwin.infra.journal.ingests import FeedPosition, Ingest, Ingests, Provenance, RejectedRow
from railtwin.infra.journal.losses import Losses
from railtwin.infra.journal.observations import Stored
from railtwin.infra.journal.opening import as_store, open_store
from railtwin.infra.journal.sqlite import scratch_database
from railtwin.infra.journal.streams import Change, Roster, Stream, Streams
from railtwin.infra.progress import ProgressReport
from railtwin.infra.stations import bundled_layouts


class Journal:
    """Safe to share between threads. `upto` is a position, and means "as the store stood then"."""

    def __init__(self, database: Database, location: str) -> None:
        self.database = database
        #: For opening it again from another process. A URL may hold a password: show `database.label`.
        self.location = location
        self._decisions = Decisions(database)
        self._streams = Streams(database)
        self._ingests = Ingests(database)
        self._losses = Losses(database)
        self._directory = lru_cache(maxsize=4)(self._build_directory)
        self._seen_head = 0

    @classmethod
    def open(cls, store: str | os.PathLike[str], *, create: bool = True) -> Self:
        name = os.fspath(store)
        return cls(
            open_store(name, create=create), name if is_url(name) else str(Path(name).expanduser().resolve())
        )

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def read_only(self) -> bool:
        return self.database.read_only

    def keep_tails(self) -> None:
        """For a process that reads the newest events of many streams again and again."""
        self._streams.keep_tails()

    def head(self) -> int:
        [(head,)] = self.database.query(HEAD)
        self._seen_head = head
        return int(head)

    def position_at(self, received: Millis) -> int:
        """The head as it was at a time by the store's own clock."""
        rows = self.database.query(
            "SELECT position FROM journal_times WHERE recorded_at <= ?"
            " ORDER BY recorded_at DESC, position DESC LIMIT 1",
            [received],
        )
        return int(rows[0][0]) if rows else 0

    def _reached(self, upto: int | None) -> int:
        """Only a position that exists may be cached."""
        if upto is None:
            return self.head()
        return upto if upto <= self._seen_head else min(upto, self.head())

    def decisions(self, *types: type[D], upto: int | None = None) -> list[Recorded[D]]:
        """Of these types, or of all, in the order recorded."""
        upto = self._reached(upto)
        kinds: Iterable[type[Any]] = types or decision_types().values()
        found: list[Recorded[D]] = [it for kind in kinds for it in self._decisions.of(kind, upto)]
        return sorted(found, key=lambda recorded: recorded.position)

    def layouts(self, upto: int | None = None) -> list[Recorded[LayoutDecision]]:
        """The layouts and input maps that have not been withdrawn, in the order recorded."""
        upto = self._reached(upto)
        withdrawn = {it.decision.number for it in self._decisions.of(LayoutWithdrawn, upto)}
        added: list[Recorded[LayoutDecision]] = [
            *self._decisions.of(LayoutAdded, upto),
            *self._decisions.of(InputMapAdded, upto),
        ]
        return sorted((it for it in added if it.position not in withdrawn), key=lambda it: it.position)

    def directory(self, upto: int | None = None) -> Directory:
        upto = self._reached(upto)
        latest = [self._decisions.of(it, upto)[-1:] for it in (LayoutAdded, InputMapAdded, LayoutWithdrawn)]
        return self._directory(max((it.position for each in latest for it in each), default=0))

    def _build_directory(self, upto: int) -> Directory:
        return Directory(bundled_layouts(), [it.decision for it in self.layouts(upto)])

    def streams(self, upto: int | None = None) -> list[Stream]:
        """Those with something on view, by station and source."""
        return list(self._streams.at(self._reached(upto)).values())

    def roster(self, upto: int | None = None, directory: Directory | None = None) -> Roster:
        """The same streams, grouped; by default under the stations' codes at that position."""
        upto = self._reached(upto)
        return self._streams.roster(upto, directory or self.directory(upto))

    def read(
        self,
        stream: Stream,
        start: Millis | None = None,
        end: Millis | None = None,
        *,
        upto: int | None = None,
        reverse: bool = False,
        expected: int = 32,
    ) -> Iterator[Stored]:
        """By time, rank and position; both bounds are included. It holds nothing open between pages.

        The first page has as many rows as are `expected` to be needed.
        """
        return self._streams.read(stream, start, end, self._reached(upto), reverse, expected)

    def counts(
        self, stream: Stream, start: Millis, end: Millis, step: Millis, upto: int | None = None
    ) -> dict[Millis, int]:
        """How many events fall in each step that has any, by the time at which it begins."""
        return self._streams.counts(stream, start, end, step, self._reached(upto))

    def changes(self, after: int, upto: int | None = None) -> list[Change]:
        """For each stream, a period that holds all that came into view or left it between two positions."""
        return self._streams.changes(after, self._reached(upto))

    def losses(self, stream: Stream, upto: int | None = None) -> list[Loss]:
        """What a feed lost of it, and no file has made good."""
        upto = self._reached(upto)
        recorded: list[Recorded[FeedBroken | ExcerptAdopted]] = [
            *self._decisions.of(FeedBroken, upto),
            *self._decisions.of(ExcerptAdopted, upto),
        ]
        return self._losses.standing(stream.station, stream.source, recorded, upto)

    def evidence(self, ids: Iterable[str], upto: int | None = None) -> dict[str, Provenance]:
        """An id that the store lacks is left out."""
        return self._ingests.evidence(ids, self._reached(upto))

    def ingests(self, upto: int | None = None) -> list[Ingest]:
        return self._ingests.all(self._reached(upto))

    def retracted_ingests(self, upto: int | None = None) -> list[Ingest]:
        return self._ingests.retracted(self._reached(upto))

    def ingests_of(self, digests: Collection[str]) -> list[Ingest]:
        """Those that count, and came from a file with one of these SHA-256 digests."""
        return self._ingests.of_files(digests, self.head())

    def ingest_number(self, text: str) -> int:
        """Of the ingest that a user names by its number or its file."""
        known = self.ingests()
        numbers = [it.number for it in known if str(it.number) == text] or [
            it.number for it in known if it.status == "stored" and text in (it.name, Path(it.name).name)
        ]
        if not numbers:
            raise RailtwinError(f"there is no ingest {text}; `railtwin ingests` lists them")
        if len(numbers) > 1:
            listed = ", ".join(map(str, numbers))
            raise RailtwinError(f"{text} is the name of ingests {listed}; give a number")
        return numbers[0]

    def rejected(self, ingest: int | None = None) -> Iterator[RejectedRow]:
        """The rows and messages that could not be read: of one ingest, or of all that count."""
        return self._ingests.rejected(ingest)

    def feeds(self, topic: str) -> dict[int, FeedPosition]:
        """For each partition that has been stored from, where to go on."""
        return self._ingests.feeds(topic)

    def fingerprint(self, upto: int | None = None) -> Fingerprint:
        position = self._reached(upto)
        with self.database.transaction() as tx:
            return audit.fingerprint_of(tx, position)

    def verify(
        self, fingerprint: Fingerprint | str | None = None, progress: ProgressReport | None = None
    ) -> Fingerprint:
        """Returns the fingerprint of what it checked, or raises `TamperedError`."""
        expected = Fingerprint.parse(fingerprint) if isinstance(fingerprint, str) else fingerprint
        return audit.verify(self.database, expected, progress)

    def rebuild_index(self, progress: ProgressReport | None = None) -> None:
        audit.rebuild_index(self.database, progress)

    def copy_to(self, target: "Journal", progress: ProgressReport | None = None) -> Fingerprint:
        audit.copy(self.database, self.head(), target.database, progress)
        return target.fingerprint()


@contextmanager
def scratch_journal() -> Iterator[Journal]:
    """An empty store that is thrown away afterwards."""
    with scratch_database() as database:
        yield Journal(as_store(database, create=True), database.label)
