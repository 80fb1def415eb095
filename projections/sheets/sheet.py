"""A passing, with all that an inquiry asks about it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from railtwin.domain.aggregates.trains.outcomes import Outcome
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.moments import EARLIEST, HOUR, LATEST, MINUTE, SECOND, Millis, to_iso
from railtwin.projections import passings
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.passing_book import Met, PassingRecord
from railtwin.projections.sheets import by_tracks
from railtwin.projections.sheets.by_locomotive import Ride, ride_of
from railtwin.projections.sheets.figures import Figure
from railtwin.projections.sheets.fouling import Conflict, Fouled, conflicts, fouled
from railtwin.replay.motion.speed_trace import SpeedTrace, speed_sources, speed_traces
from railtwin.replay.motion.yard_watch import Way, YardWatch

#: How much of the record is read on either side of a passing, and the most that is held at once.
_AROUND, _LONGEST_WATCH = 20 * MINUTE, 6 * HOUR
#: The reasons for which the record leaves open whether this train crossed the signal's joint then.
_NOT_SHOWN = {
    *("place_unknown", "either_train", "under_test", "drew_back", "track_may_have_failed"),
    *("not_seen_ahead", "already_past", "in_gap"),
}
_LAWFUL = (Outcome.PROCEED, Outcome.SUBSIDIARY, Outcome.AUTHORITY)
_NOT_AT_ON = Figure.unknown("The train had a signal or an authority.")
_UNSHOWN = Figure.unknown("The record does not show this train cross the signal's joint.")


@dataclass(frozen=True)
class Sheet:
    passing: PassingRecord
    speed: Figure
    overrun: Figure
    #: None where it was not looked into: after a lawful passing, or one that the record does not show.
    fouled: list[Fouled] | None = None
    conflicts: list[Conflict] = field(default_factory=list)
    way: Way | None = None
    #: Every stop signal on its way, this one included, with the aspect that it met.
    signals: list[Met] = field(default_factory=list)
    ride: Ride | None = None
    #: Why a speed record was not used.
    remarks: list[str] = field(default_factory=list)
    #: An officer has dismissed the passing's finding.
    dismissed: bool = False


def is_at_on(passing: PassingRecord) -> bool:
    """Whether the train may have had neither a signal nor an authority."""
    had_leave = passing.aspect in PROCEED_ASPECTS or passing.subsidiary or passing.authority
    return passing.outcome in (Outcome.SPAD, Outcome.PUT_BACK) or (
        passing.outcome is Outcome.NOT_JUDGED and not had_leave
    )


def sheets(
    book: Casebook,
    code: str | None = None,
    start: Millis = EARLIEST,
    end: Millis = LATEST,
    signal: str | None = None,
    *,
    only_at_on: bool = False,
) -> list[Sheet]:
    """Earliest first."""
    listed = [
        it for it in passings.passings(book, code, start, end, signal) if is_at_on(it) or not only_at_on
    ]
    return sheets_of(book, listed)


def sheets_of(book: Casebook, listed: list[PassingRecord]) -> list[Sheet]:
    by_station = groupby(sorted(listed, key=lambda it: it.station), lambda it: it.station)
    made = [sheet for code, own in by_station for sheet in _at_station(book, code, list(own))]
    dismissed = _dismissed(book, [it for it in listed if it.finding])
    made = [replace(it, dismissed=True) if it.passing.finding in dismissed else it for it in made]
    return sorted(made, key=lambda it: (it.passing.at, it.passing.station))


def _dismissed(book: Casebook, accusing: list[PassingRecord]) -> set[str]:
    if not accusing:
        return set()
    reviews = Reviews(book)
    findings = (finding for it in accusing for finding in book.findings(it.station, it.at, it.at))
    return {it.id for it in findings if reviews.verdict(it) == "dismissed"}


def _at_station(book: Casebook, code: str, listed: list[PassingRecord]) -> Iterator[Sheet]:
    """The record is replayed once for each group of passings that lie close together."""
    timeline, groups = book.timeline, list[list[PassingRecord]]()
    has_speed_records, changes = bool(speed_sources(timeline, code)), timeline.layout_changes(code)
    for passing in listed:
        has_lengths = any(it.length_m for it in timeline.directory.layout(code, passing.at).tracks)
        if passing.reason in _NOT_SHOWN:
            yield Sheet(passing, _UNSHOWN, _UNSHOWN)
        elif not (is_at_on(passing) or has_lengths or has_speed_records):
            yield Sheet(passing, Figure.unknown("The layout gives no track's length."), _NOT_AT_ON)
        elif groups and _belongs(passing, groups[-1], changes):
            groups[-1].append(passing)
        else:
            groups.append([passing])
    for group in groups:
        start, end = group[0].at - _AROUND, group[-1].at + _AROUND
        watch = YardWatch(book.replay(code), start, end)
        traces = list(speed_traces(timeline, code, start, end))
        around = book.records(PassingRecord, code, start, end)
        ends = {it.name: it.last or EARLIEST for it in timeline.sources(code)}
        yield from (_sheet(it, watch, traces, around, ends) for it in group)


def _belongs(passing: PassingRecord, group: list[PassingRecord], layout_changes: list[Millis]) -> bool:
    is_near = passing.at - group[-1].at <= 2 * _AROUND and passing.at - group[0].at <= _LONGEST_WATCH
    return is_near and not any(group[0].at < at <= passing.at for at in layout_changes)


def _sheet(
    passing: PassingRecord,
    watch: YardWatch,
    traces: list[SpeedTrace],
    around: list[PassingRecord],
    record_ends: dict[str, Millis],
) -> Sheet:
    entry = next(
        (it for it in watch.entries_between(passing.at, passing.at) if it.track == passing.ahead), None
    )
    if entry is None:
        return Sheet(passing, _UNSHOWN, _UNSHOWN if is_at_on(passing) else _NOT_AT_ON)
    # Where lines meet, the drop may first have been put down to the train on the other line.
    is_timed = passing.not_before is None and not entry.mark.caveat
    entry = replace(entry, behind=passing.behind, is_timed=is_timed)
    way = watch.way_through(entry)
    ride, remarks = ride_of(traces, passing, way)
    speed = ride.speed.checked_by(by_tracks.speed(way)) if ride else by_tracks.speed(way)
    crossings = {(it.entry.at, it.entry.track) for it in way.joints}
    own = [it for it in around if it.movement == passing.movement and (it.at, it.ahead) in crossings]
    signals = [it.met for it in own]
    if not is_at_on(passing):
        return Sheet(passing, speed, _NOT_AT_ON, way=way, signals=signals, ride=ride, remarks=remarks)
    lawful = {it.at: it.signal for it in own if it.outcome in _LAWFUL}
    overrun, crossed = by_tracks.overrun(watch, way, record_ends.get(entry.mark.source, EARLIEST), lawful)
    if ride and (stop := ride.stop) is not None:
        # Its stop may be briefer than the track circuits' lower bound allows for.
        crossed = [it for it in crossed if it.entry is entry or it.entry.at <= ride.at(stop) + SECOND]
        overrun = ride.overrun.checked_by(overrun._replace(low=min(overrun.low, crossed[-1].metres or 0)))
    reached, near = fouled(watch, passing.signal, crossed), conflicts(watch, crossed, overrun)
    return Sheet(passing, speed, overrun, reached, near, way, signals, ride, remarks)


def as_json(book: Casebook, sheet: Sheet) -> dict[str, Any]:
    zone, ride = book.zone(sheet.passing.station), sheet.ride
    braking = ride.braking if ride else None
    figures = {"speed_kmh": sheet.speed, "overrun_m": sheet.overrun}
    return passings.as_json(book, sheet.passing) | {
        **{key: it.bounds for key, it in figures.items()},
        "fouled": None
        if sheet.fouled is None
        else [it._asdict() | {"at": to_iso(it.at, zone)} for it in sheet.fouled],
        "conflicts": [_conflict_as_json(it) for it in sheet.conflicts],
        "speed_record": ride.trace.source.name if ride else None,
        "braking": braking
        and {
            "at": to_iso(braking.at, zone),
            "from_signal_m": round(braking.metres),
            "within_m": round(braking.within),
            "speed_kmh": braking.speed_kmh,
        },
        "worked_out_from": {
            key: {"basis": it.basis, "evidence": list(dict.fromkeys(it.evidence))}
            for key, it in figures.items()
        },
        "remarks": sheet.remarks,
        "dismissed": sheet.dismissed,
    }


def _conflict_as_json(conflict: Conflict) -> dict[str, Any]:
    return {
        "track": conflict.track,
        "train": conflict.train,
        "route": conflict.route,
        "apart_s": None if conflict.apart is None else conflict.apart / SECOND,
        "short_by_m": conflict.short_by.bounds if conflict.short_by else None,
        "words": conflict.words,
    }
