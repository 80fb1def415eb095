"""What was understood, as the page shows it."""

from datetime import datetime
from urllib.parse import quote

from railtwin.dashboards.pages.add.intake import Understood
from railtwin.dashboards.pages.add.streaming import Message
from railtwin.dashboards.pages.add.wording import for_the_page
from railtwin.dashboards.templating import render
from railtwin.dashboards.yard.svg import drawing_of, is_drawn, render_yard
from railtwin.infra.ingest.summary import draft_maps
from railtwin.projections.layouts.summary import in_brief, tables
from railtwin.projections.quality_report import coverage


def shown(understood: Understood) -> Message:
    proposal, summaries = understood.proposal, understood.summaries
    layout = proposal.layout if proposal else None
    frame = drawing_of(layout).frame if layout else None
    html = render(
        "add/preview.html",
        proposal=proposal,
        brief=layout and in_brief(layout),
        yard=render_yard(layout) if layout and is_drawn(layout) else None,
        yard_width=frame.right - frame.left if frame else 0,
        tables=tables(layout) if layout else [],
        summaries=summaries,
        quality=understood.quality,
        findings=understood.findings,
        unused=understood.unused,
        coverage=coverage,
        drafts={name: _as_download(text) for name, text in draft_maps(summaries).items()},
        worded=for_the_page,
        local=lambda at: f"{datetime.fromisoformat(at):%d %B %Y, %H:%M:%S}".lstrip("0"),
    )
    return {
        "html": html,
        "isFaulty": proposal is not None and layout is None,
        "isNew": bool(proposal and proposal.decisions)
        or any(it.read and not it.already_stored for it in summaries),
        "isEmpty": proposal is None and not any(it.read for it in summaries),
        "doubt": proposal.changes.doubt if proposal and proposal.decisions else None,
        "readOtherwise": sorted(number for it in summaries for number in it.read_otherwise),
        "broken": sum(it.rejected for it in summaries),
    }


def _as_download(text: str) -> str:
    """With the mark by which a spreadsheet knows UTF-8."""
    return "data:text/csv;charset=utf-8," + quote(text.encode("utf-8-sig", errors="replace"))
