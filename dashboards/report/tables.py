"""The report's tables. A spreadsheet gets all their rows, and the printed page as many as it has room for."""

from collections import Counter
from datetime import datetime

from railtwin.dashboards.report.contents import StationReport
from railtwin.domain.books import TITLES, books_in_force
from railtwin.domain.events.reviews import NoteAdded
from railtwin.domain.findings import Finding, Severity
from railtwin.domain.moments import Millis, spoken, to_millis
from railtwin.domain.rules import all_rules
from railtwin.infra.spreadsheets import Table, Value
from railtwin.projections.findings.reviews import Review
from railtwin.projections.quality_report import TITLES as FLAW_TITLES
from railtwin.projections.quality_report import coverage, in_doubt, length


def all_tables(report: StationReport) -> list[Table]:
    return [
        *(make(report) for make in (summary, incidents, findings, evidence, events)),
        *(register.as_table() for register in report.registers),
        *(
            make(report)
            for make in (corrections, suggestions, not_judged, not_checked, gaps, notes, sources, files)
        ),
        quality(report),
        flaws(report),
    ]


def _time(report: StationReport, moment: Millis | datetime | None) -> datetime | None:
    if moment is None:
        return None
    return report.time(to_millis(moment) if isinstance(moment, datetime) else moment)


def summary(report: StationReport) -> Table:
    severities = Counter(finding.severity for finding in report.standing)
    user_rules = report.book.user_rules.by_code.values()
    rows: list[tuple[str, Value]] = [
        ("Station", report.code),
        ("Simulated evidence", "yes" if report.is_simulated else "no"),
        ("From", report.time(report.start)),
        ("To", report.time(report.end)),
        ("Time zone", report.layout.zone),
        ("Books in force", "; ".join(TITLES.get(it, it) for it in books_in_force(report.layout))),
        ("As known at", _time(report, report.known_at)),
        *((f"Findings: {severity}", severities[severity]) for severity in Severity),
        ("Findings: dismissed", len(report.findings) - len(report.standing)),
        *((f"User's rule {it.code}", f"{it.origin}, SHA-256 {it.digest}") for it in user_rules),
        *(("User's rule not checked", it) for it in report.book.user_rule_problems(report.code)),
        ("Store fingerprint", str(report.fingerprint)),
    ]
    return Table("Summary", ("Item", "Value"), rows)


def incidents(report: StationReport) -> Table:
    rows = [
        (
            *(report.time(it.start), report.time(it.end), it.station, it.severity.value, it.title),
            " ".join(report.numbers[finding.id] for finding in it.findings),
        )
        for it in report.incidents
    ]
    return Table("Incidents", ("From", "To", "Station", "Severity", "Incident", "Findings"), rows)


def findings(report: StationReport) -> Table:
    headings = (
        *("No.", "Time", "Station", "Severity", "Rule", "Subject", "Train", "What the record shows"),
        *("Clause", "What it requires", "Provisional", "Review", "Id"),
    )
    rows = [
        (
            *(
                report.numbers[it.id],
                report.time(it.at),
                it.station,
                it.severity.value,
                it.rule,
                it.subject,
            ),
            *(it.train, it.message, it.clause, report.book.rules[it.rule].requires),
            *("yes" if it.provisional else "no", report.reviews.verdict(it), it.id),
        )
        for it in report.findings
    ]
    return Table("Findings", headings, rows)


def evidence(report: StationReport) -> Table:
    headings = (
        "Finding",
        "Time",
        "Source's own time",
        "Event",
        "Source",
        "File",
        "Row",
        "Raw row",
        "Received",
        "Id",
    )
    rows = [
        (
            *(report.numbers[finding.id], report.time(it.mark.at), report.time(it.logged), it.words),
            *(it.provenance.event.source, it.provenance.file, it.provenance.row, it.provenance.raw),
            *(report.time(it.provenance.received), it.mark.id),
        )
        for finding in report.findings
        for it in filter(None, map(report.exhibits.get, finding.evidence))
    ]
    return Table("Evidence", headings, rows)


def events(report: StationReport) -> Table:
    headings = ("Time", "Source's own time", "Source", "Event", "Worked out", "Evidence for", "Id")
    rows = [
        (
            *(report.time(it.at), _time(report, it.logged), it.source, it.words, it.consequences),
            *(" ".join(report.cited_by.get(it.id, ())), it.id),
        )
        for it in report.sequence
    ]
    return Table("Sequence of events", headings, rows)


def corrections(report: StationReport) -> Table:
    headings = ("Source", "Fast (s)", "± (s)", "Drift (s a day)", "From", "To", "Reason", "By", "Recorded")
    rows = [
        (
            *(it.source, it.fast, it.uncertainty, it.drift, _time(report, it.start), _time(report, it.end)),
            *(it.reason, recorded.by, report.time(recorded.recorded_at)),
        )
        for recorded in report.corrections
        for it in [recorded.decision]
    ]
    return Table("Clock corrections", headings, rows)


def suggestions(report: StationReport) -> Table:
    headings = ("Source", "Against", "Fast (s)", "± (s)", "Drift (s a day)", "Happenings that both saw")
    fields = ("source", "reference", "fast", "uncertainty", "drift", "matches")
    return Table(
        "Offsets not applied", headings, [[it[name] for name in fields] for it in report.suggestions]
    )


def not_judged(report: StationReport) -> Table:
    """The same doubt about the same equipment is one row, however often it arose."""
    alike: dict[tuple[str, str, str, str], list[Finding]] = {}
    for it in report.not_judged:
        alike.setdefault((it.station, it.subject, it.rule, it.message), []).append(it)
    rows = [
        (report.time(found[0].at), len(found), station, subject, report.book.rules[rule].requires, why)
        for (station, subject, rule, why), found in alike.items()
    ]
    return Table(
        "Not judged", ("First at", "Times", "Station", "Subject", "What was to be checked", "Why not"), rows
    )


def not_checked(report: StationReport) -> Table:
    """The station's rules that could not have been raised, by the type of event that they lack."""
    layout = report.layout
    equipment = {"point": layout.points, "route": layout.routes, "gate": layout.gates, "slot": layout.slots}
    # Only a full layout can say that the station has no such thing.
    absent = {kind for kind, items in equipment.items() if layout.tracks and not items}
    raised = {it.rule for it in (*report.findings, *report.not_judged)}
    lacking: dict[str, list[str]] = {}
    for rule in all_rules().values():
        missing = [name for name in rule.inputs if name not in report.types_on_record]
        if missing and absent.isdisjoint(missing) and rule.applies_to(layout) and rule.code not in raised:
            lacking.setdefault(missing[0].replace("_", " "), []).append(rule.title)
    rows = [(name, "; ".join(titles)) for name, titles in sorted(lacking.items())]
    return Table("Not checked", ("No event of type", "So nothing could be found of"), rows)


def gaps(report: StationReport) -> Table:
    rows = [
        (it.source, report.time(it.at), report.time(it.until), spoken(it.until - it.at), it.missing)
        for it in report.gaps
    ]
    return Table(
        "Gaps", ("Source", "Last event before", "First event after", "Length", "Serial numbers missing"), rows
    )


def quality(report: StationReport) -> Table:
    rows = [
        (
            it["source"],
            *(_time(report, datetime.fromisoformat(it[edge])) for edge in ("from", "to")),
            *(coverage(it), it["summary"] or "none found"),
        )
        for it in report.quality
    ]
    return Table("Quality of the record", ("Source", "From", "To", "Covered", "Flaws"), rows)


def flaws(report: StationReport) -> Table:
    rows = [
        (
            *(it.source, FLAW_TITLES[it.kind], report.time(it.at), _time(report, it.until)),
            *(length(it), in_doubt(it)),
        )
        for it in report.flaws
    ]
    return Table("Flaws", ("Source", "Flaw", "From", "To", "For", "In doubt"), rows)


def remark(review: Review) -> tuple[str, str]:
    """What kind it is, and its words."""
    it = review.decision
    return ("Note", it.text) if isinstance(it, NoteAdded) else (it.verdict.title(), it.reason)


def notes(report: StationReport) -> Table:
    on_findings = [
        (review, it) for it in (*report.findings, *report.not_judged) for review in report.reviews.of(it)
    ]
    on_moments = report.reviews.notes(report.code, report.start, report.end)
    on_withdrawn = (review for it in report.withdrawn for review in it.reviews)
    written: list[Review] = [*on_moments, *(review for review, _ in on_findings), *on_withdrawn]
    once = {it.position: it for it in written}.values()
    names = {review.decision.finding: report.numbers.get(it.id) for review, it in on_findings}
    names |= {
        review.decision.finding: f"{it.title} (since withdrawn)"
        for it in report.withdrawn
        for review in it.reviews
    }
    rows = [
        (
            *(_time(report, it.decision.at), names.get(it.decision.finding)),
            *(*remark(it), it.by, report.time(it.recorded_at)),
        )
        for it in sorted(once, key=lambda it: (it.decision.at, it.position))
    ]
    return Table("Notes and reviews", ("About", "Finding", "Kind", "Text", "By", "Written"), rows)


def sources(report: StationReport) -> Table:
    headings = ("Source", "Station", "Simulated", "On record from", "To", "Events here")
    rows: list[tuple[Value, ...]] = [
        (
            source.name,
            source.station,
            "yes" if source.stream.simulated else "no",
            *map(report.time, source.period or ()),
            events,
        )
        for source, events in report.sources
    ]
    return Table("Sources", headings, rows)


def files(report: StationReport) -> Table:
    headings = ("Ingest", "File or feed", "Status", "Received", "New events", "Rejected rows", "SHA-256")
    rows = [
        (
            *(it.number, it.name, f"retracted: {it.retraction.reason}" if it.retraction else it.status),
            *(report.time(it.received), it.new, it.rejected, it.sha256),
        )
        for it in report.files
    ]
    return Table("Files", headings, rows)
