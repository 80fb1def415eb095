"""An alarm is a recent critical or warning finding, seen as something that calls for attention."""

from collections.abc import Iterable
from dataclasses import dataclass

from railtwin.domain.events.alarms import AlarmAcknowledged
from railtwin.domain.findings import Finding, Restoration, Severity
from railtwin.domain.moments import DAY, Millis
from railtwin.domain.rules import all_rules
from railtwin.infra.journal import Recorded
from railtwin.projections.casebook import Casebook

#: Anything older is a matter for the list of incidents.
ALARMS_LAST: Millis = 7 * DAY


@dataclass(frozen=True, slots=True)
class Alarm:
    id: str
    finding: Finding
    #: For a failure, when it ended.
    restored_at: Millis | None = None
    acknowledged: Recorded[AlarmAcknowledged] | None = None

    @property
    def title(self) -> str:
        return all_rules()[self.finding.rule].title

    @property
    def is_open(self) -> bool:
        """Until someone has seen it and, if it is a failure, it has ended."""
        return self.acknowledged is None or (self.finding.is_failure and self.restored_at is None)


def alarming(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.severity != Severity.INFO]


def alarms_at(book: Casebook, code: str, since: Millis) -> list[Alarm]:
    """Those that its own twin raised. Acknowledgements are not looked up."""
    findings = [finding for finding in alarming(book.findings(code, since)) if finding.station == code]
    restorations = book.records(Restoration, code, since) if findings else []

    def restored_at(finding: Finding) -> Millis | None:
        own = (it for it in restorations if (it.rule, it.subject) == (finding.rule, finding.subject))
        return next((it.at for it in own if it.at >= finding.at), None)

    return [Alarm(it.id, it, restored_at(it) if it.is_failure else None) for it in findings]
