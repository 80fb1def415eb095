"""The report as one HTML file, with no script and nothing to fetch."""

from bisect import bisect_left
from collections import Counter
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from markupsafe import Markup

from railtwin.dashboards.narration import time_doubt
from railtwin.dashboards.passing_sheet import sheet_html
from railtwin.dashboards.report import tables
from railtwin.dashboards.report.charts import drawn, relay_charts
from railtwin.dashboards.report.contents import StationReport
from railtwin.dashboards.report.moments import key_moments
from railtwin.dashboards.report.proceedings import Proceedings
from railtwin.dashboards.report.sequence import SequenceRow
from railtwin.dashboards.speed_chart import speed_charts
from railtwin.dashboards.templating import render
from railtwin.dashboards.yard.svg import drawing_of, is_drawn
from railtwin.domain.findings import Finding
from railtwin.infra.spreadsheets import Table
from railtwin.projections.registers.extract import Extract, as_text

#: What is printed. The spreadsheet has everything.
MOST_EVENTS, MOST_FINDINGS, MOST_ROWS = 600, 40, 100
#: An inquiry's timeline is printed whole, up to some 100 pages of it.
MOST_EVENTS_OF_AN_INQUIRY = 5_000
_MOST_INCIDENTS, _MOST_SHEETS, _INCIDENTS_IN_FRONT = 12, 10, 2
#: In the drawing's units. A wider one is printed on its side, so that its labels can be read.
_WIDEST_UPRIGHT_YARD = 1_200
_STYLES = (
    "assets/css/yard.css",
    "assets/css/passing-sheet.css",
    "templates/report/report.css",
    "templates/report/chart.css",
)


def as_html(report: StationReport) -> bytes:
    proceedings = report if isinstance(report, Proceedings) else None
    periods = proceedings.by_station.values() if proceedings else [report]
    stations = [_of_station(it, proceedings) for it in periods]
    page = render(
        "report/report.html",
        **stations[0],
        opening=_opening(proceedings, stations) if proceedings else "",
        records=[render("report/record.html", **it) for it in stations],
        styles=Markup("\n".join((files("railtwin.dashboards") / it).read_text("utf-8") for it in _STYLES)),
        footer=_css_text(f"Inquiry report: {report.code}, {report.time(report.start):%d %b %Y %H:%M}"),
    )
    return page.encode("utf-8", "backslashreplace")


def _opening(proceedings: Proceedings, stations: list[dict[str, Any]]) -> Markup:
    """The page that is signed, the claims and the exhibits."""
    periods = proceedings.by_station
    own = [
        (period, it) for period in periods.values() for it in period.incidents if it.station == period.code
    ]
    yards = (it.saved.step for it in proceedings.figures if it.saved.step.kind == "yard")
    return render(
        "report/proceedings.html",
        **stations[0],
        worst=sorted(own, key=lambda it: it[1].severity.rank)[:_INCIDENTS_IN_FRONT],
        sheets=[sheet for it in stations for sheet, _ in it["passings"]],
        weaknesses=[render("report/weaknesses.html", **it) for it in stations],
        has_wide_exhibit=any(_is_yard_wide(periods[it.station]) for it in yards),
    )


def _is_yard_wide(report: StationReport) -> bool:
    frame = drawing_of(report.layout).frame
    return frame.right - frame.left > _WIDEST_UPRIGHT_YARD


def _passings(report: StationReport) -> list[tuple[Markup, list[Markup]]]:
    zone = report.layout.tzinfo
    return [(sheet_html(it, zone), speed_charts(it, zone)) for it in report.sheets[:_MOST_SHEETS]]


def _of_station(report: StationReport, proceedings: Proceedings | None) -> dict[str, Any]:
    """What the templates are given."""
    findings = _worst(report)
    return {
        "report": report,
        "dossier": proceedings and proceedings.dossier,
        "passings": _passings(report),
        "time": report.time,
        "as_text": as_text,
        "time_doubt": time_doubt,
        "tables": tables,
        "rules": report.book.rules,
        "severities": Counter(finding.severity.value for finding in report.standing),
        "incidents": report.incidents[:_MOST_INCIDENTS],
        "findings": findings,
        "moments": key_moments(report),
        "is_drawn": is_drawn(report.layout),
        "is_yard_wide": _is_yard_wide(report),
        "charts": relay_charts(report),
        "drawn": drawn,
        "sequence_rows": _nearest(
            report, findings, MOST_EVENTS_OF_AN_INQUIRY if proceedings else MOST_EVENTS
        ),
        "registers": [(it, _printed(it)) for it in report.registers],
        "discrepancies": sum(len(it.discrepancies) for it in report.registers),
        "most_rows": MOST_ROWS,
        "version": version("railtwin"),
    }


def _worst(report: StationReport) -> list[Finding]:
    """Worst first, and the dismissed last."""

    def rank(finding: Finding) -> tuple[bool, int]:
        return report.reviews.verdict(finding) == "dismissed", finding.severity.rank

    return sorted(report.findings, key=rank)[:MOST_FINDINGS]


def _nearest(report: StationReport, findings: list[Finding], most: int) -> list[tuple[int, SequenceRow]]:
    """Those nearest to the findings, in order, each with its place in the whole sequence."""
    moments = sorted(finding.at for finding in findings) or [report.start]
    cited = {event for finding in findings for event in finding.evidence}

    def distance(placed: tuple[int, SequenceRow]) -> tuple[bool, int]:
        row = placed[1]
        after = bisect_left(moments, row.at)
        return row.id not in cited, min(abs(at - row.at) for at in moments[max(0, after - 1) : after + 1])

    return sorted(sorted(enumerate(report.sequence), key=distance)[:most], key=lambda it: it[0])


def _printed(register: Extract) -> Table:
    """Discrepancies have first claim on the room. Columns that say nothing here are left out."""
    table = register.as_table()
    lines = register.lines
    kept = sorted(
        sorted(range(len(lines)), key=lambda it: not lines[it].row.outcome.check.is_discrepancy)[:MOST_ROWS]
    )
    columns = [
        number
        for number, heading in enumerate(table.headings)
        if heading not in ("Station", "Simulated")
        and any(table.rows[it][number] not in (None, "") for it in kept)
    ]
    rows = [[table.rows[it][number] for number in columns] for it in kept]
    return Table(table.title, [table.headings[number] for number in columns], rows)


def _css_text(text: str) -> Markup:
    return Markup("".join(f"\\{ord(letter):06x}" if not letter.isalnum() else letter for letter in text))
