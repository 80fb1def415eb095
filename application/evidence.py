"""Storing evidence, trying it out first, and taking it back."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from railtwin.application.checks import Signed, author, validated
from railtwin.application.judging import Stages, judge, unwatched
from railtwin.domain.events.base import Decision
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.events.profiles import ProfileSaved
from railtwin.domain.events.reviews import Statement
from railtwin.infra.ingest import IngestOptions as IngestOptions
from railtwin.infra.ingest import Summary, ingest_files
from railtwin.infra.journal import Journal, scratch_journal, writer
from railtwin.infra.readers.base import ReadOptions
from railtwin.projections.casebook import Casebook
from railtwin.projections.quality_report import reports

Files = Sequence[str | PathLike[str]]

#: With more rows than this, a rehearsal would take about as long as storing them.
MOST_ROWS = 100_000


class _Retraction(Signed):
    reason: Statement


def ingest(
    journal: Journal,
    files: Files,
    options: IngestOptions,
    reading: ReadOptions,
    stage: Stages = unwatched,
    when_stored: Callable[[list[Summary]], None] = lambda summaries: None,
) -> list[Summary]:
    """All the files or none. `when_stored` is told before they are judged, which may take long."""
    with stage("Storing") as report:
        options = replace(options, by=author(options.by), progress=report)
        summaries = ingest_files(journal, files, options, reading)
    when_stored(summaries)
    if not options.dry_run:
        judge(journal, "evidence", stage, "Replaying")
    return summaries


def rehearse(
    journal: Journal, files: Files, options: IngestOptions, reading: ReadOptions, *proposed: Decision
) -> list[dict[str, Any]]:
    """The quality of files, read by the store's layouts and profiles into a store that is thrown away."""
    standing = [it.decision for it in journal.decisions(LayoutAdded, InputMapAdded, ProfileSaved)]
    with scratch_journal() as scratch:
        writer.record(scratch, *standing, *proposed)
        ingest_files(scratch, files, replace(options, dry_run=False), reading)
        return list(reports(Casebook(scratch)))


def retract(
    journal: Journal, which: int | str, reason: str, by: str | None = None, stage: Stages = unwatched
) -> int:
    """Takes an ingest's number or its file's name, and gives the number."""
    number, it = journal.ingest_number(str(which)), validated(_Retraction, {"reason": reason, "by": by})
    writer.retract(journal, number, it.reason, by=it.by)
    judge(journal, "retraction", stage, "Replaying")
    return number


def save_profile(journal: Journal, profile: ProfileSaved) -> None:
    """One with neither columns nor a pattern ends the use of its name."""
    writer.record(journal, profile)
