"""The timeline as a twin is fed it: each source's events, with what its assessment makes of them."""

import heapq
from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial
from typing import Any

from pydantic import TypeAdapter

from railtwin.domain.flaws import INFERRED, LOSES_ROWS_FOR, FlawKind
from railtwin.domain.moments import DAY, LATEST, Millis
from railtwin.domain.timeline import FlawFound, InputDoubted, InputStated, Note, TimelineEntry
from railtwin.replay.derived.assessments import assessment_of, is_assessed
from railtwin.replay.quality.notes import as_json, of_json
from railtwin.replay.quality.retiming import Retiming
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.neighbour_filter import Hearing
from railtwin.replay.timeline.sources import Source, entry_time

Period = tuple[Millis, Millis]

#: The notes that dispute no row.
_UNDISPUTED = (INFERRED, FlawKind.BETWEEN_EXPORTS)
#: A clock is taken to be unsteady for this long on either side of a step. Fixed, since it only adds doubt.
_STEPS_FOR: Millis = DAY


def entries(
    timeline: Timeline,
    code: str,
    start: Millis,
    end: Millis,
    neighbours: Mapping[str, Hearing],
    *,
    credulous: bool = False,
) -> Iterator[TimelineEntry | Note]:
    """A `credulous` twin believes every row: it is told only what is inferred, and where no export is."""
    runs: list[Iterator[TimelineEntry | Note]] = []
    for source in timeline.sources_around(code):
        hearing = None if source.station == code else neighbours[source.station]
        read = partial(source.entries, wanted=hearing.wants if hearing else None)
        if is_assessed(source):
            record = Assessed(timeline, source)
            notes = record.notes(start, end)
            if hearing:
                notes = _heard(notes, hearing)
            runs.append((it for it in notes if it.mark.caveat in _UNDISPUTED) if credulous else notes)
            runs.append(record.retiming.entries(read, start, end))
        else:
            runs.append(read(start, end))
    return heapq.merge(*runs, key=entry_time)


def _heard(notes: Iterator[Note], hearing: Hearing) -> Iterator[Note]:
    """A doubt about a relay whose rows are not heard would never end."""
    for note in notes:
        if not isinstance(note.event, InputDoubted | InputStated) or hearing.wants_relay(note.event.relay):
            yield note


def changed_periods(old: Timeline, was: Source | None, new: Timeline, now: Source | None) -> Iterator[Period]:
    """Where the assessment of one source differs. It may be long before the evidence that changed it."""
    sides = [(timeline, it) for timeline, it in ((old, was), (new, now)) if it and is_assessed(it)]
    assessments = [assessment_of(*side) for side in sides]
    if len(assessments) == 1:
        yield from ((note.mark.at, note.mark.at) for note in assessments[0].notes())
    elif assessments:
        yield from ((at, at) for at in assessments[0].differences(assessments[1]))
    retimings = [it.outline.retiming for it in assessments]
    if len(retimings) != 2 or retimings[0] != retimings[1]:
        yield from (zone for it in retimings for zone in it.zones)


def with_moved_rows(timeline: Timeline, source: Source, first: Millis, last: Millis) -> Period:
    """A period, widened to wherever its rows may have been moved to or from."""
    zones = Assessed(timeline, source).retiming.zones if is_assessed(source) else []
    for start, end in (*sorted(zones), *sorted(zones, reverse=True)):
        if start <= last + 1 and first - 1 <= end:
            first, last = min(first, start), max(last, end)
    return first, last


@cache
def _retimings() -> TypeAdapter[Retiming]:
    return TypeAdapter(Retiming)


class Assessed:
    """One source. A bundle's period was assessed with the whole record at hand, so that assessment holds."""

    def __init__(self, timeline: Timeline, source: Source) -> None:
        self._assessment = assessment_of(timeline, source)
        self._is_alone = len(timeline.sources_around(source.station)) == 1
        self._sealed = [
            (excerpt.start, excerpt.run_out, excerpt.assessed[source.name])
            for excerpt in sorted(timeline.excerpts(source.station), key=lambda it: it.start)
            if source.name in excerpt.assessed
        ]

    @property
    def retiming(self) -> Retiming:
        sealed = (_retimings().validate_python(it["retiming"]) for *_, it in self._sealed)
        return next((it for it in sealed if it.zones), self._assessment.outline.retiming)

    def notes(self, start: Millis, end: Millis = LATEST) -> Iterator[Note]:
        for first, last, sealed in self._sealed:
            yield from self._assessment.notes(start, min(end, first - 1))
            yield from (note for note in of_json(sealed["notes"]) if start <= note.mark.at <= end)
            start = max(start, last + 1)
        yield from self._assessment.notes(start, end)

    def steps_near(self, at: Millis) -> bool:
        """Whether its clock was put back within a day of this moment."""
        return any(abs(step - at) <= _STEPS_FOR for step in self._steps)

    def is_misdated(self, at: Millis) -> bool:
        """Whether its rows then bear the wrong date, while other sources have the right one."""
        return any(first <= at <= last for first, last in self._misdated)

    @cached_property
    def _steps(self) -> list[Millis]:
        own = (it.first for it in self._assessment.outline.retiming.unsure)
        return sorted({*own, *(at for *_, it in self._sealed for at in it.get("steps", ()))})

    @cached_property
    def _misdated(self) -> list[Period]:
        own = () if self._is_alone else self._assessment.outline.retiming.misdated
        sealed = (period for *_, it in self._sealed for period in it.get("misdated", ()))
        return [(first, last) for first, last, *_ in (*own, *sealed)]

    def losses(self, start: Millis, end: Millis) -> list[Millis]:
        """The moments at which it showed that it loses rows, earliest first."""
        flaws = ((mark.at, it.kind) for mark, it in self.notes(start, end) if isinstance(it, FlawFound))
        sealed = (at for *_, it in self._sealed for at in it.get("losses", ()) if start <= at <= end)
        return sorted([*(at for at, kind in flaws if kind is FlawKind.ROWS_LOST), *sealed])

    def to_seal(self, start: Millis, end: Millis) -> dict[str, Any]:
        retiming = self.retiming
        is_touched = any(first <= end and start <= last for first, last in retiming.zones)
        return {
            "notes": as_json(self.notes(start, end)),
            "steps": [at for at in self._steps if start - _STEPS_FOR <= at <= end + _STEPS_FOR],
            "misdated": [[first, last] for first, last in self._misdated if first <= end and start <= last],
            "losses": [
                *self.losses(start - LOSES_ROWS_FOR, start)[-1:],
                *self.losses(end, end + LOSES_ROWS_FOR)[:1],
            ],
            "retiming": _retimings().dump_python(retiming if is_touched else Retiming(), mode="json"),
        }
