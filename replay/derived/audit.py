"""Checks that the derived tables agree with the journal."""

from railtwin.domain.errors import RailtwinError
from railtwin.domain.moments import EARLIEST, LATEST, Millis, to_iso
from railtwin.infra.journal import Journal
from railtwin.infra.progress import ProgressReport
from railtwin.replay.derived.catching_up import catch_up
from railtwin.replay.derived.parts import all_parts
from railtwin.replay.derived.redo import stale_periods
from railtwin.replay.derived.run import Run
from railtwin.replay.derived.tables import Derived
from railtwin.replay.timeline.merged import Timeline, span_of


def audit_derived(journal: Journal, progress: ProgressReport | None = None) -> int:
    """Replays every station from the start. Gives the number of checkpoints that were compared."""
    catch_up(journal)
    derived, now = Derived(journal.database, read_only=journal.read_only), Timeline(journal)
    compared = 0
    for done, code in enumerate(now.stations):
        made = derived.watermark(code)
        timeline = now.at_position(min(made.position, journal.head()))
        # Tables that are known to be stale are never read, so there is nothing to vouch for.
        if not stale_periods(timeline, code, made):
            compared += _audit_station(timeline, code, derived, made.revision)
        if progress:
            progress(done + 1, len(now.stations))
    return compared


def _audit_station(timeline: Timeline, code: str, derived: Derived, revision: int) -> int:
    run, previous = Run(timeline, code, all_parts()), EARLIEST
    times = derived.checkpoint_times(code, after=EARLIEST)
    for at in times:
        run.run_to(at)
        if not (
            _is_stored(derived, code, run, at) and derived.holds(code, run.twin.take_output(), previous, at)
        ):
            raise _disagreement(derived, code, revision, f"up to {to_iso(at, run.twin.layout.tzinfo)}")
        previous = at
    if period := span_of(timeline.sources_around(code)):
        run.run_to(period[1])
        run.twin.close()
    if not derived.holds(code, run.twin.take_output(), previous, LATEST):
        raise _disagreement(derived, code, revision, "at the end of its record")
    return len(times)


def _is_stored(derived: Derived, code: str, run: Run, at: Millis) -> bool:
    checkpoint, _ = derived.checkpoint(code, at)
    return checkpoint is not None and checkpoint.snapshot() == run.twin.snapshot()


def _disagreement(derived: Derived, code: str, revision: int, where: str) -> RailtwinError:
    if derived.watermark(code).revision != revision:
        return RailtwinError(f"{code} received evidence while it was being checked; check again")
    return RailtwinError(
        f"the derived tables of {code} differ from the journal {where}; run `railtwin rebuild`"
    )
