"""Appends documents that have been read, in short batches, and then closes them all at once."""

from dataclasses import dataclass

from railtwin.domain.errors import BadInputError
from railtwin.infra.ingest.admission import Admission, MixingError
from railtwin.infra.ingest.options import IngestOptions
from railtwin.infra.ingest.seams import fitted
from railtwin.infra.ingest.spool import Spool
from railtwin.infra.ingest.summary import Summary
from railtwin.infra.journal import Journal
from railtwin.infra.journal.entries import IngestOpened
from railtwin.infra.journal.writer import AlreadyStored, Batch, Writer, stored_with_digest, writing


@dataclass(frozen=True)
class Spooled:
    opening: IngestOpened
    spool: Spool
    summary: Summary


class Storing:
    def __init__(
        self, journal: Journal, options: IngestOptions, admission: Admission, spooled: list[Spooled]
    ) -> None:
        self._journal = journal
        self._options = options
        self._admission = admission
        self._spooled = spooled
        self._rows = sum(it.summary.read for it in spooled)
        self._rows_stored = 0

    def run(self, zone: str | None) -> list[Summary]:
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

    def _is_stored(self, spooled: Spooled) -> bool:
        with self._journal.database.transaction() as tx:
            earlier = stored_with_digest(tx, spooled.spool.digest)
        if earlier is not None:
            _held_by(spooled.summary, earlier)
        return earlier is not None

    def _count(self, spooled: Spooled) -> None:
        for batch in fitted(spooled.spool, self._journal.database):
            ids = batch.observations.ids()
            with self._journal.database.transaction() as tx:
                new = AlreadyStored(tx, batch.observations).count_new(ids)
            self._tally(spooled.summary, batch, new)

    def _append_and_close(self, pending: list[Spooled], zone: str | None) -> None:
        ingests: dict[str, int] = {}
        for spooled in pending:
            if spooled.spool.digest in ingests:
                _held_by(spooled.summary, ingests[spooled.spool.digest])
            else:
                ingests[spooled.spool.digest] = self._append(spooled, set(ingests.values()))
        with writing(self._journal) as writer:
            try:
                self._admission.confirm(self._journal, writer, self._options.by, zone)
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

    def _append(self, spooled: Spooled, companions: set[int]) -> int:
        ingest = 0
        for batch in fitted(spooled.spool, self._journal.database):
            ids = batch.observations.ids()
            with writing(self._journal) as writer:
                ingest = spooled.summary.ingest = ingest or writer.open_ingest(spooled.opening)
                new = writer.store(ingest, batch, ids, companions=companions)
            self._tally(spooled.summary, batch, new)
        return ingest

    def _tally(self, summary: Summary, batch: Batch, new: int) -> None:
        summary.new += new
        summary.duplicate += len(batch.numbers) - new
        self._rows_stored += len(batch.numbers)
        self._options.report((1 + self._rows_stored / self._rows) / 2)


def _held_by(summary: Summary, ingest: int) -> None:
    summary.ingest, summary.already_stored = ingest, True
    summary.new, summary.duplicate = 0, summary.read - summary.rejected
