"""A block hut's slides, and its clock."""

from dataclasses import dataclass, field
from datetime import datetime, time, timedelta

from railtwin.domain.aggregates.block import facts
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.events.block import SlideObserved
from railtwin.domain.events.station_registers import CollarEntered
from railtwin.domain.events.train_registers import ClockChecked
from railtwin.domain.findings import Severity
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import HOUR, Mark, spoken, to_datetime, to_millis
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.block.base import LATE_ENTRY, SectionRule, block_of, swr_03, train_register
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

CLOCK_HOUR = Threshold("clock_setting_hour", 16, "The hour of the day at which the station clock is set")
#: Either side of that hour. Fixed, since it only tells one day's setting of the clock from the next.
_GRACE = HOUR


class SlideRule(SectionRule):
    watches = "signal"

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        return any(end.slide for section in layout.sections for end in section.ends)


@dataclass
class SignalOffWithSlideNormal(SlideRule, stored_as="SignalOffWithSlideNormal"):
    """A signal clears, or stays off, while the slide that works it is normal."""

    code = "signal_off_slide_normal"
    severity = Severity.CRITICAL
    title = "Signal off with its slide normal"
    clauses = (swr_03("Appendix B, 2.0(iv) and 4.0"),)
    requires = "A home signal shows proceed only while its slide is pulled."
    inputs = ("signal", "slide")

    #: By section, when its slide was last put back.
    put_back: dict[str, Mark] = field(default_factory=dict)

    @on(facts.LastStopSignalCleared)
    def _cleared(self, twin: Twin, fact: facts.LastStopSignalCleared) -> None:
        name = fact.section.name
        if fact.station != twin.station or block_of(twin, name).ends[twin.station].slide != "normal":
            return
        slide = self.put_back.get(name)
        if slide and slide.slack and slide.surely_before(twin.mark):
            # The signal may be back at ON before an entry of the slide's pulling is overdue.
            twin.start_timer(self._never_pulled, name, slide.slack + lag_allowed(twin))
        else:
            self._wait(twin, name)

    @on(SlideObserved)
    def _put_back(self, twin: Twin, event: SlideObserved) -> None:
        for section in twin.layout.sections:
            if (end := section.end_at(twin.station)) is None or end.slide != event.slide:
                continue
            if event.state == "pulled":
                twin.stop_timer(self._never_pulled, section.name)
            else:
                self.put_back[section.name] = twin.mark
                self._wait(twin, section.name)

    def _wait(self, twin: Twin, section: str) -> None:
        """A slide's time is entered to the minute, and by the wall clock."""
        slide = self.put_back.get(section, twin.mark)
        rest_of_minute = max(0, slide.at + slide.span - twin.now)
        twin.start_timer(self._judge, section, rest_of_minute + slide.slack + lag_allowed(twin))

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        if not block_of(twin, timer.key).ends[twin.station].signals_normal:
            self._never_pulled(twin, timer)

    @on_timer("_never_pulled")
    def _never_pulled(self, twin: Twin, timer: Timer) -> None:
        place = twin.layout.section[timer.key].end_at(twin.station)
        if (
            place
            and place.last_stop_signal
            and block_of(twin, timer.key).ends[twin.station].slide == "normal"
        ):
            message = f"{place.last_stop_signal} showed proceed while slide {place.slide} was normal."
            self.report(twin, place.last_stop_signal, message, timer.evidence, section=timer.key)


@dataclass
class SlidePulledUnderCollar(SlideRule, stored_as="SlidePulledUnderCollar"):
    """A slide is pulled while the register has a collar on it."""

    code = "slide_pulled_under_collar"
    severity = Severity.WARNING
    title = "Slide pulled under a collar"
    clauses = (swr_03("7.1"),)
    requires = "A collar keeps a slide normal while its line is blocked or the section ahead is occupied."
    watches = "slide"
    inputs = ("slide", "collar")

    collars: dict[str, Mark] = field(default_factory=dict)

    @on(CollarEntered)
    def note(self, twin: Twin, event: CollarEntered) -> None:
        if event.state == "placed":
            self.collars[event.button] = twin.mark
        else:
            self.collars.pop(event.button, None)
            twin.stop_timer(self._judge, event.button)

    @on(SlideObserved)
    def check(self, twin: Twin, event: SlideObserved) -> None:
        collar = self.collars.get(event.slide)
        if event.state == "pulled" and collar and collar.surely_before(twin.mark):
            twin.settle(self._judge, event.slide, LATE_ENTRY + collar.doubt(twin.mark), collar, twin.mark)

    @on_timer("_judge")
    def _judge(self, twin: Twin, timer: Timer) -> None:
        self.collars.pop(timer.key, None)
        placed = twin.clock(timer.evidence[0].at)
        message = (
            f"Slide {timer.key} was pulled, and the collar placed at {placed} is not entered as removed."
        )
        self.report(twin, f"slide {timer.key}", message, timer.evidence)


class ClockNotSet(Rule, stored_as="ClockNotSet"):
    """A register that enters the daily clock setting has none by an hour after the next one is due."""

    code = "clock_not_set"
    severity = Severity.INFO
    title = "Station clock not set"
    clauses = (swr_03("Appendix B, 14.0"),)
    requires = "The station clock is set by the controller's time signal at 16:00 each day."
    watches = "clock"
    inputs = ("clock_check",)

    @on(ClockChecked)
    def check(self, twin: Twin, event: ClockChecked) -> None:
        zone = twin.layout.tzinfo
        earliest = to_datetime(twin.now + _GRACE, zone)
        due = datetime.combine(earliest.date(), time(), zone) + timedelta(hours=CLOCK_HOUR.value(twin.layout))
        due += timedelta(days=due <= earliest)
        twin.start_timer(self._missed, twin.station, to_millis(due) + _GRACE - twin.now)

    @on_timer("_missed")
    def _missed(self, twin: Twin, timer: Timer) -> None:
        message = f"No setting of the station clock is entered for {spoken(twin.now - twin.mark.at)}."
        needs = train_register(twin.station)
        self.report(twin, "station clock", message, timer.evidence, at=twin.now - _GRACE, needs=needs)
