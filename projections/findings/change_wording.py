"""A change in the findings, in lines that a page or a command can show."""

from railtwin.domain.findings import Finding
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import to_datetime
from railtwin.projections.findings.changes import FindingChanges

_SHOWN = 15


def in_words(changes: FindingChanges, directory: Directory) -> list[str]:
    """The gravest first. There are no lines if nothing changes."""
    kinds = {"New": changes.raised, "Gone": changes.withdrawn, "Altered": [it for _, it in changes.altered]}
    listed = [(label, it) for label, findings in kinds.items() for it in findings]
    listed.sort(key=lambda pair: pair[1].severity.rank)
    lines = [f"{label}: {_line(it, directory)}" for label, it in listed[:_SHOWN]]
    if listed[_SHOWN:]:
        counts = ", ".join(f"{len(them):,} {label.lower()}" for label, them in kinds.items() if them)
        lines.append(f"and {len(listed) - _SHOWN:,} more; in all, {counts}")
    return lines


def _line(it: Finding, directory: Directory) -> str:
    at = to_datetime(it.at, directory.layout(it.station).tzinfo)
    return f"{it.rule} ({it.severity.value}) at {it.station}, {at:%Y-%m-%d %H:%M:%S}. {it.message}"
