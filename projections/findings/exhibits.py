"""A piece of evidence, traced to the row that it was read from."""

from collections.abc import Iterable
from typing import NamedTuple

from railtwin.domain.moments import Mark, Millis, to_millis
from railtwin.domain.timeline import TimelineEntry
from railtwin.infra.journal import Provenance
from railtwin.projections.listing import in_words
from railtwin.replay.timeline.merged import Timeline


class Exhibit(NamedTuple):
    mark: Mark
    #: By its source's own clock.
    logged: Millis
    words: str
    provenance: Provenance

    @property
    def place(self) -> str:
        return f"{self.provenance.file}, row {self.provenance.row}"


def exhibits(timeline: Timeline, ids: Iterable[str]) -> dict[str, Exhibit]:
    """By id. One that this store does not hold, as from before a sealed period, is left out."""
    evidence = timeline.journal.evidence(ids, timeline.position)
    return {event_id: _exhibit(timeline, event_id, provenance) for event_id, provenance in evidence.items()}


def _exhibit(timeline: Timeline, event_id: str, provenance: Provenance) -> Exhibit:
    event = provenance.event
    station, logged = timeline.directory.code_of(event.station), to_millis(event.at)
    at = next(source for source in timeline.sources(station) if source.name == event.source).corrected(logged)
    marks = (entry.mark for entry in timeline.own_entries([station], at, at))
    mark = next((it for it in marks if it.id == event_id), Mark(at, event_id, event.source))
    words = in_words(TimelineEntry(mark, event), timeline.directory.layout(station, at))
    return Exhibit(mark, logged, words, provenance)
