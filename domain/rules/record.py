"""Faults in the record itself."""

from railtwin.domain.books import Clause
from railtwin.domain.findings import Severity
from railtwin.domain.moments import spoken
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.timeline import Gap
from railtwin.domain.twin import Twin

_CONSEQUENCE = "What it had reported is unknown until it is seen again."


def _between(twin: Twin, gap: Gap) -> str:
    return f"between {twin.clock(gap.before.at)} and {twin.clock(gap.after.at)}"


class SequenceGap(Rule):
    """Serial numbers are missing between two events of one source."""

    code = "sequence_gap"
    severity = Severity.WARNING
    title = "Serial numbers missing"
    clauses = (Clause("railtwin", "continuity of the record"),)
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
    clauses = (Clause("railtwin", "continuity of the record"),)
    requires = "A source with heartbeats is heard from regularly, so that a lost link can be noticed."
    watches = "source"

    @on(Gap)
    def check(self, twin: Twin, gap: Gap) -> None:
        if gap.missing is not None or gap.lost_in_feed:
            return
        silence = f"{spoken(gap.after.at - gap.before.at)} after {twin.clock(gap.before.at)}"
        message = f"Nothing is on record from {gap.source} for {silence}. {_CONSEQUENCE}"
        self.report(twin, gap.source, message, [gap.before, gap.after])


class FeedLostMessages(Rule):
    """Messages expired unread, or their topic was recreated, and no file has made up for them."""

    code = "feed_lost_messages"
    severity = Severity.WARNING
    title = "Messages lost in the feed"
    clauses = (Clause("railtwin", "continuity of the record"),)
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
