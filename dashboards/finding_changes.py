"""A preview of how the findings would change, as `findingChanges` in assets/modules shows it."""

from datetime import tzinfo
from typing import Any

from railtwin.domain.findings import Finding
from railtwin.domain.moments import to_datetime
from railtwin.projections.findings.changes import FindingChanges
from railtwin.projections.findings.reviews import title_of

_MOST_LISTED = 50


def changes_as_json(changes: FindingChanges, zone: tzinfo) -> dict[str, Any]:
    """Of each kind the count, and the worst of them."""

    def listed(findings: list[Finding]) -> dict[str, Any]:
        worst = sorted(findings, key=lambda it: it.severity.rank)[:_MOST_LISTED]
        return {"count": len(findings), "findings": [_row(it, zone) for it in worst]}

    altered = [new for _, new in changes.altered]
    return {
        "withdrawn": listed(changes.withdrawn),
        "raised": listed(changes.raised),
        "altered": listed(altered),
    }


def _row(finding: Finding, zone: tzinfo) -> dict[str, str]:
    at = to_datetime(finding.at, zone)
    return {
        "title": title_of(finding),
        "severity": finding.severity.value,
        "where": f"{finding.station}, {at.day} {at:%b %Y, %H:%M:%S}",
        "message": finding.message,
    }
