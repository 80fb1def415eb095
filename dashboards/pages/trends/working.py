"""How the server goes about the page's long sums."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Lock, Thread

from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.trends.visit import Visit, fleet_of
from railtwin.infra.journal import Journal

_turn = Lock()


@contextmanager
def working() -> Iterator[None]:
    """One visitor at a time, so that each finds the last one's sums done."""
    with _turn:
        # A fleet is many objects and no garbage. Searching them for some would double its time.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            # This moves them to the oldest generation, and spares the search that is now overdue.
            gc.freeze()
            gc.unfreeze()
            if was_collecting:
                gc.enable()


def begin_early(journal: Journal, query: Query) -> None:
    """Works out the ranked list while the browser loads the scripts that will ask for it."""

    def rank() -> None:
        # Whatever goes wrong here goes wrong again for the page, which reports it.
        with suppress(Exception), working():
            _ = Visit.of(fleet_of(journal), query).trends.attention

    if not _turn.locked():
        Thread(target=rank, daemon=True).start()
