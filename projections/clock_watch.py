"""Compares the clocks around a station as its twin runs, and writes down how they stand."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from railtwin.domain.events.base import Observation
from railtwin.domain.findings import Record
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, EARLIEST, HOUR, MINUTE, SECOND, Mark, Millis
from railtwin.domain.parts import Observer, on, on_timer
from railtwin.domain.timeline import RecordEnded
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin
from railtwin.replay.offsets.common_events import (
    SEEN_AT_BOTH_ENDS,
    CommonEvent,
    common_events_in,
)
from railtwin.replay.offsets.estimates import Match, estimate, matches_between

#: Fixed, since it only sets how much is remembered: long enough for a train on a quiet line.
_SITTING: Millis = 2 * HOUR
#: How long a comparison is remembered with nothing to renew it, and how far back a first one reaches.
_HOLDS: Millis = DAY
#: One match alone may be chance, or the very lateness that a rule is looking for.
_FEWEST_MATCHES = 2
#: How far out a clock is looked for, and for how long either side, where only a few events show it.
_STRAYS: Millis = 3 * MINUTE


class ClocksCompared(Record):
    source: str
    other: str
    #: How far the source's clock ran ahead of the other's from then on; 0 if they agree.
    ahead: Millis


@dataclass(slots=True)
class Sightings:
    tolerance: Millis
    is_distinct: bool
    #: For each source, the time and the span of each.
    by_source: dict[str, list[tuple[Millis, Millis]]] = field(default_factory=dict)


class Standing(NamedTuple):
    ahead: Millis
    last_shown: Millis


@dataclass
class ClockWatch(Observer, stored_as="ClockWatch"):
    outlasts_equipment = True

    seen: dict[str, Sightings] = field(default_factory=dict)
    last_states: dict[str, str] = field(default_factory=dict)
    #: By the two sources' names, on a line each.
    standing: dict[str, Standing] = field(default_factory=dict)

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return bool(layout.sections)

    @on(*SEEN_AT_BOTH_ENDS, either_end=True)
    def note(self, twin: Twin, event: Observation) -> None:
        mark = twin.mark
        for what, tolerance, is_distinct in common_events_in(event, self.last_states):
            sightings = self.seen.setdefault(what, Sightings(tolerance, is_distinct))
            sightings.by_source.setdefault(mark.source, []).append((mark.at, mark.span))
        if self.seen and not twin.timer(self._sitting_ends, ""):
            self._sit(twin)

    @on(RecordEnded)
    def compare(self, twin: Twin, _: RecordEnded | None) -> None:
        seen = {
            CommonEvent(what, it.tolerance, it.is_distinct): {
                source: [Mark(at, "", source, 0, span) for at, span in sorted(times)]
                for source, times in it.by_source.items()
            }
            for what, it in self.seen.items()
        }
        self._forget_before(twin.now - _STRAYS)
        # A sealed bundle has only this memory of what came before it, so a disagreement is said again.
        for pair, (ahead, last_shown) in sorted(self.standing.items()):
            if ahead:
                source, other = pair.split("\n")
                twin.record(ClocksCompared(last_shown, source, other, ahead))
        for (source, other), matches in matches_between(seen).items():
            self._compare(twin, source, other, matches)

    def _forget_before(self, at: Millis) -> None:
        """The last few minutes are kept, since another clock may put their events in the next sitting."""
        for what, sightings in list(self.seen.items()):
            recent = {
                name: [it for it in times if it[0] >= at] for name, times in sightings.by_source.items()
            }
            sightings.by_source = {name: times for name, times in recent.items() if times}
            if not sightings.by_source:
                del self.seen[what]

    def _compare(self, twin: Twin, source: str, other: str, matches: list[Match]) -> None:
        pair, found = f"{source}\n{other}", estimate(source, other, matches)
        lead, tolerance = round(found.fast) * SECOND, min(match.tolerance for match in matches)
        if found.matches < _FEWEST_MATCHES or found.uncertainty * SECOND > tolerance:
            self._note_strayings(twin, source, other, matches)
            return

        def showing(ahead: Millis) -> list[Millis]:
            return [match.at for match in matches if abs(match.lead - ahead) <= tolerance]

        was, ahead = self.standing.get(pair), lead if abs(lead) > tolerance else 0
        if was and abs(lead - was.ahead) > _STRAYS and not _outweighs(showing(lead), showing(was.ahead)):
            self.standing[pair] = was._replace(last_shown=max([was.last_shown, *showing(was.ahead)]))
            self._note_strayings(twin, source, other, matches)
            return
        if was and abs(lead - was.ahead) <= tolerance:
            ahead = was.ahead
        shown = showing(ahead) or [found.measured_at]
        if was is None:
            began = min(shown)
            twin.record(ClocksCompared(began - began % _SITTING - _HOLDS, source, other, ahead))
        elif ahead != was.ahead:
            ended = max((at for at in showing(was.ahead) if at < min(shown)), default=was.last_shown)
            twin.record(ClocksCompared((ended + min(shown)) // 2, source, other, ahead))
        self.standing[pair] = Standing(ahead, max(shown))
        self._note_strayings(twin, source, other, matches)

    def _note_strayings(self, twin: Twin, source: str, other: str, matches: list[Match]) -> None:
        ahead = self.standing.get(f"{source}\n{other}", Standing(0, 0)).ahead
        for since, until, stray in _strayings(matches, ahead):
            twin.record(ClocksCompared(since, source, other, stray))
            twin.record(ClocksCompared(until, source, other, ahead))

    def _sit(self, twin: Twin) -> None:
        # The timer cites no event, or a late one would keep the twin from being again as it was.
        ends = twin.now - twin.now % _SITTING + _SITTING
        twin.start_timer(self._sitting_ends, "", ends - twin.now, Mark(ends, "", ""))

    @on_timer("_sitting_ends")
    def _sitting_ends(self, twin: Twin, timer: Timer) -> None:
        self.compare(twin, None)
        self.standing = {pair: it for pair, it in self.standing.items() if twin.now - it.last_shown <= _HOLDS}
        if self.standing or self.seen:
            self._sit(twin)


def _outweighs(new: list[Millis], old: list[Millis]) -> bool:
    """Two trains may follow each other as two others did, so a far lead needs more than that."""

    def occasions(times: list[Millis]) -> int:
        return sum(later - at > MINUTE for at, later in pairwise([EARLIEST, *sorted(times)]))

    return occasions(new) > max(_FEWEST_MATCHES, occasions(old))


def _strayings(matches: list[Match], ahead: Millis) -> Iterator[tuple[Millis, Millis, Millis]]:
    """From when, until when and by how much a clock was out for a while, as after a step in a silence."""
    tolerance = min(it.tolerance for it in matches)
    close = [it for it in matches if it.tolerance <= 2 * tolerance and abs(it.lead - ahead) <= _STRAYS]
    usual = [it for it in close if abs(it.lead - ahead) <= 2 * tolerance]
    ours, theirs = {it.at for it in usual}, {it.at - it.lead for it in usual}
    strays = sorted((it.at, it.lead) for it in close if it.at not in ours and it.at - it.lead not in theirs)
    while strays:
        first, lead = strays[0]
        alike = [at for at, it in strays if at - first <= 2 * _STRAYS and abs(it - lead) <= tolerance]
        if len(alike) < _FEWEST_MATCHES:
            del strays[0]
            continue
        yield first - _STRAYS, alike[-1] + _STRAYS, round(lead / SECOND) * SECOND
        strays = [it for it in strays if it[0] > alike[-1] + _STRAYS]
