"""Faults of signals and their lamps."""

import re

from railtwin.domain.aggregates.contacts import Contacts, LampsDisagreed
from railtwin.domain.aggregates.lag import lag_allowed
from railtwin.domain.aggregates.panel import UNKNOWN, IndicationChanged, Panel, SignalChanged
from railtwin.domain.books import Clause
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.moments import spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.faults.failure import Bobbing, Failure, lasted, longer_than
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

DARK = Threshold("signal_blank_s", 10, "How long a signal may show no light")
NOT_LIT = Threshold("lamp_failure_s", 10, "How long a commanded aspect may take to light")
SHORTEST_BOB = Threshold("signal_bob_shortest_s", 0.5, "The shortest loss of an aspect that is a bob")
LONGEST_BOB = Threshold("signal_bob_longest_s", 2, "The longest loss of an aspect that is a bob")

#: How calling-on and shunt signals are named, for a station with no layout to say so.
_CALLING_ON_NAME = re.compile(r"CO?[\W_]?\d", re.IGNORECASE)
_SHUNT_NAME = re.compile(r"SH[\W_]?\d", re.IGNORECASE)

#: Each control relay, the least restrictive first: what it calls for, and the aspects that satisfy it.
_COMMANDS = {
    "DR": ("green", {"G", "off"}),
    "HHR": ("double yellow", {"YY", "G", "off"}),
    "HR": ("a proceed aspect", PROCEED_ASPECTS),
}


class SignalBlank(Failure, stored_as="SignalBlank"):
    """A signal shows no light for over 10 s. A calling-on or shunt signal may be normally dark."""

    code = "signal_blank"
    title = "Blank signal"
    clauses = (Clause("swr-451", "6.8(d)"), Clause("sem", "blank signal"))
    requires = "A signal always shows an aspect."
    watches = "signal"
    inputs = ("signal",)

    @on(SignalChanged)
    def watch(self, twin: Twin, change: SignalChanged) -> None:
        if change.before == "dark":
            twin.stop_timer(self._still_dark, change.name)
            self.mend(twin, change.name, change.value)
        elif change.value == "dark" and _should_be_lit(twin, change):
            twin.start_timer(self._still_dark, change.name, longer_than(DARK, twin), change.mark)

    @on_timer("_still_dark")
    def _still_dark(self, twin: Twin, timer: Timer) -> None:
        limit = spoken(DARK.millis(twin.layout))
        message = f"{timer.key} showed no light for over {limit}, from {twin.clock(twin.mark.at)}."
        self.fail(twin, timer.key, message, timer.evidence)


def _should_be_lit(twin: Twin, change: SignalChanged) -> bool:
    if (signal := twin.layout.signal.get(change.name)) is None:
        return not (_CALLING_ON_NAME.match(change.name) or _SHUNT_NAME.match(change.name))
    if signal.kind == "shunt":
        return signal.under is None and change.before == "R"
    return signal.kind != "calling_on"


class LampFailure(Failure, stored_as="LampFailure"):
    """A signal's control relay calls for an aspect, and after 10 s the signal still shows a lower one."""

    code = "lamp_failure"
    title = "Signal lamp failure"
    clauses = (Clause("swr-451", "Appendix B, 5.5"), Clause("sem", "lamp failure"))
    requires = "A signal lights the aspect that the interlocking calls for."
    watches = "signal"
    inputs = ("signal", "indication")

    @on(IndicationChanged)
    def command(self, twin: Twin, change: IndicationChanged) -> None:
        signal, _, relay = change.name.rpartition(":")
        if relay in _COMMANDS:
            self._compare(twin, signal, change.value)

    @on(SignalChanged)
    def light(self, twin: Twin, change: SignalChanged) -> None:
        if twin[Panel].indications:
            self._compare(twin, change.name, change.value)

    def _compare(self, twin: Twin, signal: str, value: str) -> None:
        if _unanswered(twin, signal) is None:
            twin.stop_timer(self._still_unlit, signal)
            self.mend(twin, signal, value)
        elif twin.timer(self._still_unlit, signal) is None:
            twin.start_timer(self._still_unlit, signal, longer_than(NOT_LIT, twin))

    @on_timer("_still_unlit")
    def _still_unlit(self, twin: Twin, timer: Timer) -> None:
        if (relay := _unanswered(twin, timer.key)) is None:
            return
        panel = twin[Panel]
        aspect, command = panel.signal(timer.key), panel.indications[f"{timer.key}:{relay}"]
        message = (
            f"The {relay} of {timer.key} called for {_COMMANDS[relay][0]} "
            f"from {twin.clock(command.mark.at)}, but after {spoken(NOT_LIT.millis(twin.layout))} "
            f"the signal's aspect was {aspect.value}."
        )
        self.fail(twin, timer.key, message, [command.mark, aspect.mark])


def _unanswered(twin: Twin, signal: str) -> str | None:
    """The control relay whose aspect is not lit. No light at all is left to `signal_blank`."""
    panel = twin[Panel]
    aspect, known = panel.signal(signal).value, twin.layout.signal.get(signal)
    normally_dark = known.under is not None if known else bool(_CALLING_ON_NAME.match(signal))
    if aspect == UNKNOWN or (aspect == "dark" and not normally_dark):
        return None
    readings = {relay: panel.indications.get(f"{signal}:{relay}") for relay in _COMMANDS}
    if (gate := readings["HR"]) and gate.value == "off":
        return None  # The higher aspects are fed through the HR.
    commanded = next(
        (relay for relay, reading in readings.items() if reading and reading.value == "on"), None
    )
    return commanded if commanded and aspect not in _COMMANDS[commanded][1] else None


class SignalLampsDisagree(Failure, stored_as="SignalLampsDisagree"):
    """A signal's red and a proceed lamp are lit together for over 2 s. Its aspect is then unknown."""

    code = "signal_lamps_disagree"
    title = "Red and a proceed lamp lit together"
    clauses = (Clause("railtwin", "false indications"),)
    requires = "A signal shows one aspect at a time."
    watches = "signal"
    inputs = ("relay",)

    @on(LampsDisagreed)
    def watch(self, twin: Twin, fact: LampsDisagreed) -> None:
        twin.start_timer(self._still_lit, fact.signal, lag_allowed(twin) + twin.mark.span + 1)

    @on(SignalChanged)
    def agree(self, twin: Twin, change: SignalChanged) -> None:
        if change.before == UNKNOWN:
            twin.stop_timer(self._still_lit, change.name)
            self.mend(twin, change.name)

    @on_timer("_still_lit")
    def _still_lit(self, twin: Twin, timer: Timer) -> None:
        if twin[Contacts].lamps_disagree(twin.station, timer.key):
            message = (
                f"The red and a proceed lamp of {timer.key} were both shown lit from "
                f"{twin.clock(twin.mark.at)}. The signal, or its wiring to the logger, is at fault."
            )
            self.fail(twin, timer.key, message, timer.evidence)


class SignalBobbing(Bobbing, stored_as="SignalBobbing"):
    """A signal loses its aspect for 0.5 to 2 s, twice or more within 10 s."""

    code = "signal_bobbing"
    title = "Signal bobbing"
    clauses = (Clause("swr-451", "Appendix B, 11"), Clause("sem", "signal bobbing"))
    requires = "A signal holds its aspect steadily."
    watches = "signal"
    inputs = ("signal",)

    @on(SignalChanged)
    def check(self, twin: Twin, change: SignalChanged) -> None:
        loss = change.previous
        came_back = change.value == loss.before != UNKNOWN
        if not came_back or _openness(loss.value) >= _openness(change.value):
            return
        if lasted(loss.mark, change.mark, SHORTEST_BOB, LONGEST_BOB, twin):
            self.count(twin, change.name, loss.mark, change.mark, "lost its aspect briefly")


def _openness(aspect: str) -> int:
    return ("dark", "R", "Y", "YY", "G", "off", UNKNOWN).index(aspect)
