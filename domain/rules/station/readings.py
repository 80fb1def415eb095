"""The readings that are written down from the panel's counters."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import CounterEntered, CounterRead
from railtwin.domain.findings import Severity
from railtwin.domain.moments import DAY, Mark, Millis
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: Readings further apart may have unrecorded pages between them. Fixed, as registers count by the day.
_ONE_RUN_OF_PAGES: Millis = DAY


class _Figure(NamedTuple):
    reading: int
    mark: Mark


@dataclass
class CounterReadingDisagrees(Rule, stored_as="CounterReadingDisagrees"):
    """At a change of duty, a panel counter does not read what its register's entries add up to."""

    code = "counter_reading_disagrees"
    severity = Severity.WARNING
    title = "Counter does not agree with its register"
    clauses = (Clause("swr-451", "Appendix B 7.2 and 7.4"),)
    requires = "At each change of duty the counters are read, and must show what was last entered."
    watches = "counter"
    inputs = ("counter_reading",)

    #: What each counter should read.
    expected: dict[str, _Figure] = field(default_factory=dict)

    @on(CounterEntered)
    def _used(self, twin: Twin, entry: CounterEntered) -> None:
        if entry.section is not None:
            return
        counter = entry.counter.upper()
        if entry.reading is not None:
            self._expect(twin, counter, entry.reading)
        elif last := self.expected.get(counter):
            self._expect(twin, counter, last.reading + 1)

    @on(CounterRead)
    def _read(self, twin: Twin, entry: CounterRead) -> None:
        counter = entry.counter.upper()
        last = self.expected.get(counter)
        if last and last.reading != entry.reading and last.mark.surely_before(twin.mark):
            message = (
                f"{counter} read {entry.reading} at the change of duty. "
                f"By its register it should have read {last.reading}."
            )
            self.report(twin, counter, message, [last.mark, twin.mark])
        self._expect(twin, counter, entry.reading)

    def _expect(self, twin: Twin, counter: str, reading: int) -> None:
        self.expected[counter] = _Figure(reading, twin.mark)
        twin.start_timer(self._forget, counter, _ONE_RUN_OF_PAGES)

    @on_timer("_forget")
    def _forget(self, twin: Twin, timer: Timer) -> None:
        del self.expected[timer.key]
