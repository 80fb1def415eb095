"""What is on record: each source's days, and its gaps."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import EARLIEST, MINUTE, Millis, to_datetime, to_millis
from railtwin.domain.parts import Observer, on
from railtwin.domain.timeline import FlawFound, Gap, InputDoubted, RecordEnded
from railtwin.domain.twin import Twin

#: One source's day. The record stands at its first event, with `last`, `events`, `types` and `date`.
DAY_ON_RECORD = "day"
#: A break in a source's record. It stands at the last event before it, with `until` and `missing`.
GAP_IN_RECORD = "gap"
#: Any flaw, gaps included. It stands at the last sound event, with `kind`, `until`, `relay` and `equipment`.
FLAW_IN_RECORD = "flaw"


@dataclass(slots=True)
class SourceDay:
    first: Millis
    last: Millis
    #: A raw contact and what is read from it are one event, with one id.
    last_id: str = ""
    events: int = 0
    types: dict[str, None] = field(default_factory=dict)


@dataclass
class Coverage(Observer, stored_as="Coverage"):
    day_ends: Millis = EARLIEST
    sources: dict[str, SourceDay] = field(default_factory=dict)

    @on(*observation_types().values())
    def count(self, twin: Twin, event: Observation) -> None:
        now, mark = twin.now, twin.mark
        if now >= self.day_ends:
            self.write_out(twin, None)
            tomorrow = to_datetime(now, twin.layout.tzinfo).date() + timedelta(days=1)
            self.day_ends = to_millis(datetime.combine(tomorrow, time(), twin.layout.tzinfo))
        day = self.sources.get(event.source) or self.sources.setdefault(event.source, SourceDay(now, now))
        day.types[event.type] = None
        if mark.id != day.last_id and mark.at == now:
            day.last, day.last_id = now, mark.id
            day.events += 1

    @on(RecordEnded)
    def write_out(self, twin: Twin, _: RecordEnded | None) -> None:
        for source, day in sorted(self.sources.items()):
            if day.events:
                date = to_datetime(day.first, twin.layout.tzinfo).date().isoformat()
                types = sorted(day.types)
                twin.record(
                    DAY_ON_RECORD,
                    source,
                    at=day.first,
                    last=day.last,
                    events=day.events,
                    types=types,
                    date=date,
                )
        self.sources.clear()

    @on(Gap)
    def note_gap(self, twin: Twin, gap: Gap) -> None:
        twin.record(GAP_IN_RECORD, gap.source, at=gap.before.at, until=gap.after.at, missing=gap.missing)
        twin.record(FLAW_IN_RECORD, gap.source, at=gap.before.at, kind=gap.kind.value, until=gap.after.at)

    @on(InputDoubted)
    def note_doubt(self, twin: Twin, doubt: InputDoubted) -> None:
        """The row that shows a loss may come days later, and lie beyond a bundle."""
        if twin.mark.caveat == FlawKind.ROWS_LOST:
            _note(twin, FlawKind.ROWS_LOST, doubt, twin.now - 1, doubt.shown_at)

    @on(FlawFound)
    def note_flaw(self, twin: Twin, flaw: FlawFound) -> None:
        # A step to another date is shown where the clock was right.
        is_far = flaw.kind is FlawKind.CLOCK_STEPPED and abs(flaw.after.at - flaw.before.at) > MINUTE
        since, until = (twin.now, twin.now) if is_far else (flaw.before.at, flaw.after.at)
        _note(twin, flaw.kind, flaw, since, until if flaw.is_over else None)


def _note(
    twin: Twin, kind: FlawKind, of: FlawFound | InputDoubted, since: Millis, until: Millis | None
) -> None:
    meaning = wiring_of(twin.layout).relay(of.relay) if of.relay else None
    twin.record(
        FLAW_IN_RECORD,
        of.source,
        at=since,
        kind=kind.value,
        until=until,
        relay=of.relay,
        equipment=meaning.name if meaning else None,
    )
