"""Keeps the derived tables in step with the journal."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.discovery import declared_in
from railtwin.domain.parts import Observer
from railtwin.infra.journal import Journal
from railtwin.projections.upkeep.crew import Crew
from railtwin.replay.checkpoints.derived import Derived, OvertakenError
from railtwin.replay.checkpoints.redo import Recipe, redo
from railtwin.replay.digests import code_digest
from railtwin.replay.quality import upkeep as assessments
from railtwin.replay.run import Parts
from railtwin.replay.timeline.merged import Timeline

#: Told the work done and the work in all.
ProgressReport = Callable[[int, int], None]

_SHARES = 1_000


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
    crew = Crew(journal.location, codes)

    def reached(share: float) -> None:
        if progress:
            progress(round((len(crew.done) + share) * _SHARES), len(codes) * _SHARES)

    try:
        for code in crew.mine():
            catch_up_station(timeline, code, derived, reached)
    finally:
        crew.stop()


def catch_up_station(
    timeline: Timeline, code: str, derived: Derived, reached: Callable[[float], None] = lambda share: None
) -> None:
    """To this timeline at least. The store's own tables are never taken back to an older one."""
    while True:
        progress = derived.progress(code)
        if progress.position > timeline.position:
            timeline = timeline.at_position(timeline.journal.head())
        with suppress(OvertakenError):
            return redo(timeline, code, derived, recipe(), progress, reached)


def rebuild(journal: Journal, progress: ProgressReport | None = None) -> None:
    assessments.discard(journal)
    Derived(journal.database).discard()
    catch_up(journal, progress)


@cache
def recipe() -> Recipe:
    return Recipe(code_digest("domain", "replay", "projections"), _all_parts)


@cache
def _all_parts() -> Parts:
    from railtwin.domain.rules import all_rules

    return (*all_aggregates(), *all_rules().values(), *declared_in("railtwin.projections", Observer))
