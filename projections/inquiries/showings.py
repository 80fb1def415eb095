"""What one piece of equipment showed in a period, and every reason not to rely on that."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.registers import Notice
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, Panel, Reading
from railtwin.domain.events.inquiries import Condition
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import DAY, EARLIEST, HOUR, LATEST, MINUTE, SECOND, Mark, Millis
from railtwin.domain.thresholds import SETTLING
from railtwin.domain.twin import Twin
from railtwin.projections.casebook import Casebook
from railtwin.projections.clock_watch import ClocksCompared
from railtwin.projections.clocks import suggestions
from railtwin.projections.coverage import Flaw
from railtwin.projections.inquiries.conditions import agrees, in_words
from railtwin.projections.lag_watch import LagShown

#: How far from a period a clock that steps, or disagrees with another, still casts doubt on it.
_CLOCKS_AROUND = 6 * HOUR
#: Beyond any doubt of the clocks: room for a time in whole minutes, and for a logger that lags.
_LOOK_AROUND = 2 * MINUTE


class Reliance:
    """What is known against the sources around one station, in one period."""

    def __init__(self, book: Casebook, code: str, start: Millis, end: Millis) -> None:
        self.book, self.code, self._start, self._end = book, code, start, end
        self.sources = book.timeline.sources_around(code)
        self._wider = start - _CLOCKS_AROUND, end + _CLOCKS_AROUND

    @cached_property
    def disputed(self) -> dict[str, Millis]:
        """By how much each clock disagrees with another. The record cannot say which of them is right."""
        leads = [
            (it["source"], it["reference"], round((it["fast"] - it["already_corrected"]) * SECOND))
            for it in suggestions(self.book.timeline, self.code, *self._wider)
            # A locomotive's clock is fitted to the station's, and casts no doubt on it.
            if "ambiguous" not in it
        ]
        compared = self.book.records(ClocksCompared, self.code, EARLIEST, self._end) if self.sources else []
        at_the_start = {(it.source, it.other): it for it in compared if it.at <= self._start}
        during = [*at_the_start.values(), *(it for it in compared if it.at > self._start)]
        disputed: dict[str, Millis] = {}
        for *names, lead in (*leads, *((it.source, it.other, it.ahead) for it in during)):
            disputed |= {name: max(disputed.get(name, 0), abs(lead)) for name in names}
        return disputed

    @cached_property
    def reach(self) -> Millis:
        """How far outside a period an event may be logged, and yet have happened in it."""
        slack = max((stretch.slack for it in self.sources for stretch in it.clock), default=0)
        return _LOOK_AROUND + slack + max(self.disputed.values(), default=0)

    @cached_property
    def flaws(self) -> list[Flaw]:
        stations = sorted({it.station for it in self.sources})
        return [
            flaw for code in stations for it in self.book.quality(code, *self._wider) for flaw in it.flaws
        ]

    @cached_property
    def lags(self) -> list[LagShown]:
        return self.book.records(LagShown, self.code, self._start - DAY, self._end + DAY)

    @cached_property
    def failed(self) -> set[str]:
        return {it.subject for it in self.book.findings(self.code, self._start, self._end) if it.is_failure}

    def disconnected(self, start: Millis, end: Millis) -> set[str]:
        """At any moment between these."""
        given = self.book.records(Notice, self.code, start, end)
        standing = self.book.evidence_check(self.code, start, end).disconnected_at(start)
        return {*standing, *(it.equipment for it in given)}

    def record_ends(self, source: str) -> Millis:
        return max((it.last or EARLIEST for it in self.sources if it.name == source), default=EARLIEST)


class Change(NamedTuple):
    #: Its slack takes in any disagreement of clocks.
    mark: Mark
    #: How long the source may have taken to log it.
    lag: Millis

    @property
    def earliest(self) -> Millis:
        return self.mark.at - self.mark.slack - self.lag

    @property
    def latest(self) -> Millis:
        return self.mark.at + self.mark.slack + self.mark.span

    def surely_before(self, other: "Change") -> bool:
        return self.mark.at_least_until(other.mark) > other.lag


class Spell(NamedTuple):
    """One reading, for as long as it stood."""

    reading: Reading
    began: Change
    ended: Change
    #: Whether it is the state claimed; None if it leaves that open.
    agrees: bool | None

    @property
    def shown(self) -> str:
        return in_words(self.reading.value)

    @property
    def is_first_sight(self) -> bool:
        """It may have begun at any time before it was logged."""
        return self.reading.before == UNKNOWN or self.reading.inferred

    def may_touch(self, start: Millis, end: Millis) -> bool:
        return self.began.earliest <= end and start <= self.ended.latest


class Showings:
    def __init__(self, reliance: Reliance, claimed: Condition, start: Millis, end: Millis) -> None:
        self.claimed, self._reliance = claimed, reliance
        read = list(self._readings(start - reliance.reach, end + reliance.reach))
        changes = [*(change for _, change in read), Change(Mark(LATEST, "", ""), 0)]
        self.spells = [
            Spell(reading, began, ended, agrees(claimed, in_words(reading.value)))
            for (reading, _), (began, ended) in zip(read, pairwise(changes), strict=True)
        ]

    def around(self, start: Millis, end: Millis) -> list[Spell]:
        return [it for it in self.spells if it.may_touch(start, end)]

    def onsets(self) -> list[Spell]:
        """The spells with which it came into the state claimed. Yellow to green is no new `off`."""
        first = self.spells[0]
        was_so = agrees(self.claimed, in_words(first.reading.before))
        later = [it for before, it in pairwise(self.spells) if it.agrees and not before.agrees]
        return [first, *later] if first.agrees and not was_so else later

    def surely_touches(self, spell: Spell, start: Millis, end: Millis) -> bool:
        mark = spell.began.mark
        broken = (it.at for it in self._flaws(mark.source) if it.overlaps(mark.at + 1, LATEST))
        vouched_for = min([self._reliance.record_ends(mark.source), *broken]) - mark.slack
        return spell.began.latest <= end and start <= min(spell.ended.earliest, vouched_for)

    def stepped_clock(self) -> str | None:
        sources = sorted({it.began.mark.source for it in self.spells})
        stepped = (it for name in sources for it in self._flaws(name) if it.kind is FlawKind.CLOCK_STEPPED)
        return next((f"the clock of {it.source} stepped within hours of it" for it in stepped), None)

    def doubt(self, start: Millis, end: Millis) -> str | None:
        """Why something else may have been so in this period, and not have been recorded."""
        doubts = (doubt for it in self.around(start, end) for doubt in self._doubts(it, start, end))
        return next(doubts, None) or self.disconnection(start, end) or self._subsidiary_off(start, end)

    def disconnection(self, start: Millis, end: Millis) -> str | None:
        """Work on the equipment can give any indication, so that it neither proves nor disproves."""
        reach = self._reliance.reach
        if self.claimed.name in self._reliance.disconnected(start - reach, end + reach):
            return f"{self.claimed.equipment} was under a disconnection notice, and may have shown anything"
        return None

    def _subsidiary_off(self, start: Millis, end: Millis) -> str | None:
        """A driver who is called on has a yellow at that post, though the main signal stays at red."""
        if self.claimed.kind != "signal" or self.claimed.state not in ("off", "yellow"):
            return None
        layout = self._reliance.book.timeline.directory.layout(self._reliance.code, start)
        for name in (it.name for it in layout.signals if it.under == self.claimed.name):
            off = self.claimed.model_copy(update={"name": name, "state": "off"})
            if any(it.agrees for it in Showings(self._reliance, off, start, end).around(start, end)):
                return f"{name}, on the same post, was off then, and may be what is meant"
        return None

    def _doubts(self, spell: Spell, start: Millis, end: Millis) -> Iterator[str]:
        equipment, mark, reading = self.claimed.equipment, spell.began.mark, spell.reading
        if reading.value == UNKNOWN:
            cause = f", because {reading.flaw.reason}" if reading.flaw else ""
            yield f"the state of {equipment} is not on record for all of that time{cause}"
        if spell.agrees is None:
            yield f"{equipment} is recorded as {spell.shown}, which leaves it open"
        if reading.inferred:
            yield f"no row gives the state of {equipment} then: it is only inferred from a later change"
        if mark.span >= MINUTE:
            yield f"{equipment} is recorded only in whole minutes, as by hand, and a change may be left out"
        if self._reliance.record_ends(mark.source) < min(end + mark.slack, spell.ended.mark.at):
            yield f"the record of {mark.source} ends too soon"
        for flaw in self._flaws(mark.source):
            if flaw.overlaps(start - mark.slack, end + mark.slack):
                yield f"{flaw.kind.reason} ({flaw.source})"
        if self.claimed.name in self._reliance.failed:
            yield f"the indication of {equipment} may not have been true: its failure is among the findings"

    def _flaws(self, source: str) -> list[Flaw]:
        own = (it for it in self._reliance.flaws if it.source == source)
        return [it for it in own if it.relay is None or it.equipment == self.claimed.name]

    def _readings(self, start: Millis, end: Millis) -> Iterator[tuple[Reading, Change]]:
        replay = self._reliance.book.replay(self._reliance.code)
        twin = replay.twin_at(start)
        last = self._reading(twin)
        yield last, self._change(last, SETTLING.millis(twin.layout))
        for step in replay.steps(start, end):
            if (reading := self._reading(step.twin)) != last:
                yield (last := reading), self._change(reading, lag_allowed(step.twin))

    def _reading(self, twin: Twin) -> Reading:
        readings: dict[str, Reading] = getattr(twin[Panel], f"{self.claimed.kind}s")
        return readings.get(self.claimed.name, NO_READING)

    def _change(self, reading: Reading, lag: Millis) -> Change:
        if reading == NO_READING:
            return Change(reading.mark._replace(at=EARLIEST), 0)
        mark, reliance = reading.mark, self._reliance
        habits = (it.lag for it in reliance.lags if it.source == mark.source)
        slack = mark.slack + reliance.disputed.get(mark.source, 0)
        return Change(mark._replace(slack=slack), max([lag, *habits]))
