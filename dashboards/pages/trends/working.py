"""How the server goes about the page's long sums."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Lock, Thread

from railtwin.dashboards.page import Query
from railtwin.dashboards.pages.trends.visit import Visit, fleet_of
from railtwin.domain.errors import RailtwinError
from railtwin.domain.moments import HOUR
from railtwin.infra.journal import Journal
from railtwin.replay.derived.redo import stale_periods
from railtwin.replay.derived.tables import Derived
from railtwin.replay.timeline.merged import Timeline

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


def prepare(journal: Journal) -> None:
    """Reads the fleet as the server starts, unless that would mean replaying or copying the record."""
    with suppress(RailtwinError):
        if not journal.read_only and _is_nearly_judged(Timeline(journal)):
            _rank(journal, {})


def begin_early(journal: Journal, query: Query) -> None:
    """Works out the ranked list while the browser loads the scripts that will ask for it."""
    if not _turn.locked():
        Thread(target=_rank, args=(journal, query), daemon=True).start()


def _rank(journal: Journal, query: Query) -> None:
    # Whatever goes wrong here goes wrong again for the page, which reports it.
    with suppress(Exception), working():
        _ = Visit.of(fleet_of(journal), query).trends.attention


def _is_nearly_judged(timeline: Timeline) -> bool:
    """Under a live feed the findings are always a moment behind."""
    derived = Derived(timeline.journal.database, read_only=True)
    stale = (stale_periods(timeline, code, derived.watermark(code)) for code in timeline.stations)
    return all(sum(last - first for first, last in periods) <= HOUR for periods in stale)
