"""Which parts of a station's timeline differ between two positions of the journal."""

import hashlib
from collections.abc import Iterable, Iterator

from railtwin.domain.moments import Millis
from railtwin.infra.journal import Change
from railtwin.replay.derived import assessed
from railtwin.replay.derived.digests import layouts_digest
from railtwin.replay.derived.parts import parts_digest
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

#: Both ends included.
Period = tuple[Millis, Millis]


def basis(timeline: Timeline, code: str) -> str:
    """A digest of all but the evidence that the station's replay depends on. If it differs, all is redone."""
    stations = [code, *timeline.neighbours(code)]
    unusual = [
        (source.station, source.stream.station, source.name, source.clock, source.silence)
        for source in timeline.sources_around(code)
        if not source.is_plain
    ]
    layouts = [layouts_digest(timeline.directory, station) for station in stations]
    parts = (parts_digest(), layouts, timeline.thresholds, unusual, timeline.excerpts(code))
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def changed_periods(old: Timeline, new: Timeline, code: str) -> list[Period]:
    """For two timelines with the same basis."""
    earlier = {_key(source): source for source in old.sources_around(code)}
    later = {_key(source): source for source in new.sources_around(code)}
    periods: list[Period] = []
    for change in new.changes_since(old.position):
        for key, source in (earlier | later).items():
            if source.name != change.stream.source:
                continue
            if source.stream.station == change.stream.station:
                timeline = new if key in later else old
                for period in source.corrected_periods(change.first_at, change.last_at):
                    periods.append(assessed.with_moved_rows(timeline, source, *period))
            periods += _changed_gaps(earlier.get(key), later.get(key), change)
    for key in earlier | later:
        periods += assessed.changed_periods(old, earlier.get(key), new, later.get(key))
    for key in earlier.keys() & later.keys():
        for loss in set(earlier[key].losses) ^ set(later[key].losses):
            periods += later[key].corrected_periods(loss.after, loss.after + 1)
    return merged(periods)


def merged(periods: Iterable[Period]) -> list[Period]:
    result: list[Period] = []
    for first, last in sorted(periods):
        if result and first <= result[-1][1] + 1:
            result[-1] = (result[-1][0], max(last, result[-1][1]))
        else:
            result.append((first, last))
    return result


def _key(source: Source) -> tuple[str, str]:
    return source.stream.station, source.name


def _changed_gaps(old: Source | None, new: Source | None, change: Change) -> Iterator[Period]:
    """New events can open or close a gap that begins well before them."""
    was, now = (
        source.gaps_around(change.first_at, change.last_at) if source else {} for source in (old, new)
    )
    for gap in was.keys() ^ now.keys():
        at = was[gap] if gap in was else now[gap]
        yield at, at
    either = new or old
    if either and either.stream.station != change.stream.station and either.is_numbered:
        yield from either.corrected_periods(change.first_at, change.last_at)
