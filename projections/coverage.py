"""What is on record: each source's days, and its gaps."""

from dataclasses import dataclass, field

from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.domain.findings import Record
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import EARLIEST, LATEST, MINUTE, Millis, midnight_after, to_datetime
from railtwin.domain.parts import Observer, on
from railtwin.domain.timeline import FlawFound, Gap, InputDoubted, InputStated, RecordEnded
from railtwin.domain.twin import Twin


class DayOnRecord(Record):
    """What a source recorded on one date. It stands at the first event."""

    source: str
    date: str
    last: Millis
    events: int
    types: list[str]


class GapInRecord(Record):
    """It stands at the last event before the break."""

    source: str
    until: Millis
    missing: int | None
    kind: FlawKind


class Flaw(Record):
    """It stands at the last event that was still sound. Read these through `quality`, which adds the gaps."""

    source: str
    kind: FlawKind
    #: None for a stuck input that has not moved since.
    until: Millis | None
    #: The one input in doubt; None where all the source's are.
    relay: str | None = None
    #: What that input stands for, if anything.
    equipment: str | None = None

    def overlaps(self, start: Millis, end: Millis) -> bool:
        return self.at <= end and start <= (LATEST if self.until is None else self.until)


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
    outlasts_equipment = True

    day_ends: Millis = EARLIEST
    sources: dict[str, SourceDay] = field(default_factory=dict)

    @on(*observation_types().values())
    def count(self, twin: Twin, event: Observation) -> None:
        mark, day = twin.mark, self._today(twin, event.source)
        day.types[event.type] = None
        if (mark.id != day.last_id or event.type == "relay") and mark.at == twin.now:
            day.first = day.first if day.events else twin.now
            day.last, day.last_id = twin.now, mark.id
            day.events += 1

    @on(InputStated, InputDoubted)
    def pass_over(self, twin: Twin, note: InputStated | InputDoubted) -> None:
        """What is read from an assessment of the record is no row of it."""
        self._today(twin, note.source).last_id = twin.mark.id

    def _today(self, twin: Twin, source: str) -> SourceDay:
        now = twin.now
        if now >= self.day_ends:
            self.write_out(twin, None)
            self.day_ends = midnight_after(now, twin.layout.tzinfo)
        return self.sources.get(source) or self.sources.setdefault(source, SourceDay(now, now))

    @on(RecordEnded)
    def write_out(self, twin: Twin, _: RecordEnded | None) -> None:
        for source, day in sorted(self.sources.items()):
            if day.events:
                date = to_datetime(day.first, twin.layout.tzinfo).date().isoformat()
                twin.record(DayOnRecord(day.first, source, date, day.last, day.events, sorted(day.types)))
        self.sources.clear()

    @on(Gap)
    def note_gap(self, twin: Twin, gap: Gap) -> None:
        twin.record(GapInRecord(gap.before.at, gap.source, gap.after.at, gap.missing, gap.kind))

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
    twin.record(Flaw(since, of.source, kind, until, of.relay, meaning.name if meaning else None))
