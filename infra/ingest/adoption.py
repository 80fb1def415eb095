"""Takes over what a bundle says of how its events are to be read."""

from collections.abc import Sequence

from railtwin.domain.events.base import Decision
from railtwin.domain.events.clocks import ClockCorrected, CorrectionWithdrawn
from railtwin.domain.events.excerpts import ExcerptAdopted
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded, LayoutWithdrawn
from railtwin.domain.layout.directory import Directory
from railtwin.infra.ingest.summary import Summary
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import writing
from railtwin.infra.stations import bundled_layouts

_KINDS: dict[type[Decision], str] = {
    LayoutAdded: "layouts",
    InputMapAdded: "input maps",
    ClockCorrected: "clock corrections",
    ExcerptAdopted: "opening state",
}


def directory_with(journal: Journal, decisions: Sequence[Decision], *, told_to: bool) -> Directory:
    """The stations as they will be known once the bundle is stored."""
    if _other_evidence(journal, None) and not told_to:
        return journal.directory()
    known = [*(each.decision for each in journal.layouts()), *decisions]
    return Directory(bundled_layouts(), [it for it in known if isinstance(it, LayoutAdded | InputMapAdded)])


def adopt(
    journal: Journal, decisions: Sequence[Decision], summary: Summary, *, told_to: bool, by: str | None
) -> None:
    """They change how a store's other evidence is read, so such a store takes them only when told to."""
    withdrawn = {each.decision.correction for each in journal.decisions(CorrectionWithdrawn)}
    withdrawn |= {each.decision.number for each in journal.decisions(LayoutWithdrawn)}
    standing = [each.decision for each in journal.decisions(*_KINDS) if each.position not in withdrawn]
    new = [decision for decision in decisions if decision not in standing]
    if told_to and _overruled(decisions, standing):
        new = list(decisions)
    if not new:
        return
    kinds = ", ".join(name for kind, name in _KINDS.items() if any(isinstance(each, kind) for each in new))
    if _other_evidence(journal, summary.ingest) and not told_to:
        summary.warnings.append(
            f"the store has other evidence, so the bundle's {kinds} were left out and its replay may differ;"
            " ingest it again with --adopt to take them"
        )
        return
    with writing(journal) as writer:
        for decision in new:
            writer.record(decision, by)
    summary.remarks.append(f"taken from the bundle: {kinds}")


def _overruled(decisions: Sequence[Decision], standing: Sequence[Decision]) -> bool:
    """Whether the store has decided anything else of a station or a source since it took one of these."""
    latest = {_concern(decision): decision for decision in standing}
    return any(it in standing and latest[_concern(it)] not in decisions for it in decisions)


def _concern(decision: Decision) -> tuple[str, object]:
    if isinstance(decision, LayoutAdded):
        return decision.topic, decision.layout.code
    if isinstance(decision, ClockCorrected):
        return decision.topic, decision.source.casefold()
    return decision.topic, decision.station if isinstance(
        decision, InputMapAdded
    ) else decision.model_dump_json()


def _other_evidence(journal: Journal, own: int | None) -> bool:
    return any(each.status == "stored" and each.number != own for each in journal.ingests())
