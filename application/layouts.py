"""Adding a station's layout or input map, withdrawing one, and taking the corrections to bundled ones."""

from railtwin.application.checks import author, validated
from railtwin.application.judging import Stages, judge, unwatched
from railtwin.domain.errors import RailtwinError, SeveralFaultsError
from railtwin.domain.events.layouts import LayoutAdded, LayoutWithdrawn
from railtwin.domain.layout.station import Layout
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record, writing
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.layouts.history import LayoutOnRecord, layout_numbered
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
    layout = usable_layout(proposal)
    record(journal, *proposal.decisions, by=author(by))
    return layout


def usable_layout(proposal: Proposal) -> Layout:
    if proposal.layout is None:
        told = [str(fault) for fault in proposal.report.faults[:_FAULTS_TOLD]]
        if untold := len(proposal.report.faults) - len(told):
            told.append(f"and {untold} more; `railtwin layout check` lists them")
        raise SeveralFaultsError(told)
    return proposal.layout


def withdraw_layout(
    journal: Journal, number: int, reason: str, by: str | None = None, stage: Stages = unwatched
) -> LayoutOnRecord:
    """A layout or an input map, by its number in the history. What it replaced is in force again."""
    withdrawal, by = validated(LayoutWithdrawn, {"number": number, "reason": reason}), author(by)
    with writing(journal) as writer:
        gone = layout_numbered(journal, withdrawal.number)
        if gone.withdrawal:
            raise RailtwinError(f"{gone.kind} {number} is already withdrawn")
        if gone.is_bundled:
            raise RailtwinError(f"layout {number} came with railtwin; add another to take its place")
        uncovered = _uncovered(journal, gone)
        writer.record(withdrawal, by)
        if uncovered:
            writer.record(LayoutAdded(layout=uncovered), by)
    judge(journal, "withdrawal", stage)
    return gone


def _uncovered(journal: Journal, gone: LayoutOnRecord) -> Layout | None:
    """The bundled layout that comes into force, if the journal lacks it: a later release may alter it."""
    code = gone.added.decision.station
    others = (it.decision for it in journal.layouts() if it.position != gone.number)
    is_covered = any(
        isinstance(it, LayoutAdded) and it.station == code and not it.valid_from for it in others
    )
    return None if is_covered or gone.kind != "layout" else bundled_layouts().get(code)


def update_bundled(journal: Journal, stage: Stages = unwatched) -> list[str]:
    """Journals each corrected layout after the copy that it replaces. Returns their stations."""
    codes = journal.directory().outdated
    record(journal, *(LayoutAdded(layout=bundled_layouts()[code]) for code in codes))
    judge(journal, "layout", stage)
    return codes
