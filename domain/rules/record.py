"""Faults in the record itself."""

from dataclasses import dataclass, field
from shlex import quote

from railtwin.domain.books import Clause
from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.findings import Severity
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import DAY, midnight_after, spoken, to_iso
from railtwin.domain.parts import on, on_timer
from railtwin.domain.rules.base import Rule
from railtwin.domain.timeline import FlawFound, Gap
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin

_CONTINUITY = (Clause("railtwin", "continuity of the record"),)
#: A finding names no more inputs than this.
_NAMED = 5
_CONSEQUENCE = "What it had reported is unknown until it is seen again."


def _between(twin: Twin, gap: Gap | FlawFound) -> str:
    return f"between {twin.clock(gap.before.at)} and {twin.clock(gap.after.at)}"


class SequenceGap(Rule):
    """Serial numbers are missing between two events of one source."""

    code = "sequence_gap"
    severity = Severity.WARNING
    title = "Serial numbers missing"
    clauses = _CONTINUITY
    requires = "A logger numbers its events one after another, so that a lost event can be noticed."
    watches = "source"

    @on(Gap)
    def check(self, twin: Twin, gap: Gap) -> None:
        if gap.missing is None:
            return
        lost = "1 serial number is" if gap.missing == 1 else f"{gap.missing:,} serial numbers are"
        message = f"{lost} missing from {gap.source} {_between(twin, gap)}. {_CONSEQUENCE}"
        self.report(twin, gap.source, message, [gap.before, gap.after])


class SourceSilent(Rule):
    """A source that is never quiet, such as a train describer, sends nothing for longer than its limit."""

    code = "source_silent"
    severity = Severity.INFO
    title = "Source silent"
    clauses = _CONTINUITY
    requires = "A source with heartbeats is heard from regularly, so that a lost link can be noticed."
    watches = "source"

    @on(Gap)
    def check(self, twin: Twin, gap: Gap) -> None:
        if gap.kind is not FlawKind.SILENT:
            return
        silence = f"{spoken(gap.after.at - gap.before.at)} after {twin.clock(gap.before.at)}"
        message = f"Nothing is on record from {gap.source} for {silence}. {_CONSEQUENCE}"
        self.report(twin, gap.source, message, [gap.before, gap.after])


class FeedLostMessages(Rule):
    """Messages expired unread, or their topic was recreated, and no file has made up for them."""

    code = "feed_lost_messages"
    severity = Severity.WARNING
    title = "Messages lost in the feed"
    clauses = _CONTINUITY
    requires = "Every message that a logger sends reaches the journal."
    watches = "source"

    @on(Gap)
    def check(self, twin: Twin, gap: Gap) -> None:
        if not gap.lost_in_feed:
            return
        message = (
            f"The feed may have lost events of {gap.source} {_between(twin, gap)}. {_CONSEQUENCE}"
            " Ingest its own export of the period."
        )
        self.report(twin, gap.source, message, [gap.before, gap.after])


class LoggerRestarted(Rule):
    """Most of a logger's inputs are written at one moment, and not at a steady interval.

    If any had changed, the time back to the last row is a gap. The rows are state, never a movement.
    """

    code = "logger_restarted"
    severity = Severity.WARNING
    title = "Logger restarted"
    clauses = _CONTINUITY
    requires = "A logger records without a break."
    watches = "source"
    inputs = ("relay",)

    @on(FlawFound)
    def check(self, twin: Twin, flaw: FlawFound) -> None:
        if flaw.kind is not FlawKind.RESTARTED:
            return
        sequel = "None had changed."
        if flaw.count or flaw.before != flaw.after:
            why = f"{flaw.count:,} had changed" if flaw.count else "It did not write them all"
            sequel = f"{why}, so nothing is known of the time {_between(twin, flaw)}."
        message = (
            f"{flaw.source} wrote out its inputs at {twin.clock(flaw.after.at)}, as at a restart. {sequel}"
        )
        self.report(twin, flaw.source, message, [flaw.before, flaw.after])


class SupplyDip(Rule):
    """Most of the relays that are up drop together, and come back. Nothing in between is judged."""

    code = "supply_dip"
    severity = Severity.WARNING
    title = "Supply dipped"
    clauses = _CONTINUITY
    requires = "The supply to the relays and their logger holds up."
    watches = "source"
    inputs = ("relay",)

    @on(FlawFound)
    def check(self, twin: Twin, flaw: FlawFound) -> None:
        if flaw.kind is not FlawKind.SUPPLY_DIP:
            return
        sequel = "the record breaks off before they are back"
        if flaw.is_over:
            sequel = f"were back within {spoken(flaw.after.at - flaw.before.at)}"
        message = (
            f"{flaw.count:,} relays of {flaw.source} dropped together at {twin.clock(flaw.before.at)}, and "
            f"{sequel}. That is their supply, so none of it is taken as a movement or a failure."
        )
        self.report(twin, flaw.source, message, [flaw.before, flaw.after])


@dataclass
class Losses:
    """One source's, on one day."""

    count: int = 0
    relays: list[str] = field(default_factory=list)


@dataclass
class RowsLost(Rule, stored_as="RowsLost"):
    """An input repeats its state, or contradicts what its row says it was. One finding covers a day.

    That input is unknown back to its previous row.
    """

    outlasts_equipment = True

    code = "rows_lost"
    severity = Severity.WARNING
    title = "Rows lost"
    clauses = _CONTINUITY
    requires = "A logger records every change of every input."
    watches = "source"
    inputs = ("relay",)

    today: dict[str, Losses] = field(default_factory=dict)

    @on(FlawFound)
    def count(self, twin: Twin, flaw: FlawFound) -> None:
        if flaw.kind is not FlawKind.ROWS_LOST or flaw.relay is None:
            return
        if flaw.source not in self.today:
            rest_of_day = midnight_after(twin.now, twin.layout.tzinfo) - twin.now
            twin.settle(self._sum_up, flaw.source, rest_of_day, flaw.before, flaw.after)
        losses = self.today.setdefault(flaw.source, Losses())
        losses.count += 1
        if flaw.relay not in losses.relays and len(losses.relays) <= _NAMED:
            losses.relays.append(flaw.relay)

    @on_timer("_sum_up")
    def _sum_up(self, twin: Twin, timer: Timer) -> None:
        losses = self.today.pop(timer.key)
        rows = "1 row is" if losses.count == 1 else f"{losses.count:,} rows are"
        relays = ", ".join(losses.relays[:_NAMED]) + (" and others" if losses.relays[_NAMED:] else "")
        message = (
            f"At least {rows} missing from {timer.key} on this day, of {relays}. "
            "Each such input is unknown before the row that shows it, at most back to its previous row."
        )
        self.report(twin, timer.key, message, timer.evidence)


class ClockStepped(Rule):
    """In the order that an export was written, its times go back by over a second, or jump to a far date.

    The written order stands, and nothing is timed across the step.
    """

    code = "clock_stepped"
    severity = Severity.WARNING
    title = "Logger's clock stepped"
    clauses = _CONTINUITY
    requires = "A logger's clock runs steadily."
    watches = "source"
    inputs = ("relay",)

    @on(FlawFound)
    def check(self, twin: Twin, flaw: FlawFound) -> None:
        if flaw.kind is not FlawKind.CLOCK_STEPPED:
            return
        size = abs(flaw.step)
        by = f"{size // DAY:,} days" if size >= 2 * DAY else spoken(size)
        message = (
            f"The clock of {flaw.source} went {'back' if flaw.step < 0 else 'forward'} by about {by} at "
            f"{twin.clock(twin.now)}. {_effect_and_mend(twin, flaw)}"
        )
        self.report(twin, flaw.source, message, [flaw.before, flaw.after], began=twin.mark)


def _effect_and_mend(twin: Twin, flaw: FlawFound) -> str:
    if (mend := flaw.mend) is None:
        return (
            "It gave those times more than once, so the rows with the wrong date are replayed apart, one run "
            "after another. No clock correction can tell the runs apart: put their dates right in a copy of "
            "the export, and ingest that in its place."
        )
    zone = twin.layout.tzinfo
    period = f"--to {to_iso(mend.last, zone)}"
    if mend.first is None:
        effect = "The rows just before it are replayed earlier than their times, to keep the written order."
    else:
        effect = "The rows with the wrong date are replayed apart, at their own times."
        period = f"--from {to_iso(mend.first, zone)} {period}"
    return (
        f"{effect} Nothing is timed across the step. This would mend it: "
        f"railtwin clock set {quote(flaw.source)} --fast {mend.fast} {period} --reason 'clock stepped'"
    )


class InputStuck(Rule):
    """Three trains pass over a track whose input never moves.

    So too a lamp or a detection that stays up while its opposite comes up three times. The input is
    unknown from the first of them until it moves.
    """

    code = "input_stuck"
    severity = Severity.WARNING
    title = "Input stuck"
    clauses = (Clause("railtwin", "false indications"),)
    requires = "Each input follows the equipment that it stands for."
    watches = "equipment"
    inputs = ("relay",)

    @on(FlawFound)
    def check(self, twin: Twin, flaw: FlawFound) -> None:
        if flaw.kind is not FlawKind.INPUT_STUCK or flaw.is_over:
            return
        if meaning := wiring_of(twin.layout).relay(flaw.relay or ""):
            missed, danger = _STUCK[meaning.kind]
            missed = missed.format(count=flaw.count, name=meaning.name)
            message = (
                f"Input {flaw.relay} did not move while {missed}, from {twin.clock(flaw.before.at)}. "
                f"The logger's contact may be stuck, or {danger}, which is unsafe: have it tested. "
                "It is taken as unknown until it moves."
            )
            self.report(twin, meaning.name, message, [flaw.before, flaw.after])


_STUCK = {
    "track": ("{count} trains passed over {name}", "the track circuit itself may be failing to drop"),
    "signal": ("{name} changed its aspect {count} times", "the signal may be showing two aspects at once"),
    "point": ("{name} was thrown {count} times", "the point's detection may be giving a false indication"),
}
