"""Keeps the derived tables in step with the journal."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from threading import RLock
from weakref import WeakKeyDictionary

from railtwin.infra.journal import Journal
from railtwin.infra.progress import ProgressReport
from railtwin.replay.derived import assessments
from railtwin.replay.derived.pool import WorkerPool
from railtwin.replay.derived.redo import redo
from railtwin.replay.derived.tables import Derived, OvertakenError
from railtwin.replay.timeline.merged import Timeline

_SHARES = 1_000
#: By variant and station. Threads share one core, so a second at the same work would only slow the first.
_turns: WeakKeyDictionary[Journal, dict[tuple[str, str], RLock]] = WeakKeyDictionary()


def catch_up(
    journal: Journal, progress: ProgressReport | None = None, stations: Iterable[str] | None = None
) -> None:
    """Redo what has changed, by default at every station with evidence. Processes may do so at once."""
    if journal.read_only:
        return
    timeline = Timeline(journal)
    codes = timeline.stations if stations is None else list(stations)
    derived = Derived(journal.database)
    # The largest yards come first, so that no process is left with one when the others have finished.
    codes.sort(key=lambda code: -len(timeline.directory.layout(code).tracks))
    pool = WorkerPool(journal.location, codes)

    def reached(share: float) -> None:
        if progress:
            progress(round((len(pool.done) + share) * _SHARES), len(codes) * _SHARES)

    try:
        for code in pool.mine():
            catch_up_station(timeline, code, derived, reached)
    finally:
        pool.stop()


def catch_up_station(
    timeline: Timeline, code: str, derived: Derived, reached: Callable[[float], None] = lambda share: None
) -> None:
    """To this timeline at least. The store's own tables are never taken back to an older one."""
    with _turns.setdefault(timeline.journal, {}).setdefault((timeline.variant, code), RLock()):
        while True:
            watermark = derived.watermark(code)
            if watermark.position > timeline.position:
                timeline = timeline.at_position(timeline.journal.head())
            with suppress(OvertakenError):
                return redo(timeline, code, derived, watermark, reached)


def rebuild(journal: Journal, progress: ProgressReport | None = None) -> None:
    assessments.discard(journal)
    Derived(journal.database).discard()
    catch_up(journal, progress)
