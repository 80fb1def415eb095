"""Mistakes in handing files over, which no reader can see from one file alone."""

from collections.abc import Collection
from difflib import SequenceMatcher

from railtwin.infra.ingest import Summary
from railtwin.infra.journal import Journal
from railtwin.infra.journal.ingests import Ingest
from railtwin.infra.readers.base import ReadOptions
from railtwin.infra.readers.layout_reading import some_of


def advise(
    journal: Journal, summaries: list[Summary], reading: ReadOptions, replaced: Collection[int]
) -> None:
    """Adds to each summary's warnings and remarks."""
    code = reading.station and reading.directory.code_of(reading.station)
    given = {*replaced, *(it.ingest for it in summaries)}
    digests = {it.sha256 for it in summaries if it.sha256 and it.read}
    for summary in summaries:
        if summary.is_empty and summary.format != "empty":
            summary.remarks.append("the file is empty: it has no rows of evidence")
        if code and summary.stations and code not in summary.stations:
            summary.warnings.append(
                f"the station code {code} was not used, because the file names its own station:"
                f" {some_of(summary.stations)}"
            )
    for earlier in journal.ingests_of(digests):
        if earlier.number not in given:
            summary = _counterpart(earlier, summaries)
            summary.read_otherwise.append(earlier.number)
            summary.warnings.append(
                f"the same file is on record as ingest {earlier.number}, read in another way, so both count;"
                f" to keep only this reading, give --replace {earlier.number}"
            )


def _counterpart(earlier: Ingest, summaries: list[Summary]) -> Summary:
    """The members of an archive share its digest, and are told apart by their names."""
    same = [it for it in summaries if it.sha256 == earlier.sha256 and it.read]
    return max(same, key=lambda it: SequenceMatcher(None, it.file, earlier.name).ratio())
