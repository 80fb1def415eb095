"""A lamp that is lit although the interlocking has not called for it."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.contacts import Contacts, LampsDisagreed
from railtwin.domain.aggregates.panel import NO_READING, UNKNOWN, IndicationChanged, Panel, SignalChanged
from railtwin.domain.aggregates.trains.following import Trains
from railtwin.domain.books import Clause
from railtwin.domain.events.yard import CONTROLS
from railtwin.domain.findings import Severity
from railtwin.domain.moments import Millis
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.rules.signals.while_off import awaits_lamps, settling_time, showing
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

#: The relay that lights each colour. Where it is not logged, the HR speaks for it: it feeds them all.
_OWN_CONTROL = {"Y": "HR", "YY": "HHR", "G": "DR"}


@dataclass
class SignalLitWithoutControl(Rule, stored_as="SignalLitWithoutControl"):
    """A proceed lamp is lit while its logged control relay (HR, HHR or DR) is down: a false feed.

    A distant's yellow needs no control. It is raised once, until lamps and controls agree again.
    """

    code = "signal_lit_without_control"
    severity = Severity.CRITICAL
    title = "Proceed lamp lit without its control"
    clauses = (Clause("railtwin", "false feeds"),)
    requires = "A proceed lamp is lit only through its control relay, which proves the route's conditions."
    watches = "signal"
    inputs = ("signal", "indication")

    reported: dict[str, Millis] = field(default_factory=dict)

    @on(SignalChanged)
    def _lamps(self, twin: Twin, change: SignalChanged) -> None:
        if twin[Panel].indications:
            self._compare(twin, change.name)

    @on(LampsDisagreed)
    def _lit_beside_red(self, twin: Twin, fact: LampsDisagreed) -> None:
        self._compare(twin, fact.signal)

    @on(IndicationChanged)
    def _control(self, twin: Twin, change: IndicationChanged) -> None:
        signal, _, relay = change.name.rpartition(":")
        if relay in CONTROLS:
            self._compare(twin, signal)

    def _compare(self, twin: Twin, signal: str) -> None:
        if (relay := _control_down(twin, signal)) is None:
            twin.stop_timer(self._still_lit, signal)
            self.reported.pop(signal, None)
        elif signal not in self.reported and not twin.timer(self._still_lit, signal):
            # If the record ends just as the relay drops, the lamp has had no time to follow.
            has_just_dropped = twin[Panel].indications[f"{signal}:{relay}"].mark == twin.mark
            wait = twin.start_timer if has_just_dropped else twin.settle
            wait(self._still_lit, signal, settling_time(twin))

    @on_timer("_still_lit")
    def _still_lit(self, twin: Twin, timer: Timer) -> None:
        name = timer.key
        if (relay := _control_down(twin, name)) is None or awaits_lamps(twin, self._still_lit, timer):
            return
        self.reported[name] = twin.now
        shown, control = twin[Panel].signal(name), twin[Panel].indications[f"{name}:{relay}"]
        lit = "had a proceed lamp lit beside its red" if shown.value == UNKNOWN else showing(shown.value)
        message = (
            f"{name} {lit} while its {relay} was down. "
            "The lamp had a false feed, or one of the two is wrongly wired to the logger."
        )
        evidence = [shown.mark, control.mark, twin.mark]
        self.report(twin, name, message, evidence, train=twin[Trains].number_at(twin, name))


def _control_down(twin: Twin, name: str) -> str | None:
    """The relay without which what is lit should be out."""
    panel = twin[Panel]
    shown = panel.signal(name)
    if shown.value in ("R", "dark"):
        return None
    controls = {relay: panel.indications.get(f"{name}:{relay}", NO_READING) for relay in CONTROLS}
    if own := _OWN_CONTROL.get(shown.value):
        relay = "HR" if controls[own] == NO_READING else own
        is_needed = shown.value != "Y" or _rests_at_red(twin, name)
        return relay if is_needed and controls[relay].value == "off" else None
    # The colour is not known, so any of the controls could account for it.
    if controls["HR"].value != "off" or any(
        it != NO_READING and it.value != "off" for it in controls.values()
    ):
        return None
    return "HR" if shown.value == "off" or twin[Contacts].lamps_disagree(twin.station, name) else None


def _rests_at_red(twin: Twin, name: str) -> bool:
    if signal := twin.layout.signal.get(name):
        return signal.kind != "distant"
    return twin[Panel].signal(name).before == "R"
