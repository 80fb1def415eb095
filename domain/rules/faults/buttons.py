"""Faults of the panels' buttons."""

from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.aggregates.panel import ReadingDoubted
from railtwin.domain.books import Clause
from railtwin.domain.events.yard import ButtonObserved, on_panel
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Mark, spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.faults.failure import longer_than
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timeline import Gap
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

HELD = Threshold("button_stuck_s", 20, "How long a button may stay pressed")


class Press(NamedTuple):
    button: str
    section: str | None
    mark: Mark


@dataclass
class ButtonStuck(Rule, stored_as="ButtonStuck"):
    """A button of the station's panel, or of a block panel, stays pressed for over 20 s."""

    code = "button_stuck"
    severity = Severity.WARNING
    title = "Button stuck"
    clauses = (Clause("swr-451", "Appendix B, 5.6"), Clause("sem", "button stuck"))
    requires = "A button springs back when it is let go."
    watches = "button"
    inputs = ("button",)
    is_failure = True

    #: Each block panel has buttons of the same names, so the key holds the section too.
    pressed: dict[str, Press] = field(default_factory=dict)

    @on(ButtonObserved)
    def watch(self, twin: Twin, event: ButtonObserved) -> None:
        key = event.button + on_panel(event.section)
        if event.state == "pressed" and key not in self.pressed:
            self.pressed[key] = Press(event.button, event.section, twin.mark)
            twin.start_timer(self._still_pressed, key, longer_than(HELD, twin))
        elif event.state == "released" and key in self.pressed:
            del self.pressed[key]
            was_reported = twin.stop_timer(self._still_pressed, key) is None
            if was_reported:
                self.restored(twin, event.button)

    @on(Gap)
    def forget(self, twin: Twin, gap: Gap) -> None:
        for key in [key for key, press in self.pressed.items() if press.mark.source == gap.source]:
            del self.pressed[key]
            twin.stop_timer(self._still_pressed, key)

    @on(ReadingDoubted)
    def doubt(self, twin: Twin, doubt: ReadingDoubted) -> None:
        key = doubt.meaning.name + on_panel(doubt.meaning.section)
        if (doubt.station, doubt.meaning.kind) == (twin.station, "button") and key in self.pressed:
            del self.pressed[key]
            twin.stop_timer(self._still_pressed, key)

    @on_timer("_still_pressed")
    def _still_pressed(self, twin: Twin, timer: Timer) -> None:
        press, limit = self.pressed[timer.key], spoken(HELD.millis(twin.layout))
        message = f"Button {timer.key} stayed pressed for over {limit}, from {twin.clock(press.mark.at)}."
        self.report(twin, press.button, message, [press.mark], section=press.section)
