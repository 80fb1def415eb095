"""Evidence that may have its station's layout with it, in an archive or a folder."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from railtwin.application import evidence
from railtwin.application.evidence import Files, IngestOptions
from railtwin.application.judging import Stages, unwatched
from railtwin.application.layouts import adopt, usable_layout
from railtwin.domain.errors import BadInputError
from railtwin.infra.ingest import Summary, ingest_files
from railtwin.infra.journal import Journal
from railtwin.infra.readers.base import ReadOptions
from railtwin.infra.readers.files import File, has_members
from railtwin.infra.readers.purpose import sort_files
from railtwin.projections.layouts.proposal import Proposal, propose
from railtwin.projections.layouts.summary import in_brief


def deliver(
    journal: Journal,
    files: Files,
    options: IngestOptions,
    reading: ReadOptions,
    stage: Stages = unwatched,
    when_stored: Callable[[list[Summary]], None] = lambda summaries: None,
    *,
    replacing: Sequence[int | str] = (),
    name: str | None = None,
    when_rehearsed: Callable[[list[dict[str, Any]]], None] | None = None,
) -> list[Summary]:
    """As `evidence.ingest`. The layout is added first, unless it would alter one that the station has.

    `when_rehearsed` is told the quality of the files, if they are small enough to be tried out.
    """
    given = [File.at(it) for it in files]
    with TemporaryDirectory(prefix="railtwin-", ignore_cleanup_errors=True) as scratch:
        found = sort_files(filter(has_members, given), Path(scratch))
        kept = {it.name: it for it in found.evidence}
        rest = [kept.get(it.name, it) for it in given if it.name in kept or not has_members(it)]
        # A layout by itself is left for the readers to refuse.
        rest, beside = (rest, found.of_station) if rest else (given, [])
        proposal, remarks, warnings = _weigh(journal, beside, reading, name)
    if proposal and proposal.directory:
        reading = replace(reading, directory=proposal.directory)
        if proposal.decisions and not options.dry_run:
            # If the evidence is refused, no layout is left behind.
            evidence.replaceable(journal, replacing)
            ingest_files(journal, rest, replace(options, dry_run=True), reading)
            adopt(journal, proposal, options.by)
    rehearsal = evidence.Rehearsal(journal, proposal.decisions if proposal else [])
    if when_rehearsed:
        options = replace(options, when_read=rehearsal.when_read)

    def tell(summaries: list[Summary]) -> None:
        for first in summaries[:1]:
            first.remarks += remarks
            first.warnings += warnings
        when_stored(summaries)
        if when_rehearsed and rehearsal.quality:
            when_rehearsed(rehearsal.quality)

    return evidence.ingest(journal, rest, options, reading, stage, tell, replacing)


def _weigh(
    journal: Journal, files: list[File], reading: ReadOptions, name: str | None
) -> tuple[Proposal | None, list[str], list[str]]:
    """The proposal if it is to be adopted, with remarks and warnings."""
    if not files:
        return None, [], [f"the name {name} was not used, as no layout came with it"] if name else []
    try:
        proposal = propose(journal, files, reading.station, zone=reading.zone, name=name)
        layout = usable_layout(proposal)
    except BadInputError as error:
        # Evidence is not held up by a TOML file that happens to lie beside it.
        if not all(it.name.lower().endswith(".toml") for it in files):
            raise
        return None, [], [f"the layout that came with it was not added: {error}"]
    if proposal.changes.replaces:
        cause = f"it would alter that of {layout.code}; `railtwin layout add --dry-run` shows how"
        return None, [], [f"the layout that came with it was not added: {cause}"]
    notes = [str(it) for it in proposal.report.inconsistencies]
    return proposal, [f"read by the layout that came with it, {in_brief(layout)}"], notes
