"""Every passing of a stop signal, with its outcome."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from railtwin.domain.aggregates.interlocking.registers import spelled
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.aggregates.trains.outcomes import Outcome
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.errors import WrongCallError, did_you_mean
from railtwin.domain.findings import Finding
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, EARLIEST, LATEST, SECOND, Millis, to_iso
from railtwin.projections.casebook import Casebook
from railtwin.projections.passing_book import PassingRecord

_RULES = {Outcome.SPAD: "spad", Outcome.PUT_BACK: "signal_put_back_in_face"}
#: Enough for any approach. A day's shunting would otherwise be repeated on each of its passings.
_MOST_ASPECTS_MET = 8
MAY_NOT_HAVE_PASSED = ("in_gap", "not_followed", "either_train", "drew_back", "under_test")


def passings(
    book: Casebook,
    code: str | None = None,
    start: Millis = EARLIEST,
    end: Millis = LATEST,
    signal: str | None = None,
) -> list[PassingRecord]:
    """Earliest first."""
    stations = _stations(book, code)
    names = None if signal is None else _signals_named(book, stations, signal)
    found = [
        passing
        for station in stations
        for passing in _at_station(book, station, start, end)
        if names is None or passing.signal in names
    ]
    return sorted(found, key=lambda it: (it.at, it.station))


def unwatched(book: Casebook, code: str | None) -> dict[str, list[str]]:
    """By station, the stop signals whose passings no track circuit can show; empty for all of them."""
    layouts = (book.timeline.directory.layout(station) for station in _stations(book, code))
    return {it.code: names for it in layouts if (names := _unwatched(it)) is not None}


def as_json(book: Casebook, passing: PassingRecord) -> dict[str, Any]:
    zone = book.zone(passing.station)

    def iso(at: Millis | None) -> str | None:
        return None if at is None else to_iso(at, zone)

    put_back = None
    if passing.put_back is not None:
        put_back = {
            "at": iso(passing.put_back),
            "before_s": (passing.at - passing.put_back) / SECOND,
            "cause": passing.put_back_cause,
            "equipment": passing.put_back_by,
        }
    return {
        "at": iso(passing.at),
        "station": passing.station,
        "signal": passing.signal,
        "train": passing.train,
        "aspect": passing.aspect,
        "outcome": passing.outcome.value,
        "reason": passing.reason,
        "explanation": passing.explanation,
        "evidence": list(passing.evidence),
        "finding": passing.finding,
        "red_for_s": None if passing.red_for is None else passing.red_for / SECOND,
        "red_for_at_least": passing.first_seen,
        "aspects_met": [
            {"signal": it.signal, "aspect": it.aspect, "at": iso(it.at)} for it in passing.aspects_met
        ],
        "not_before": iso(passing.not_before),
        "entered_rear_at": iso(passing.entered_rear),
        "aspect_on_approach": passing.aspect_on_approach,
        "subsidiary": passing.subsidiary,
        "authority": passing.authority,
        "put_back": put_back,
        "provisional": passing.provisional,
        "simulated": book.timeline.is_simulated(passing.station),
    }


def _stations(book: Casebook, code: str | None) -> list[str]:
    return [it for it in (book.timeline.stations if code is None else [code]) if book.timeline.sources(it)]


def _signals_named(book: Casebook, stations: list[str], written: str) -> set[str]:
    """An empty list for a misspelt signal would pass for a clean record."""
    directory = book.timeline.directory
    posts = {
        signal.name: signal.post
        for station in stations
        for at in book.timeline.period(station) or ()
        for signal in directory.layout(station, at).signals
    }
    if found := {post for name, post in posts.items() if spelled(written, [name]) == name}:
        return found
    raise WrongCallError(f"there is no signal {written!r}{did_you_mean(written.upper(), posts)}")


def _at_station(book: Casebook, code: str, start: Millis, end: Millis) -> Iterator[PassingRecord]:
    recorded = book.records(PassingRecord, code, start - DAY, end)
    listed = [it for it in _with_aspects_met(recorded) if it.at >= start]
    accusing = [it.at for it in listed if it.outcome in _RULES]
    findings: dict[tuple[str, Millis], list[Finding]] = {}
    if accusing:
        period = (code, accusing[0], accusing[-1])
        evidence_check = book.evidence_check(*period)
        for finding in book.records(Finding, *period):
            if finding.rule in _RULES.values():
                findings.setdefault((finding.rule, finding.at), []).append(evidence_check.weigh(finding))
    for passing in listed:
        layout = book.timeline.directory.layout(code, passing.at)
        raised = findings.get((_RULES.get(passing.outcome, ""), passing.at), ())
        own = next((it for it in raised if layout.signal[it.subject].post == passing.signal), None)
        yield passing if own is None else _as_weighed(passing, own)


def _with_aspects_met(records: list[PassingRecord]) -> Iterator[PassingRecord]:
    latest: dict[str, PassingRecord] = {}
    for passing in records:
        before = latest.get(passing.movement)
        if before and before.direction == passing.direction:
            passing = replace(passing, aspects_met=(*before.aspects_met, before.met)[-_MOST_ASPECTS_MET:])
        if passing.reason not in MAY_NOT_HAVE_PASSED:
            latest[passing.movement] = passing
        yield passing


def _as_weighed(passing: PassingRecord, finding: Finding) -> PassingRecord:
    """A finding is weighed against the whole record when it is read, and its passing must say the same."""
    passing = replace(
        passing, finding=finding.id, explanation=finding.message, provisional=finding.provisional
    )
    return (
        passing if finding.judged else replace(passing, outcome=Outcome.NOT_JUDGED, reason="record_in_doubt")
    )


def _unwatched(layout: Layout) -> list[str] | None:
    if not (Trains.applies_to(layout) and layout.signals):
        return []
    watched = landmarks_of(layout).watched(layout)
    return [it.name for it in layout.signals if it.is_main and it.name not in watched] or None
