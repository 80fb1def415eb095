"""Listing and suggesting clock corrections."""

from typing import TYPE_CHECKING, Any

from railtwin.domain.errors import RailtwinError, did_you_mean
from railtwin.domain.moments import DAY, EARLIEST, LATEST, SECOND, Millis, to_iso
from railtwin.replay.offsets.estimates import Estimate, estimate_clocks
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

if TYPE_CHECKING:
    from railtwin.projections.speed_clocks import SpeedClock

#: With no period given, suggestions rest on the end of the record.
_RECENT = 7 * DAY


def listed_corrections(timeline: Timeline) -> list[dict[str, Any]]:
    return [
        {
            "number": recorded.position,
            **recorded.decision.model_dump(mode="json"),
            "recorded_at": to_iso(recorded.recorded_at),
            "by": recorded.by,
        }
        for recorded in timeline.corrections
    ]


def suggestions(
    timeline: Timeline,
    code: str | None,
    start: Millis = EARLIEST,
    end: Millis = LATEST,
    reference: str | None = None,
) -> list[dict[str, Any]]:
    """For the clocks that disagree. `fast` includes any standing correction, which a new one replaces."""
    trusted = sources_named(timeline, reference)[0].name if reference else None
    estimates: dict[frozenset[str], tuple[Estimate, Source]] = {}
    for station in timeline.stations if code is None else [code]:
        sources = {source.name: source for source in timeline.sources_around(station)}
        if len(sources) < 2 or (recorded := timeline.period(station)) is None:
            continue
        first = min(end, recorded[1]) - _RECENT if start == EARLIEST else start
        for estimate in estimate_clocks(timeline.entries(station, first, end), trusted):
            estimates.setdefault(
                frozenset((estimate.source, estimate.reference)), (estimate, sources[estimate.source])
            )
    listed = [_suggestion(timeline, *each) for each in estimates.values() if each[0].disagree]
    return listed + [
        _suggestion(timeline, it.estimate, it.source) | {"ambiguous": it.is_ambiguous, "remark": it.remark}
        for it in recorder_clocks(timeline, code, start, end)
        if it.estimate and (it.estimate.disagree or it.is_ambiguous)
    ]


def recorder_clocks(timeline: Timeline, code: str | None, start: Millis, end: Millis) -> list["SpeedClock"]:
    """Each speed record's clock, against the track circuits."""
    codes = timeline.stations if code is None else [code]
    if not (
        recorded := [it for it in codes if any("speed" in each.stream.types for each in timeline.sources(it))]
    ):
        return []
    from railtwin.projections.casebook import Casebook
    from railtwin.projections.speed_clocks import speed_clocks

    book = Casebook(timeline.journal, position=timeline.position)
    return [clock for station in recorded for clock in speed_clocks(book, station, start, end)]


def _suggestion(timeline: Timeline, estimate: Estimate, source: Source) -> dict[str, Any]:
    at = estimate.measured_at
    already = (at - source.corrected(at)) / SECOND
    gained = (at + DAY - source.corrected(at + DAY)) / SECOND - already if len(source.clock) == 1 else 0
    return {
        "source": estimate.source,
        "reference": estimate.reference,
        "fast": round(estimate.fast + already, 2),
        "uncertainty": estimate.uncertainty,
        "drift": round(estimate.drift + gained, 2),
        "measured_at": to_iso(at, timeline.directory.layout(source.station).tzinfo),
        "already_corrected": already,
        "matches": estimate.matches,
        "evidence": list(estimate.evidence),
    }


def sources_named(timeline: Timeline, name: str) -> list[Source]:
    sources = [source for code in timeline.stations for source in timeline.sources(code)]
    if found := [source for source in sources if source.name.casefold() == name.strip().casefold()]:
        return found
    hint = did_you_mean(name.upper(), {source.name for source in sources})
    raise RailtwinError(f"no evidence from a source {name!r} is stored{hint}")
