"""The signalling's power supplies."""

from dataclasses import dataclass, field

from railtwin.domain.aggregates.interlocking.services import NO_SUPPLY, Services, is_generator
from railtwin.domain.aggregates.panel import UNKNOWN, Panel, PowerChanged
from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.moments import spoken
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.thresholds import Threshold
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

CHANGEOVER = Threshold("power_changeover_s", 300, "How long the station may be without any supply")
GENERATOR_RUN_ON = Threshold(
    "generator_run_on_s", 900, "How long the generator may run once the mains return"
)
GENERATOR_IDLE = Threshold(
    "generator_idle_s", 4 * 86_400, "How long the generator may stand idle: three days, and one for its test"
)

_CLAUSES = (Clause("swr-451", "4.3 and Appendix B 19"), Clause("swr-03", "4.3"))
_ALL_SUPPLIES = "power"


@dataclass
class PowerSupplyFailed(Rule, stored_as="PowerSupplyFailed"):
    """A mains supply (traction or local) goes off."""

    code = "power_supply_failed"
    severity = Severity.INFO
    title = "Mains supply failed"
    clauses = _CLAUSES
    requires = "Each failure of the mains, and its end, is put on record."
    watches = "supply"
    inputs = ("power",)
    is_failure = True

    failed: list[str] = field(default_factory=list)

    @on(PowerChanged)
    def _changed(self, twin: Twin, change: PowerChanged) -> None:
        if change.value == "on" and change.name in self.failed:
            self.failed.remove(change.name)
            self.restored(twin, change.name)
        elif (change.before, change.value) == ("on", "off") and not is_generator(change.name):
            self.failed.append(change.name)
            self.report(twin, change.name, f"The {change.name} supply went off.", [change.mark])


@dataclass
class PowerChangeoverFailed(Rule, stored_as="PowerChangeoverFailed"):
    """Every supply, with the generator if the station has one, has been off for five minutes."""

    code = "power_changeover_failed"
    severity = Severity.WARNING
    title = "No supply took over"
    clauses = _CLAUSES
    requires = "When a supply fails another takes over, for the batteries last only a short time."
    watches = "supply"
    inputs = ("power",)
    is_failure = True

    failed: bool = False

    @on(PowerChanged)
    def _changed(self, twin: Twin, change: PowerChanged) -> None:
        in_use = twin[Services].supply_in_use
        if in_use != NO_SUPPLY:
            twin.stop_timer(self._still_off, _ALL_SUPPLIES)
            if self.failed and in_use != UNKNOWN:
                self.failed = False
                self.restored(twin, _ALL_SUPPLIES)
        elif change.before == "on" and not self.failed:
            twin.start_timer(self._still_off, _ALL_SUPPLIES, CHANGEOVER.millis(twin.layout))

    @on_timer("_still_off")
    def _still_off(self, twin: Twin, timer: Timer) -> None:
        supplies = twin[Panel].power
        listed = twin.layout.supplies
        has_both = any(map(is_generator, supplies)) and not all(map(is_generator, supplies))
        if not (len(supplies) >= len(listed) if listed else has_both):
            needed = f"all of {', '.join(listed)}" if listed else "both the mains and the generator"
            self.cannot_judge(twin, _ALL_SUPPLIES, f"The logger does not record {needed}.")
            return
        self.failed = True
        message = (
            f"No supply ({', '.join(sorted(supplies))}) was available for {spoken(twin.now - twin.mark.at)}."
        )
        self.report(twin, _ALL_SUPPLIES, message, [reading.mark for reading in supplies.values()])


class GeneratorLeftRunning(Rule, stored_as="GeneratorLeftRunning"):
    """The generator is still running a quarter of an hour after the mains came back."""

    code = "generator_left_running"
    severity = Severity.INFO
    title = "Generator left running"
    clauses = (Clause("swr-451", "4.3 and Appendix B 19"),)
    requires = "The generator is stopped when either mains supply is restored."
    watches = "supply"
    inputs = ("power",)

    @on(PowerChanged)
    def _changed(self, twin: Twin, change: PowerChanged) -> None:
        supplies, in_use = twin[Panel].power, twin[Services].supply_in_use
        for name in filter(is_generator, supplies):
            if supplies[name].value != "on" or is_generator(in_use):
                twin.stop_timer(self._still_running, name)
            elif change.before == "off" and change.name != name and not twin.timer(self._still_running, name):
                wait = GENERATOR_RUN_ON.millis(twin.layout)
                twin.start_timer(self._still_running, name, wait, supplies[name].mark, change.mark)

    @on_timer("_still_running")
    def _still_running(self, twin: Twin, timer: Timer) -> None:
        message = (
            f"The generator was still running {spoken(twin.now - twin.mark.at)} after the mains came back."
        )
        self.report(twin, timer.key, message, timer.evidence)


class GeneratorNotTested(Rule, stored_as="GeneratorNotTested"):
    """The generator has not run for four days, with neither mains supply failing in that time."""

    code = "generator_not_tested"
    severity = Severity.INFO
    title = "Generator not test-run"
    clauses = (Clause("swr-451", "4.3 B and Appendix B 19 B"),)
    requires = "After three days of unbroken mains, the generator is given a test run."
    watches = "supply"
    inputs = ("power",)

    @on(PowerChanged)
    def _changed(self, twin: Twin, change: PowerChanged) -> None:
        for name, supply in twin[Panel].power.items():
            if is_generator(name) and supply.value == "off":
                twin.start_timer(self._still_idle, name, GENERATOR_IDLE.millis(twin.layout))
            else:
                twin.stop_timer(self._still_idle, name)

    @on_timer("_still_idle")
    def _still_idle(self, twin: Twin, timer: Timer) -> None:
        message = f"The generator was not run in {spoken(twin.now - twin.mark.at)} of unbroken supply."
        self.report(twin, timer.key, message, [twin[Panel].power[timer.key].mark, twin.mark], at=twin.now)
