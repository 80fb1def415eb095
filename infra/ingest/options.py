"""What an ingest is told."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from railtwin.infra.journal import Journal
from railtwin.infra.progress import ProgressReport

#: Puts what was read into another store as well. Only a bundle is read again for that.
StoreIn: TypeAlias = Callable[[Journal, ProgressReport | None], object]

_SCALE = 1_000


class WhatWasRead(NamedTuple):
    rows: int
    store_in: StoreIn


@dataclass(frozen=True)
class IngestOptions:
    #: Keep a broken row for review, where otherwise it stops everything.
    skip_bad: bool = False
    dry_run: bool = False
    mix_simulated: bool = False
    #: Take stations and sources just as they are given: they come from another store, with their ids.
    keep_names: bool = False
    #: Take a bundle's layouts, corrections and opening state although the store has other evidence.
    adopt: bool = False
    by: str | None = None
    #: Called now and then with the work done and the work in all.
    progress: ProgressReport | None = None
    #: Ingests to retract, in the transaction that makes these count.
    replacing: frozenset[int] = frozenset()
    #: Called at the end, while the rows are still at hand.
    when_read: Callable[[WhatWasRead], None] | None = None

    def report(self, share: float) -> None:
        """Reading is the first half of the work, and storing the second."""
        if self.progress:
            self.progress(int(share * _SCALE), _SCALE)
