"""The half hour that leads up to one finding, replayed with a source's clock moved."""

from collections.abc import Iterator
from dataclasses import replace

from railtwin.domain.findings import Finding
from railtwin.domain.moments import MINUTE, SECOND, Mark, Millis
from railtwin.domain.timeline import FlawFound, Gap, InputDoubted, Note, TimelineEntry
from railtwin.replay.derived.parts import judging_parts
from railtwin.replay.derived.run import Run
from railtwin.replay.output import Tables
from railtwin.replay.timeline.sources import entry_time

# These are fixed, since they only bound the work and match a finding with itself.
_BEFORE: Millis = 30 * MINUTE
_AFTER: Millis = 5 * MINUTE
_SAME: Millis = 2 * SECOND


class ShortTrial:
    def __init__(self, tables: Tables, finding: Finding) -> None:
        self._timeline, self._finding, code = tables.timeline, finding, finding.station
        sealed = (it.start for it in self._timeline.excerpts(code) if it.start <= finding.at)
        self._start, self._end = max([finding.at - _BEFORE, *sealed]), finding.decided_at + _AFTER
        self._opening = tables.replay(code).twin_at(self._start - 1, judging_parts()).snapshot()
        self._entries = list(self._run().entries(self._end))

    def is_raised(self, source: str, fast: Millis) -> bool:
        """Whether the finding is raised all the same, if that source's clock was so much too fast."""
        run, finding = self._run(), self._finding
        for entry in sorted(self._moved(source, fast), key=entry_time):
            run.apply(entry)
        run.advance(self._end + max(0, -fast))
        run.twin.close()
        return any(
            (it.rule, it.subject) == (finding.rule, finding.subject)
            and any(abs(it.at - at) <= _SAME for at in (finding.at, finding.at - fast))
            for it in run.twin.take_output()
            if isinstance(it, Finding) and it.judged
        )

    def _run(self) -> Run:
        return Run(self._timeline, self._finding.station, judging_parts(), self._opening)

    def _moved(self, source: str, fast: Millis) -> Iterator[TimelineEntry | Note]:
        def moved(mark: Mark) -> Mark:
            return mark._replace(at=max(mark.at - fast, min(mark.at, self._start)))

        for entry in self._entries:
            mark, event = entry
            if event.source != source:
                yield entry
            elif isinstance(event, Gap | FlawFound):
                yield Note(moved(mark), replace(event, before=moved(event.before), after=moved(event.after)))
            elif isinstance(event, InputDoubted):
                yield Note(moved(mark), replace(event, shown_at=event.shown_at - fast))
            else:
                yield entry._replace(mark=moved(mark))
