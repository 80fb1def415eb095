"""What is done with a delivery. A station's own files come first, so that its evidence is read by them."""

from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from railtwin.application import judging
from railtwin.application.evidence import IngestOptions, Rehearsal, ingest, replaceable
from railtwin.application.layouts import add_layout, adopt
from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import replay_url
from railtwin.dashboards.pages.add.delivery import Delivery
from railtwin.dashboards.pages.add.streaming import Stages
from railtwin.dashboards.pages.home.incidents import LEAD_IN
from railtwin.domain.errors import RailtwinError
from railtwin.domain.findings import Severity
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import EARLIEST, LATEST, MINUTE, Millis, to_iso, to_millis
from railtwin.infra.ingest.summary import Summary
from railtwin.infra.journal import Journal
from railtwin.infra.progress import ProgressReport
from railtwin.infra.readers.base import ReadOptions
from railtwin.infra.readers.purpose import sort_files
from railtwin.projections.findings.change_wording import in_words
from railtwin.projections.findings.changes import changes_if
from railtwin.projections.layouts.proposal import Proposal, propose


@dataclass(frozen=True)
class Understood:
    #: None if no file describes a station.
    proposal: Proposal | None
    summaries: list[Summary]
    #: Of each source in the files. None if they are too large to assess before they are stored.
    quality: list[dict[str, Any]] | None = field(default_factory=list)
    #: What was given and not used, and why.
    unused: list[str] = field(default_factory=list)
    #: What the layout would do to the findings that are on record.
    findings: list[str] = field(default_factory=list)


class Intake:
    def __init__(self, journal: Journal, delivery: Delivery, stage: Stages) -> None:
        self._journal = journal
        self._delivery = delivery
        self._stage = stage
        found = sort_files(delivery.files, Path(delivery.folder.name))
        self._of_station, self._evidence = found.of_station, found.evidence
        self._passed_over = found.passed_over

    def preview(self) -> Understood:
        understood = self._try_out()
        return replace(understood, unused=self._unused(), findings=self._effect(understood.proposal))

    def _effect(self, proposal: Proposal | None) -> list[str]:
        if not (proposal and proposal.decisions and self._journal.streams()):
            return []
        self._stage("Replaying the record by this layout")
        return in_words(changes_if(self._journal, *proposal.decisions), self._journal.directory())

    def _unused(self) -> list[str]:
        it = self._delivery.choices
        notes = [f"{name} is passed over: it is neither a layout nor evidence." for name in self._passed_over]
        if not self._of_station:
            fields = {"Station name": it.name, "Layout in force from": it.start}
            notes += [f"{key} is for a layout, and none is here." for key, said in fields.items() if said]
        return notes

    def _try_out(self) -> Understood:
        """Goes on past a broken row, so that the offer to skip it can say how many there are."""
        proposal = self._propose()
        directory = proposal.directory if proposal else self._journal.directory()
        if directory is None:
            return Understood(proposal, [])
        rehearsal = Rehearsal(self._journal, proposal.decisions if proposal else [], self._shown)
        options = IngestOptions(skip_bad=True, dry_run=True, when_read=rehearsal.when_read)
        summaries = self._ingest(options, self._reading(directory), lambda _: self._shown("Reading"))
        return Understood(proposal, summaries, rehearsal.quality)

    def store(self) -> Understood:
        proposal, by = self._propose(), self._delivery.by
        replaceable(self._journal, self._delivery.choices.replacing)
        if proposal and self._evidence:
            adopt(self._journal, proposal, by)
        elif proposal:
            add_layout(self._journal, proposal, by, self._shown)
        options = IngestOptions(skip_bad=self._delivery.choices.skip_bad, by=by)
        try:
            summaries = self._ingest(options, self._reading(self._journal.directory()), self._shown)
        except RailtwinError as error:
            if proposal and proposal.decisions and not isinstance(error, judging.NotJudgedError):
                raise RailtwinError(f"The layout was stored, but none of the evidence. {error}") from None
            raise
        return Understood(proposal, summaries)

    def _propose(self) -> Proposal | None:
        if self._delivery.choices.replace and not self._evidence:
            raise RailtwinError("None of these files is evidence, so they cannot replace an ingest.")
        if not self._of_station:
            return None
        self._stage("Building the layout")
        it = self._delivery.choices
        return propose(
            self._journal, self._of_station, it.station, zone=it.zone, name=it.name, start=it.start
        )

    def _shown(self, name: str) -> nullcontext[ProgressReport]:
        return nullcontext(self._stage(name))

    def _ingest(self, options: IngestOptions, reading: ReadOptions, stage: judging.Stages) -> list[Summary]:
        if not self._evidence:
            return []
        replacing = self._delivery.choices.replacing
        return ingest(self._journal, self._evidence, options, reading, stage, replacing=replacing)

    def _reading(self, directory: Directory) -> ReadOptions:
        it = self._delivery.choices
        said = it.model_dump(include={"station", "source", "zone", "date_order", "hours", "encoding"})
        return ReadOptions(directory, columns=it.columns, train=it.train, **said)


def landing(journal: Journal, stored: Understood) -> str | None:
    """The replay, just before the worst that the new files show. None if there is nothing to replay yet."""
    book = casebook(journal)
    codes = [stored.proposal.layout.code] if stored.proposal and stored.proposal.layout else []
    largest_first = sorted(stored.summaries, key=lambda it: -it.read)
    heard = (code for it in largest_first for code in it.stations)
    laid_out = set(book.timeline.directory.codes)
    codes += sorted(heard, key=lambda code: code not in laid_out)
    codes = [code for code in dict.fromkeys(codes) if book.timeline.period(code)]
    times = [_millis(at) for it in stored.summaries for at in it.period or ()]
    start, end = min(times, default=EARLIEST), max(times) + MINUTE if times else LATEST
    findings = [finding for code in codes for finding in book.findings(code, start, end)]
    for severity in (Severity.CRITICAL, Severity.WARNING):
        if worst := next((it for it in findings if it.severity == severity), None):
            at = to_iso(worst.at - LEAD_IN, book.zone(worst.station))
            return replay_url(worst.station, at, finding=worst.id)
    if not codes:
        return None
    # The largest file is the logger's. A register may begin earlier, while the yard is still unknown.
    start = next(
        (_millis(it.period[0]) for it in largest_first if it.period and codes[0] in it.stations), start
    )
    first, _ = book.timeline.period(codes[0]) or (start, end)
    return replay_url(codes[0], to_iso(start, book.zone(codes[0])) if start > first else None)


def _millis(at: str) -> Millis:
    return to_millis(datetime.fromisoformat(at))
