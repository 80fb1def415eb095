"""What the files themselves show of a source's record: where it starts again, and where its clock steps."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import EARLIEST, LATEST, SECOND, Mark, Millis
from railtwin.domain.timeline import FlawFound, Mend, Note
from railtwin.infra.journal.exports import Exports, Jump
from railtwin.replay.quality.other_dates import Stray, is_apart, is_mended, part, share_times, strays_in
from railtwin.replay.quality.retiming import Retiming, retime
from railtwin.replay.quality.steps import JITTER, Written, as_written, size, undoes
from railtwin.replay.timeline.sources import Source


class Break(NamedTuple):
    """The rows from this moment on do not simply follow from those before."""

    at: Millis
    cause: FlawKind
    #: No row is missing here: only the time between two of them is unknown.
    is_whole: bool = False


class Strayed(NamedTuple):
    """A step that was reported, with the rows on either side of it."""

    mark: Mark
    flaw: FlawFound


@dataclass
class Outline:
    #: By ingest. A stored file never changes, so each is looked through once.
    written: dict[int, Written] = field(default_factory=dict)
    breaks: list[Break] = field(default_factory=list)
    #: Where an export begins within another, or right behind it.
    starts: list[Millis] = field(default_factory=list)
    steps: list[Strayed] = field(default_factory=list)
    retiming: Retiming = field(default_factory=Retiming)

    def notes(self) -> list[Note]:
        return [Note(*step) for step in self.steps]

    def differences(self, other: "Outline") -> Iterator[tuple[Millis, Millis]]:
        moments = [
            *(each.at for each in {*self.breaks} ^ {*other.breaks}),
            *({*self.starts} ^ {*other.starts}),
        ]
        yield from ((at, at) for at in moments)
        if self.retiming != other.retiming:
            yield from (*self.retiming.zones, *other.retiming.zones)


class _Period(NamedTuple):
    first: Millis
    last: Millis
    #: Why the time before it may be missing.
    cause: FlawKind


def outline_of(source: Source, known: dict[int, Written]) -> Outline:
    exports = Exports(source.journal.database, source.stream.station, source.name)
    files, fed_since = exports.standing(source.upto)
    outline = Outline(
        {each.ingest: known.get(each.ingest) or as_written(source, exports, each) for each in files}
    )
    periods = (
        [] if fed_since is None else [_Period(source.corrected(fed_since), LATEST, FlawKind.BETWEEN_EXPORTS)]
    )
    exported = [(each, outline.written[each.ingest]) for each in files]
    put_back = [it.steps[i] for _, it in exported for i in range(len(it.steps)) if not is_apart(it, i)]
    outline.retiming, joins = retime(source, put_back)
    strays = [stray for each in exported for stray in strays_in(source, *each)]
    delays = part(source, strays, outline.retiming)
    outline.steps += _reported(source, strays)
    for export, written in exported:
        periods += _periods(
            source, written, [delays.get((export.ingest, i), 0) for i in range(len(written.runs))]
        )
    for early in (it for written in outline.written.values() for it in written.early):
        outline.retiming.delay(early.id, source.corrected(early.at), early.by)
    for step, before, after in joins:
        outline.breaks.append(Break(after.at, FlawKind.CLOCK_STEPPED, is_whole=True))
        mend = Mend(_whole_seconds(-size(step)), None, step.before)
        outline.steps.append(_strayed(source, step, after, before, after, mend))
    reached = EARLIEST
    for first, last, cause in sorted(periods):
        at = first - outline.retiming.shift_at(first)
        if first - reached > JITTER:
            outline.breaks.append(Break(at, cause))
        else:
            outline.starts.append(at)
        reached = max(reached, last)
    outline.breaks.sort()
    return outline


def _periods(source: Source, written: Written, delays: list[Millis]) -> list[_Period]:
    periods: list[_Period] = []
    for index, (run, delay) in enumerate(zip(written.runs, delays, strict=True)):
        first, last = sorted((source.corrected(run.first) + delay, source.corrected(run.last) + delay))
        if not index:
            periods.append(_Period(first, last, FlawKind.BETWEEN_EXPORTS))
        elif is_apart(written, index - 1) and not is_mended(source, written.steps[index - 1]):
            returns = index > 1 and undoes(written.steps[index - 1], written.steps[index - 2])
            periods.append(
                _Period(first, last, FlawKind.CLOCK_STEPPED if returns else FlawKind.BETWEEN_EXPORTS)
            )
        else:
            joined = periods.pop()
            periods.append(joined._replace(first=min(first, joined.first), last=max(last, joined.last)))
    return periods


def _reported(source: Source, strays: list[Stray]) -> Iterator[Strayed]:
    """Each where the clock was right. A correction goes by time, so none mends runs that share theirs."""
    can_be_mended = not share_times(strays)
    for stray in strays:
        before, after = _mark_at(source, stray.step.before), _mark_at(source, stray.step.after)
        if before and after:
            mend = Mend(stray.fast, *stray.period) if can_be_mended else None
            yield _strayed(source, stray.step, after if stray.began_so else before, before, after, mend)


def _strayed(
    source: Source, step: Jump, shown: Mark, before: Mark, after: Mark, mend: Mend | None
) -> Strayed:
    kind = FlawKind.CLOCK_STEPPED
    return Strayed(
        shown, FlawFound(source.station, source.name, kind, before, after, step=size(step), mend=mend)
    )


def _mark_at(source: Source, own: Millis) -> Mark | None:
    rows = source.journal.read(source.stream, own, own, upto=source.upto, expected=1)
    return next(map(source.mark, rows), None)


def _whole_seconds(step: Millis) -> int:
    """Enough to put the rows before a step wholly before those after it."""
    return ceil((step + JITTER) / SECOND)
