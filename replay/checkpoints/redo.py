"""Brings a station's derived tables up to date, redoing only what new evidence has changed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.replay.checkpoints.derived import Checkpoint, Derived, Progress, Rewrite
from railtwin.replay.checkpoints.staleness import Period, basis, changed_periods, merged
from railtwin.replay.run import Parts, Run
from railtwin.replay.timeline.merged import Timeline, span_of

#: A seek replays at most about this many entries.
CHECKPOINT_EVERY = 1_000
_CHECKPOINTS_IN_A_WRITE = 20


class Recipe(NamedTuple):
    """What the derived tables are made with."""

    #: Differs whenever the code that makes them does.
    release: str
    #: A function, so that the rules are not imported while there is nothing to redo.
    parts: Callable[[], Parts]


def stale_periods(timeline: Timeline, code: str, release: str, progress: Progress) -> list[Period]:
    """Where tables with this progress disagree with the timeline, which may be older or newer than they."""
    if progress.basis != basis(timeline, code, release):
        return [(EARLIEST, LATEST)]
    if progress.position == timeline.position:
        return list(progress.pending)
    changed = changed_periods(timeline.at_position(progress.position), timeline, code)
    return merged([*progress.pending, *changed])


def redo(
    timeline: Timeline,
    code: str,
    derived: Derived,
    recipe: Recipe,
    progress: Progress,
    reached: Callable[[float], None],
) -> None:
    """`reached` is told now and then what share of the station's period is done."""
    pending = stale_periods(timeline, code, recipe.release, progress)
    progress = Progress(timeline.position, basis(timeline, code, recipe.release), pending, progress.revision)
    while progress.pending:
        progress = _Pass(timeline, code, derived, recipe.parts(), progress, reached).run()


class _Pass:
    """From the checkpoint before the first stale period, until the twin is again as it was."""

    def __init__(
        self,
        timeline: Timeline,
        code: str,
        derived: Derived,
        parts: Parts,
        progress: Progress,
        reached: Callable[[float], None],
    ) -> None:
        self._code = code
        self._derived = derived
        self._progress = progress
        self._reached = reached
        self._sources = timeline.sources_around(code)
        opening, _ = derived.checkpoint(code, progress.pending[0][0] - 1)
        self._run = Run(timeline, code, parts, opening.snapshot() if opening else None)
        is_short = opening is not None and opening.entries < CHECKPOINT_EVERY
        self._entries = opening.entries if opening and is_short else 0
        self._rewrite = Rewrite(self._run.twin.now, drops_opening=is_short)
        self._old_checkpoints = set(derived.checkpoint_times(code, after=self._rewrite.since))

    def run(self) -> Progress:
        run, old_checkpoints = self._run, self._old_checkpoints
        last = run.twin.now
        for entry in run.entries():
            at = entry.mark.at
            if (
                at != last
                and (last in old_checkpoints or self._entries >= CHECKPOINT_EVERY)
                and self._pause(last)
            ):
                return self._progress
            run.apply(entry)
            self._entries += 1
            last = at
        self._finish()
        return self._progress

    def _pause(self, at: Millis) -> bool:
        """Between two timestamps. True if all that follows can stay as it is."""
        self._run.advance(at)
        later = [period for period in self._progress.pending if period[1] > at]
        if at in self._old_checkpoints and all(first > at for first, _ in later) and self._is_as_before(at):
            self._checkpoint()
            self._write(at, later)
            return True
        if self._entries >= CHECKPOINT_EVERY:
            self._checkpoint()
        if len(self._rewrite.checkpoints) >= _CHECKPOINTS_IN_A_WRITE:
            self._write(
                at, merged([(at + 1, at + 1), *((max(first, at + 1), last) for first, last in later)])
            )
        return False

    def _is_as_before(self, at: Millis) -> bool:
        old, _ = self._derived.checkpoint(self._code, at)
        return old is not None and old.snapshot() == self._run.twin.snapshot()

    def _checkpoint(self) -> None:
        twin = self._run.twin
        self._rewrite.checkpoints.append(Checkpoint.of(twin.snapshot(), self._entries))
        self._rewrite.output[twin.now] = twin.take_output()
        self._entries = 0

    def _finish(self) -> None:
        if ends := [source.last for source in self._sources if source.last is not None]:
            self._run.advance(max(ends))
            if self._run.twin.now > self._rewrite.since:
                self._checkpoint()
            self._run.twin.close()
            self._rewrite.output[LATEST] = self._run.twin.take_output()
        self._write(LATEST, [])

    def _write(self, until: Millis, pending: Sequence[Period]) -> None:
        self._progress = self._progress._replace(pending=pending, revision=self._progress.revision + 1)
        self._derived.rewrite(self._code, self._rewrite, until, self._progress)
        self._rewrite = Rewrite(until)
        if until == LATEST:
            self._reached(1)
        elif period := span_of(self._sources):
            first, last = period
            self._reached(min(1, (until - first) / (last - first + 1)))
