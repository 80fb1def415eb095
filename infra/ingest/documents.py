"""Reads every document to its end, before any of them is stored."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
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
from railtwin.infra.ingest.options import IngestOptions, StoreIn, WhatWasRead
from railtwin.infra.ingest.spool import Spool, spool_file
from railtwin.infra.ingest.storing import Spooled, Storing
from railtwin.infra.ingest.summary import Reckoning, Summary
from railtwin.infra.journal import Journal
from railtwin.infra.journal.entries import IngestOpened
from railtwin.infra.journal.writer import Batch
from railtwin.infra.progress import ProgressReport
from railtwin.infra.readers import read
from railtwin.infra.readers.base import Document, ReadOptions, Rejected, Row
from railtwin.infra.readers.files import File

#: Rows in one transaction: short enough for other writers to take their turns.
BATCH_ROWS = 4_000
_BATCH_CHARACTERS = 4_000_000


_USUAL = IngestOptions()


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
        summaries = [_ingest_bundle(journal, bundles[0], options)]
        again = replace(options, dry_run=False, replacing=frozenset())
        _tell(
            options,
            summaries,
            lambda other, report: _ingest_bundle(other, bundles[0], replace(again, progress=report)),
        )
        return summaries
    with spool_file() as spool:
        intake = _Intake(journal, options, spool, reading.directory)
        for number, file in enumerate(files):
            for document in read(file, replace(reading, progress=intake.reading(number, len(files)))):
                intake.take(document, hash_of(_file_behind(document.name, file.path)), reading.zone)
        summaries = intake.store(reading.zone)
        _tell(options, summaries, partial(intake.store_in, zone=reading.zone))
        return summaries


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
        self._spooled: list[Spooled] = []

    def reading(self, number: int, files: int) -> Callable[[int, int], None]:
        return lambda done, total: self._options.report((number + done / (total or 1)) / files / 2)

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
        self._spooled.append(Spooled(opening, spool, summary))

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
        return Storing(self._journal, self._options, self._admission, self._spooled).run(zone)

    def store_in(self, other: Journal, progress: ProgressReport | None, zone: str | None) -> None:
        spooled = [replace(it, summary=replace(it.summary)) for it in self._spooled]
        Storing(other, IngestOptions(progress=progress), self._admission, spooled).run(zone)


def _tell(options: IngestOptions, summaries: list[Summary], store_in: StoreIn) -> None:
    if options.when_read:
        options.when_read(WhatWasRead(sum(it.read for it in summaries), store_in))
