"""Reads every document to its end, then appends them in short batches, then closes them all at once."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import IO

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.base import Observation
from railtwin.domain.events.profiles import ProfileSaved
from railtwin.domain.layout.directory import Directory
from railtwin.infra.bundle.format import is_bundle
from railtwin.infra.bundle.reading import open_bundle
from railtwin.infra.ingest.admission import Admission, InadmissibleError, MixingError
from railtwin.infra.ingest.adoption import adopt, directory_with
from railtwin.infra.ingest.carried_inquiry import take_inquiry
from railtwin.infra.ingest.seams import fitted
from railtwin.infra.ingest.spool import Spool, spool_file
from railtwin.infra.ingest.summary import Reckoning, Summary
from railtwin.infra.journal import Journal
from railtwin.infra.journal.entries import IngestOpened
from railtwin.infra.journal.writer import AlreadyStored, Batch, Writer, stored_with_digest, writing
from railtwin.infra.readers import read
from railtwin.infra.readers.base import Document, ReadOptions, Rejected, Row
from railtwin.infra.readers.files import File

#: Rows in one transaction: short enough for other writers to take their turns.
BATCH_ROWS = 4_000
_BATCH_CHARACTERS = 4_000_000


@dataclass(frozen=True)
class IngestOptions:
    #: Keep a broken row for review, where otherwise it stops everything.
    skip_bad: bool = False
    dry_run: bool = False
    mix_simulated: bool = False
    #: Take stations and sources just as they are given: they come from another store, with their ids.
    keep_names: bool = False
    #: Take a bundle's layouts, corrections and opening state although the store has other evidence.
    adopt: bool = False
    by: str | None = None
    #: Called now and then with the work done and the work in all.
    progress: Callable[[int, int], None] | None = None
    #: Ingests to retract, in the transaction that makes these count.
    replacing: frozenset[int] = frozenset()


_USUAL = IngestOptions()
_SCALE = 1_000


def ingest_files(
    journal: Journal,
    paths: Iterable[str | os.PathLike[str]],
    options: IngestOptions = _USUAL,
    reading: ReadOptions | None = None,
) -> list[Summary]:
    """One summary for each file, archive member or sheet. If any of them is bad, none is stored."""
    if reading is None:
        reading = ReadOptions(journal.directory())
    if not reading.profiles:
        reading = replace(reading, profiles=[it.decision for it in journal.decisions(ProfileSaved)])
    files, hash_of = [File.at(path) for path in paths], cache(_sha256_of)
    if bundles := [file for file in files if is_bundle(file.path)]:
        if len(files) > 1:
            raise BadInputError("a bundle is ingested by itself", str(bundles[0]))
        return [_ingest_bundle(journal, bundles[0], options)]
    with spool_file() as spool:
        intake = _Intake(journal, options, spool, reading.directory)
        for number, file in enumerate(files):
            for document in read(file, replace(reading, progress=intake.reading(number, len(files)))):
                intake.take(document, hash_of(_file_behind(document.name, file.path)), reading.zone)
        return intake.store(reading.zone)


def ingest_rows(journal: Journal, document: Document, options: IngestOptions = _USUAL) -> Summary:
    with spool_file() as spool:
        intake = _Intake(journal, options, spool)
        intake.take(document, None)
        return intake.store(None)[0]


def ingest_events(
    journal: Journal, events: Iterable[Observation], name: str, options: IngestOptions = _USUAL
) -> Summary:
    """For events that come from no file, and so have no raw rows."""
    rows = (Row(number, "", event) for number, event in enumerate(events, 1))
    return ingest_rows(journal, Document(name, "events", rows), options)


def _ingest_bundle(journal: Journal, file: File, options: IngestOptions) -> Summary:
    with open_bundle(file) as bundle, spool_file() as spool:
        decisions, inquiry = bundle.decisions(), bundle.inquiry()
        remarks = [
            f"bundle fingerprint {bundle.fingerprint}",
            f"sealed from the store {bundle.manifest.store}",
        ]
        directory = directory_with(journal, decisions, told_to=options.adopt)
        intake = _Intake(journal, replace(options, keep_names=True), spool, directory)
        intake.take(Document(bundle.name, "bundle", bundle.rows(), remarks), _sha256_of(file.path))
        [summary] = intake.store(None)
    if not options.dry_run:
        adopt(journal, decisions, summary, told_to=options.adopt, by=options.by)
        if inquiry:
            summary.remarks.append(
                f"it carries the inquiry {take_inquiry(journal, inquiry, bundle.fingerprint)}"
            )
    return summary


def _file_behind(name: str, given: Path) -> Path:
    """In a folder, the file that a document is, or is a member or a sheet of."""
    if not given.is_dir():
        return given
    paths = (Path(name), *Path(name).parents, Path(name.rpartition(" [")[0]))
    return next((path for path in paths if os.path.isfile(path)), given)  # noqa: PTH113 (never raises)


def _sha256_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class _Spooled:
    opening: IngestOpened
    spool: Spool
    summary: Summary


class _Intake:
    def __init__(
        self, journal: Journal, options: IngestOptions, file: IO[bytes], directory: Directory | None = None
    ) -> None:
        self._journal = journal
        self._options = options
        self._file = file
        self._admission = Admission(
            journal, mix_simulated=options.mix_simulated, keep_names=options.keep_names, directory=directory
        )
        self._spooled: list[_Spooled] = []
        self._rows = self._rows_stored = 0

    def reading(self, number: int, files: int) -> Callable[[int, int], None]:
        """Reading is the first half of the work, and storing the second."""
        return lambda done, total: self._report((number + done / (total or 1)) / files / 2)

    def _report(self, share: float) -> None:
        if self._options.progress:
            self._options.progress(int(share * _SCALE), _SCALE)

    def take(self, document: Document, sha256: str | None, zone: str | None = None) -> None:
        spool, summary = Spool(self._file), Summary(document.name, document.format, sha256=sha256)
        reckoning = Reckoning(summary, self._admission.directory, zone)
        for batch, given_repeats in self._batches(document, reckoning):
            spool.add(batch, given_repeats)
        summary.remarks = list(document.remarks)
        reckoning.finish()
        opening = IngestOpened(
            name=document.name,
            format=document.format,
            by=self._options.by,
            sha256=sha256,
            digest=spool.digest,
        )
        self._spooled.append(_Spooled(opening, spool, summary))
        self._rows += summary.read

    def _batches(self, document: Document, reckoning: Reckoning) -> Iterator[tuple[Batch, dict[int, int]]]:
        rows = iter(document.rows)
        while True:
            batch, size = Batch(), 0
            given_repeats: dict[int, int] = {}
            for row in islice(rows, BATCH_ROWS):
                try:
                    if isinstance(row, Rejected):
                        self._reject(document, row, batch, reckoning)
                    else:
                        reckoning.note(row.said, self._admission.add(row, batch))
                        if row.repeat is not None:
                            given_repeats[len(batch.numbers) - 1] = row.repeat
                except MixingError as error:
                    raise BadInputError(str(error), document.name, row.number) from None
                except InadmissibleError as error:
                    self._reject(document, Rejected(row.number, row.raw, str(error)), batch, reckoning)
                size += len(row.raw)
                if size > _BATCH_CHARACTERS:
                    break
            if not (batch.numbers or batch.rejected):
                return
            reckoning.take(batch)
            yield batch, given_repeats

    def _reject(self, document: Document, row: Rejected, batch: Batch, reckoning: Reckoning) -> None:
        if not self._options.skip_bad:
            raise BadInputError(row.cause, document.name, row.number) from None
        batch.rejected.append(list(row))
        reckoning.reject(row)

    def store(self, zone: str | None) -> list[Summary]:
        summaries = [spooled.summary for spooled in self._spooled]
        if self._rows and all(it.rejected == it.read for it in summaries):
            first = next(it for it in summaries if it.rejected)
            raise BadInputError(f"no row can be read; {first.first_rejected[0]}", first.file)
        pending = [it for it in self._spooled if it.summary.read and not self._is_stored(it)]
        if self._options.dry_run:
            for spooled in pending:
                self._count(spooled)
        elif pending:
            self._append_and_close(pending, zone)
        elif self._options.replacing:
            with writing(self._journal) as writer:
                self._retract_replaced(writer)
        return summaries

    def _is_stored(self, spooled: _Spooled) -> bool:
        with self._journal.database.transaction() as tx:
            earlier = stored_with_digest(tx, spooled.spool.digest)
        if earlier is not None:
            _held_by(spooled.summary, earlier)
        return earlier is not None

    def _count(self, spooled: _Spooled) -> None:
        for batch in fitted(spooled.spool, self._journal.database):
            ids = batch.observations.ids()
            with self._journal.database.transaction() as tx:
                new = AlreadyStored(tx, batch.observations).count_new(ids)
            self._tally(spooled.summary, batch, new)

    def _append_and_close(self, pending: list[_Spooled], zone: str | None) -> None:
        ingests: dict[str, int] = {}
        for spooled in pending:
            if spooled.spool.digest in ingests:
                _held_by(spooled.summary, ingests[spooled.spool.digest])
            else:
                ingests[spooled.spool.digest] = self._append(spooled, set(ingests.values()))
        with writing(self._journal) as writer:
            try:
                self._admission.confirm(writer, self._options.by, zone)
            except MixingError as error:
                raise BadInputError(str(error)) from None
            for spooled in pending:
                # The same file may have been stored by another ingest meanwhile; this one then stays open.
                if earlier := stored_with_digest(writer.tx, spooled.spool.digest):
                    _held_by(spooled.summary, earlier)
                else:
                    writer.close_ingest(ingests[spooled.spool.digest], spooled.summary.remarks)
            self._retract_replaced(writer)

    def _retract_replaced(self, writer: Writer) -> None:
        if successors := {it.summary.ingest for it in self._spooled if it.summary.ingest}:
            reason = f"Replaced by ingest {', '.join(map(str, sorted(successors)))}"
            for number in sorted(self._options.replacing - successors):
                writer.retract(number, reason, self._options.by)

    def _append(self, spooled: _Spooled, companions: set[int]) -> int:
        with writing(self._journal) as writer:
            ingest = spooled.summary.ingest = writer.open_ingest(spooled.opening)
        for batch in fitted(spooled.spool, self._journal.database):
            ids = batch.observations.ids()
            with writing(self._journal) as writer:
                new = writer.store(ingest, batch, ids, companions=companions)
            self._tally(spooled.summary, batch, new)
        return ingest

    def _tally(self, summary: Summary, batch: Batch, new: int) -> None:
        summary.new += new
        summary.duplicate += len(batch.numbers) - new
        self._rows_stored += len(batch.numbers)
        self._report((1 + self._rows_stored / self._rows) / 2)


def _held_by(summary: Summary, ingest: int) -> None:
    summary.ingest, summary.already_stored = ingest, True
    summary.new, summary.duplicate = 0, summary.read - summary.rejected
