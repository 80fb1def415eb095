"""Adding a station's layout or input map, and taking the corrections to bundled ones."""

from railtwin.application.checks import author
from railtwin.application.judging import Stages, judge, unwatched
from railtwin.domain.errors import SeveralFaultsError
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.layout.station import Layout
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.layouts.proposal import Proposal

_FAULTS_TOLD = 20


def add_layout(
    journal: Journal, proposal: Proposal, by: str | None = None, stage: Stages = unwatched
) -> Layout:
    layout = adopt(journal, proposal, by)
    judge(journal, "layout", stage)
    return layout


def adopt(journal: Journal, proposal: Proposal, by: str | None = None) -> Layout:
    """Records all of it or none, and leaves the judging to an ingest that follows."""
    if proposal.layout is None:
        told = [str(fault) for fault in proposal.report.faults[:_FAULTS_TOLD]]
        if untold := len(proposal.report.faults) - len(told):
            told.append(f"and {untold} more; `railtwin layout check` lists them")
        raise SeveralFaultsError(told)
    record(journal, *proposal.decisions, by=author(by))
    return proposal.layout


def update_bundled(journal: Journal, stage: Stages = unwatched) -> list[str]:
    """Journals each corrected layout after the copy that it replaces. Returns their stations."""
    codes = journal.directory().outdated
    record(journal, *(LayoutAdded(layout=bundled_layouts()[code]) for code in codes))
    judge(journal, "layout", stage)
    return codes
