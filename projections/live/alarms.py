"""An alarm is a critical or warning finding that is recent, or is of a failure that still lasts."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from railtwin.domain.events.alarms import AlarmAcknowledged
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.findings import Finding, Restoration, Severity
from railtwin.domain.moments import DAY, Millis
from railtwin.domain.rules import all_rules
from railtwin.infra.journal import Recorded
from railtwin.projections.casebook import Casebook
from railtwin.projections.trends.tallies import DayWorkload

#: Anything older, unless it is still failed, is a matter for the list of incidents.
ALARMS_LAST: Millis = 7 * DAY
_SOUND = {
    "points": ("normal", "reverse"),
    "tracks": ("clear",),
    "signals": ("R", *PROCEED_ASPECTS),
    "buttons": ("released",),
    "power": ("on",),
}


@dataclass(frozen=True, slots=True)
class Alarm:
    id: str
    finding: Finding
    #: For a failure, when it ended.
    restored_at: Millis | None = None
    acknowledged: Recorded[AlarmAcknowledged] | None = None
    #: A failure with no restoration on record, which what came later shows to be over.
    ended_unseen: bool = False

    @property
    def title(self) -> str:
        return all_rules()[self.finding.rule].title

    @property
    def is_still_failed(self) -> bool:
        return self.finding.is_failure and self.restored_at is None and not self.ended_unseen

    def stands_at(self, now: Millis) -> bool:
        return self.finding.at >= now - ALARMS_LAST or self.is_still_failed

    @property
    def is_open(self) -> bool:
        """Until someone has seen it and, if it is a failure, it has ended."""
        return self.acknowledged is None or self.is_still_failed


def alarming(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity != Severity.INFO]


def alarms_at(book: Casebook, code: str, since: Millis) -> list[Alarm]:
    """Those that its own twin raised. Acknowledgements are not looked up."""
    findings = [finding for finding in alarming(book.findings(code, since)) if finding.station == code]
    restored: dict[tuple[str, str], list[Millis]] = defaultdict(list)
    for it in book.records(Restoration, code, since) if findings else ():
        restored[it.rule, it.subject].append(it.at)
    latest = {(it.rule, it.subject): it for it in findings}

    def alarm(finding: Finding) -> Alarm:
        if not finding.is_failure:
            return Alarm(finding.id, finding)
        fault = (finding.rule, finding.subject)
        if (place := bisect_left(restored[fault], finding.at)) < len(restored[fault]):
            return Alarm(finding.id, finding, restored[fault][place])
        is_over = latest[fault] is not finding or _is_sound_after_a_gap(book, finding)
        return Alarm(finding.id, finding, ended_unseen=is_over)

    return [alarm(it) for it in findings]


def _is_sound_after_a_gap(book: Casebook, failure: Finding) -> bool:
    """A rule forgets a failure when the record breaks off, and so can never say that it was restored."""
    sources = book.quality(failure.station, failure.at)
    flaws = sorted((it for each in sources for it in each.flaws if it.at >= failure.at), key=lambda it: it.at)
    resumed = next((it.until for it in flaws if it.relay is None or it.equipment == failure.subject), None)
    if resumed is None or not (period := book.timeline.period(failure.station)):
        return False
    days = book.records(DayWorkload, failure.station, resumed)
    if any(failure.subject in counts for day in days for counts in day.operations.values()):
        return True
    state = book.replay(failure.station).state(period[1])
    return any(state[group].get(failure.subject) in sound for group, sound in _SOUND.items())
