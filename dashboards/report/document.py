"""The report as one HTML file, with no script and nothing to fetch."""

from bisect import bisect_left
from collections import Counter
from importlib.metadata import version
from importlib.resources import files

from markupsafe import Markup

from railtwin.dashboards.narration import time_doubt
from railtwin.dashboards.report import tables
from railtwin.dashboards.report.charts import WIDTH, relay_charts
from railtwin.dashboards.report.inquiry import Inquiry
from railtwin.dashboards.report.moments import key_moments
from railtwin.dashboards.report.sequence import SequenceRow
from railtwin.dashboards.templating import render
from railtwin.dashboards.yard.svg import drawing_of, is_drawn
from railtwin.domain.findings import Finding
from railtwin.infra.spreadsheets import Table
from railtwin.projections.registers.extract import Extract, as_text

#: What is printed. The spreadsheet has everything.
MOST_EVENTS, MOST_FINDINGS, MOST_ROWS = 600, 40, 100
_MOST_INCIDENTS = 12
#: In the drawing's units. A wider one is printed on its side, so that its labels can be read.
_WIDEST_UPRIGHT_YARD = 1_200
_STYLES = ("assets/css/yard.css", "templates/report/report.css")


def as_html(inquiry: Inquiry) -> bytes:
    findings, frame = _worst(inquiry), drawing_of(inquiry.layout).frame
    page = render(
        "report/report.html",
        inquiry=inquiry,
        time=inquiry.time,
        as_text=as_text,
        time_doubt=time_doubt,
        tables=tables,
        rules=inquiry.book.rules,
        severities=Counter(finding.severity.value for finding in inquiry.standing),
        incidents=inquiry.incidents[:_MOST_INCIDENTS],
        findings=findings,
        moments=key_moments(inquiry),
        is_drawn=is_drawn(inquiry.layout),
        is_yard_wide=frame.right - frame.left > _WIDEST_UPRIGHT_YARD,
        charts=relay_charts(inquiry),
        chart_width=WIDTH,
        sequence_rows=_nearest(inquiry, findings),
        registers=[(it, _printed(it)) for it in inquiry.registers],
        discrepancies=sum(len(it.discrepancies) for it in inquiry.registers),
        most_rows=MOST_ROWS,
        styles=Markup("\n".join((files("railtwin.dashboards") / it).read_text("utf-8") for it in _STYLES)),
        footer=_css_text(f"Inquiry report: {inquiry.code}, {inquiry.time(inquiry.start):%d %b %Y %H:%M}"),
        version=version("railtwin"),
    )
    return page.encode("utf-8", "backslashreplace")


def _worst(inquiry: Inquiry) -> list[Finding]:
    """Worst first, and the dismissed last."""

    def rank(finding: Finding) -> tuple[bool, int]:
        return inquiry.reviews.verdict(finding) == "dismissed", finding.severity.rank

    return sorted(inquiry.findings, key=rank)[:MOST_FINDINGS]


def _nearest(inquiry: Inquiry, findings: list[Finding]) -> list[tuple[int, SequenceRow]]:
    """Those nearest to the findings, in order, each with its place in the whole sequence."""
    moments = sorted(finding.at for finding in findings) or [inquiry.start]
    cited = {event for finding in findings for event in finding.evidence}

    def distance(placed: tuple[int, SequenceRow]) -> tuple[bool, int]:
        row = placed[1]
        after = bisect_left(moments, row.at)
        return row.id not in cited, min(abs(at - row.at) for at in moments[max(0, after - 1) : after + 1])

    return sorted(sorted(enumerate(inquiry.sequence), key=distance)[:MOST_EVENTS], key=lambda it: it[0])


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
