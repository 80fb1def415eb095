"""Brings a station's derived tables up to date, redoing only what new evidence has changed."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress

from railtwin.domain.errors import StoreError
from railtwin.domain.moments import EARLIEST, LATEST, Millis, to_iso
from railtwin.replay.derived.parts import all_parts, judging_parts
from railtwin.replay.derived.run import Parts, Run
from railtwin.replay.derived.staleness import Period, basis, changed_periods, merged
from railtwin.replay.derived.tables import Checkpoint, Derived, OvertakenError, Rewrite, Watermark
from railtwin.replay.timeline.merged import Timeline, span_of

#: A seek replays at most about this many entries. A checkpoint costs about as much as judging 15 of them.
CHECKPOINT_EVERY = 200
#: Nobody seeks in a trial, so its checkpoints are this many times further apart.
_SPARSER_ON_TRIAL = 10
_CHECKPOINTS_IN_A_WRITE = 60
_log = logging.getLogger(__name__)


def stale_periods(timeline: Timeline, code: str, watermark: Watermark) -> list[Period]:
    """Where tables with this watermark disagree with the timeline, which may be older or newer than they."""
    if watermark.basis != basis(timeline, code):
        return [(EARLIEST, LATEST)]
    if watermark.position == timeline.position:
        return list(watermark.pending)
    changed = changed_periods(timeline.at_position(watermark.position), timeline, code)
    return merged([*watermark.pending, *changed])


def redo(
    timeline: Timeline,
    code: str,
    derived: Derived,
    watermark: Watermark,
    reached: Callable[[float], None],
    parts: Parts | None = None,
) -> None:
    """`reached` is told now and then what share of the station's period is done."""
    pending = stale_periods(timeline, code, watermark)
    watermark = Watermark(timeline.position, basis(timeline, code), pending, watermark.revision)
    while watermark.pending:
        # Of a trial, only the findings are read.
        parts = parts or (judging_parts() if timeline.variant else all_parts())
        watermark = _Pass(timeline, code, derived, watermark, reached, parts).run()


def remake(timeline: Timeline, code: str, derived: Derived, watermark: Watermark, at: Millis) -> None:
    """A damaged checkpoint. If the store is busy, or another process is at work there, it is left for now."""
    stale = watermark._replace(pending=merged([*watermark.pending, (at + 1, at + 1)]))
    with suppress(OvertakenError, StoreError):
        redo(timeline.at_position(watermark.position), code, derived, stale, lambda share: None)


class _Pass:
    """From the checkpoint before the first stale period, until the twin is again as it was."""

    def __init__(
        self,
        timeline: Timeline,
        code: str,
        derived: Derived,
        watermark: Watermark,
        reached: Callable[[float], None],
        parts: Parts,
    ) -> None:
        self._code = code
        self._derived = derived
        self._watermark = watermark
        self._reached = reached
        self._sources = timeline.sources_around(code)
        self._spacing = CHECKPOINT_EVERY * (_SPARSER_ON_TRIAL if timeline.variant else 1)
        opening = self._sound_checkpoint(watermark.pending[0][0] - 1)
        self._run = Run(timeline, code, parts, opening.snapshot() if opening else None)
        is_short = opening is not None and opening.entries < self._spacing
        self._entries = opening.entries if opening and is_short else 0
        self._rewrite = Rewrite(self._run.twin.now, drops_opening=is_short)
        self._old_checkpoints = set(derived.checkpoint_times(code, after=self._rewrite.since))

    def run(self) -> Watermark:
        run, old_checkpoints = self._run, self._old_checkpoints
        last = run.twin.now
        for entry in run.entries():
            at = entry.mark.at
            if (
                at != last
                and (last in old_checkpoints or self._entries >= self._spacing)
                and self._pause(last)
            ):
                return self._watermark
            run.apply(entry)
            self._entries += 1
            last = at
        self._finish()
        return self._watermark

    def _sound_checkpoint(self, at: Millis) -> Checkpoint | None:
        """The last one up to this moment. The pass replaces the damaged ones that follow it."""
        last = found = self._derived.checkpoint(self._code, at)[0]
        while found and not found.snapshot():
            found, _ = self._derived.checkpoint(self._code, found.at - 1)
        if last and last is not found:
            _log.warning(
                "The checkpoint of %s at %s is damaged, and is made again", self._code, to_iso(last.at)
            )
        return found

    def _pause(self, at: Millis) -> bool:
        """Between two timestamps. True if all that follows can stay as it is."""
        self._run.advance(at)
        later = [period for period in self._watermark.pending if period[1] > at]
        if at in self._old_checkpoints and all(first > at for first, _ in later) and self._is_as_before(at):
            self._checkpoint()
            self._write(at, later)
            return True
        if self._entries >= self._spacing:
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
        self._rewrite.checkpoints.append(Checkpoint.of(twin, self._entries))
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
        self._watermark = self._watermark._replace(pending=pending, revision=self._watermark.revision + 1)
        self._derived.rewrite(self._code, self._rewrite, until, self._watermark)
        self._rewrite = Rewrite(until)
        if until == LATEST:
            self._reached(1)
        elif period := span_of(self._sources):
            first, last = period
            self._reached(min(1, (until - first) / (last - first + 1)))
