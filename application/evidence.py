"""Storing evidence, trying it out first, and taking it back."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from railtwin.application.advice import advise
from railtwin.application.checks import Signed, author, validated
from railtwin.application.judging import Stages, judge, unwatched
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.base import Decision
from railtwin.domain.events.profiles import ProfileSaved
from railtwin.domain.events.reviews import Statement
from railtwin.infra.ingest import IngestOptions as IngestOptions
from railtwin.infra.ingest import Summary, WhatWasRead, ingest_files
from railtwin.infra.journal import Journal, scratch_journal, writer
from railtwin.infra.readers.base import ReadOptions
from railtwin.projections.quality_report import reports_before_judging
from railtwin.replay.timeline.merged import Timeline

Files = Sequence[str | PathLike[str]]

#: With more rows than this, a rehearsal would take about as long as storing them.
_MOST_ROWS = 100_000


class _Retraction(Signed):
    reason: Statement


def ingest(
    journal: Journal,
    files: Files,
    options: IngestOptions,
    reading: ReadOptions,
    stage: Stages = unwatched,
    when_stored: Callable[[list[Summary]], None] = lambda summaries: None,
    replacing: Sequence[int | str] = (),
) -> list[Summary]:
    """All the files or none. `when_stored` is told before they are judged, which may take long.

    The ingests that they are `replacing` cease to count at the moment that they begin to.
    """
    replaced = replaceable(journal, replacing)
    with stage("Storing") as report:
        options = replace(options, by=author(options.by), progress=report, replacing=replaced)
        summaries = ingest_files(journal, files, options, reading)
    if replaced:
        _note_replacement(replaced, summaries)
    advise(journal, summaries, reading, replaced)
    when_stored(summaries)
    if not options.dry_run:
        judge(journal, "evidence", stage, "Replaying")
    return summaries


def replaceable(journal: Journal, named: Sequence[int | str]) -> frozenset[int]:
    """The numbers of these ingests, all of which must still count."""
    numbers = frozenset(journal.ingest_number(str(which)) for which in named)
    for it in journal.ingests() if numbers else ():
        if it.number in numbers and it.status != "stored":
            raise RailtwinError(f"ingest {it.number} is {it.status}, so there is nothing to replace")
    return numbers


def _note_replacement(replaced: frozenset[int], summaries: list[Summary]) -> None:
    first = next((it for it in summaries if it.read > it.rejected), None)
    if first is None:
        raise RailtwinError("the files are empty, so nothing is replaced; to take an ingest out, retract it")
    if same := replaced.intersection(it.ingest for it in summaries):
        first.warnings.append(f"is read just as ingest {min(same)} was, which therefore stays")
    first.remarks += [f"replaces ingest {number}" for number in sorted(replaced - same)]


class Rehearsal:
    """Assesses what an ingest has read, by the store's layouts, in a store that is thrown away."""

    def __init__(self, journal: Journal, proposed: Sequence[Decision], stage: Stages = unwatched) -> None:
        self._journal = journal
        self._proposed = proposed
        self._stage = stage
        #: Of each source in the files. None if they have too many rows.
        self.quality: list[dict[str, Any]] | None = []

    def when_read(self, read: WhatWasRead) -> None:
        if read.rows > _MOST_ROWS:
            self.quality = None
        elif read.rows:
            with self._stage("Assessing the record") as report, scratch_journal() as scratch:
                writer.record(scratch, *(it.decision for it in self._journal.layouts()), *self._proposed)
                read.store_in(scratch, report)
                self.quality = list(reports_before_judging(Timeline(scratch)))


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
