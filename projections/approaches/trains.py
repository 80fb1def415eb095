"""Each train's approach to a stop signal, and what else happened there that may lead to a SPAD."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.counters import CounterUse
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.aggregates.trains.outcomes import Outcome
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, LATEST, SECOND, Millis
from railtwin.projections.approaches.book import ON, StayInRear
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.passing_book import PassingRecord
from railtwin.projections.passings import MAY_NOT_HAVE_PASSED, passings

#: A signal that goes back this shortly before its train is seen beyond it was replaced by that train.
_OWN_REPLACEMENT: Millis = 10 * SECOND
#: A short train may leave the track in rear this long before it shows beyond the signal.
_STEPPING_OVER: Millis = 2 * SECOND
#: A train that passes a signal this soon after it cleared was still running towards a red.
_LATE: Millis = 10 * SECOND
#: In m/s and m/s². A lower mean speed may hide a halt.
_SURELY_RUNNING, _SERVICE_BRAKING = 30 / 3.6, 0.5
_EMERGENCY_RELEASES = ("EUUYN", "EUYN", "OYN")
_AT = attrgetter("at")


class Precursor(StrEnum):
    PUT_BACK = "put_back"
    ON_AUTHORITY = "on_authority"
    EMERGENCY_RELEASE = "emergency_releases"
    LATE_CLEARING = "cleared_late"
    FAST_APPROACH = "fast_approaches"
    SPAD = "spads"


class Occurrence(NamedTuple):
    at: Millis
    signal: str
    kind: Precursor
    train: str | None = None
    finding: str | None = None


@dataclass(frozen=True, slots=True)
class Approach:
    at: Millis
    signal: str
    train: str | None
    #: None where a berth showed it.
    track: str | None
    #: As it entered; unknown too where the record was in doubt.
    aspect: str
    evidence: str
    #: These are None unless the record shows them, with no doubt since the entry.
    cleared: Millis | None = None
    passed: Millis | None = None
    put_back: Millis | None = None
    #: Of the track in rear, in metres.
    length: float | None = None
    is_spad: bool = False

    @property
    def at_red(self) -> bool | None:
        """None where that is not known. A signal with no light may have been at ON, or not."""
        return True if self.aspect == ON else False if self.aspect in PROCEED_ASPECTS else None

    @property
    def held(self) -> Millis | None:
        """How long it had the signal at ON before it: until that cleared, or was passed."""
        until = self.cleared or self.passed
        return until - self.at if self.at_red and until else None

    @property
    def speed(self) -> float | None:
        """Its mean over the track in rear, in m/s."""
        if self.length and self.passed and self.passed > self.at:
            return self.length * SECOND / (self.passed - self.at)
        return None

    @property
    def cleared_late(self) -> bool:
        return bool(self.at_red and self.cleared and self.passed and self.passed - self.cleared <= _LATE)

    @property
    def is_fast(self) -> bool:
        """While the signal was still at ON, it came too near to stop from its mean speed."""
        speed, held = self.speed, self.held
        if not (speed and self.length and speed >= _SURELY_RUNNING) or held is None:
            return False
        return speed * held / SECOND + speed**2 / (2 * _SERVICE_BRAKING) > self.length


class StationApproaches:
    """Of one station that has a record, in a period. Both lists are earliest first."""

    def __init__(self, book: Casebook, code: str, start: Millis, end: Millis) -> None:
        self._book, self._code, self._start, self._end = book, code, start, end
        self._stays = book.records(StayInRear, code, start, end)
        last = max([end, *(it.left + _STEPPING_OVER for it in self._stays)])
        self._passings: dict[str, list[PassingRecord]] = defaultdict(list)
        for passing in passings(book, code, start, last):
            if passing.reason not in MAY_NOT_HAVE_PASSED:
                self._passings[passing.signal].append(passing)
        self._flaws = [flaw for source in book.quality(code, start, last) for flaw in source.flaws]
        findings, reviews = book.findings(code, start - DAY, last), Reviews(book)
        self._dismissed = {it.id for it in findings if reviews.verdict(it) == "dismissed"}
        self._failures: dict[str, list[Millis]] = defaultdict(list)
        for finding in findings:
            if finding.is_failure and finding.station == code and finding.id not in self._dismissed:
                self._failures[finding.subject].append(finding.at)

    @cached_property
    def approaches(self) -> list[Approach]:
        return [approach for stay in self._stays if (approach := self._approach(stay))]

    @cached_property
    def occurrences(self) -> list[Occurrence]:
        found = (*self._of_passings(), *self._of_approaches(), *self._releases())
        # An approach and its passing may both show one putting back.
        distinct = {it[:3]: it for it in reversed(found) if self._start <= it.at <= self._end}
        return sorted(distinct.values(), key=_AT)

    def _layout(self, at: Millis) -> Layout:
        return self._book.timeline.directory.layout(self._code, at)

    def _approach(self, stay: StayInRear) -> Approach | None:
        passing = self._passing_of(stay)
        is_train = stay.drew_in or passing is not None
        if not (is_train or stay.cut_short):
            return None
        is_sound = is_train and not self._is_in_doubt(stay, stay.at) and not self._track_failed(stay)
        train, aspect = (passing and passing.train) or stay.train, stay.aspect if is_sound else UNKNOWN
        seen = (stay.at, stay.signal, train, stay.track, aspect, stay.evidence)
        is_spad = passing is not None and self._is_spad(passing)
        if aspect == UNKNOWN or self._is_in_doubt(stay, stay.left) or (stay.cut_short and not passing):
            return Approach(*seen, is_spad=is_spad)
        passed = stay.left if stay.stepped_on else None
        until = stay.left
        if passing and stay.track:
            passed, until = None if passing.not_before else passing.at, passing.not_before or passing.at
        return Approach(
            *seen,
            cleared=stay.cleared if stay.cleared and stay.cleared <= (passed or stay.left) else None,
            passed=passed,
            put_back=stay.went_back if (stay.went_back or LATEST) < until - _OWN_REPLACEMENT else None,
            length=self._layout(stay.at).track[stay.track].length_m if stay.track else None,
            is_spad=is_spad,
        )

    def _passing_of(self, stay: StayInRear) -> PassingRecord | None:
        own = self._passings[stay.signal]
        place = bisect_left(own, stay.at, key=_AT)
        return own[place] if place < len(own) and own[place].at <= stay.left + _STEPPING_OVER else None

    def _is_in_doubt(self, stay: StayInRear, until: Millis) -> bool:
        """A flaw stands at the last event that was sound, and ends with the next."""
        return any(
            flaw.equipment in (stay.signal, stay.track or stay.signal)
            if flaw.relay
            else flaw.source == stay.source
            for flaw in self._flaws
            if flaw.at < until and stay.at < (flaw.until or LATEST)
        )

    def _track_failed(self, stay: StayInRear) -> bool:
        """Then it may have dropped long before a train came."""
        failures = self._failures.get(stay.track or "", ())
        return not stay.drew_in and any(stay.at <= at <= stay.left for at in failures)

    def _is_spad(self, passing: PassingRecord) -> bool:
        return passing.outcome is Outcome.SPAD and passing.finding not in self._dismissed

    def _of_passings(self) -> Iterator[Occurrence]:
        for it in (passing for own in self._passings.values() for passing in own):
            if self._is_spad(it):
                yield Occurrence(it.at, it.signal, Precursor.SPAD, it.train, it.finding)
            elif it.outcome is Outcome.AUTHORITY:
                yield Occurrence(it.at, it.signal, Precursor.ON_AUTHORITY, it.train)
            elif it.outcome is Outcome.PUT_BACK and it.finding not in self._dismissed:
                yield Occurrence(it.put_back or it.at, it.signal, Precursor.PUT_BACK, it.train, it.finding)

    def _of_approaches(self) -> Iterator[Occurrence]:
        for it in self.approaches:
            if it.put_back:
                yield Occurrence(it.put_back, it.signal, Precursor.PUT_BACK, it.train)
            if it.cleared_late:
                yield Occurrence(it.at, it.signal, Precursor.LATE_CLEARING, it.train)
            if it.is_fast:
                yield Occurrence(it.at, it.signal, Precursor.FAST_APPROACH, it.train)

    def _releases(self) -> Iterator[Occurrence]:
        for use in self._book.records(CounterUse, self._code, self._start, self._end):
            if use.subject in _EMERGENCY_RELEASES and (
                signal := _released(self._layout(use.at), use.equipment)
            ):
                yield Occurrence(use.at, signal, Precursor.EMERGENCY_RELEASE)


def _released(layout: Layout, equipment: str | None) -> str | None:
    """The one stop signal whose route a release was used on, if the record says."""
    routes = (
        it for it in layout.routes if equipment and equipment in (it.name, it.signal, it.button, *it.points)
    )
    posts = {layout.signal[route.signal].post for route in routes}
    return posts.pop() if len(posts) == 1 else None
