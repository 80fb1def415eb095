"""A store, as a Python program sees it."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self
from zoneinfo import ZoneInfo

from railtwin.api.frames import events_frame, findings_frame
from railtwin.infra.journal import Journal
from railtwin.projections.listing import listed_events, listed_findings
from railtwin.projections.question import ask, ask_moment, state_at
from railtwin.projections.why_not import why_not
from railtwin.replay.cursor import Cursor
from railtwin.replay.derived.catching_up import catch_up
from railtwin.replay.times import When, zone_named

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]


class Store:
    """Times are ISO 8601 text, dates or datetimes; with no offset, they are in the station's zone."""

    def __init__(self, store: FilePath) -> None:
        self._journal = Journal.open(store)

    def close(self) -> None:
        self._journal.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def ingest(
        self,
        *files: FilePath | Iterable[FilePath],
        station: str | None = None,
        source: str | None = None,
        tz: str | ZoneInfo | None = None,
        skip_bad: bool = False,
        dry_run: bool = False,
        mix_simulated: bool = False,
        adopt: bool = False,
    ) -> list[dict[str, Any]]:
        """Stores all the files or none, and gives a summary of each, as `railtwin ingest --json` does."""
        from railtwin.infra.ingest import IngestOptions, ingest_files
        from railtwin.infra.readers.base import ReadOptions

        options = IngestOptions(skip_bad=skip_bad, dry_run=dry_run, mix_simulated=mix_simulated, adopt=adopt)
        zone = None if tz is None else zone_named(str(tz)).key
        reading = ReadOptions(self._journal.directory(), station, source, zone)
        summaries = ingest_files(self._journal, _paths(files), options, reading)
        if not dry_run:
            catch_up(self._journal)
        return [summary.as_json() for summary in summaries]

    def state(self, station: str, at: When | None = None, *, known_at: When | None = None) -> dict[str, Any]:
        """The station after every event up to and including `at`; by default, after its last."""
        return state_at(self._journal, station, at, known_at)

    def why_not(
        self, station: str, signal: str, at: When | None = None, *, known_at: When | None = None
    ) -> dict[str, Any]:
        """For each of a signal's routes, the conditions that were unmet or unknown at a moment."""
        book, code, moment = ask_moment(self._journal, station, at, known_at)
        return why_not(book, code, signal, moment)

    def replay(self, station: str, at: When | None = None, *, known_at: When | None = None) -> Cursor:
        """A cursor with a `state`, which steps `forward()` and `back()` by one event."""
        book, code, moment = ask_moment(self._journal, station, at, known_at)
        return Cursor(book.replay(code), moment)

    def events(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        known_at: When | None = None,
    ) -> "pd.DataFrame":
        """The timeline, one row an event."""
        return events_frame(listed_events(*ask(self._journal, station, start, end, known_at)))

    def findings(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        rule: str | None = None,
        known_at: When | None = None,
        not_judged: bool = False,
    ) -> "pd.DataFrame":
        """What broke a rule or failed; with `not_judged`, what the record was too thin to judge."""
        question = ask(self._journal, station, start, end, known_at)
        return findings_frame(listed_findings(*question, rule=rule, judged=not not_judged))

    def trends(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        kind: str | None = None,
    ) -> "dict[str, pd.DataFrame]":
        """The tables of `railtwin trends --json`, by name: `assets`, `warnings`, `failures` and so on."""
        from railtwin.api.trends import trend_frames

        return trend_frames(self._journal, station, kind, start, end)

    def register(
        self, name: str, station: str | None = None, start: When | None = None, end: When | None = None
    ) -> "pd.DataFrame":
        """A statutory register, with the columns that `railtwin register` prints."""
        import pandas as pd

        from railtwin.projections.registers.extract import extract
        from railtwin.projections.registers.register import register_named

        table = extract(register_named(name), *ask(self._journal, station, start, end)).as_table()
        return pd.DataFrame(table.rows, columns=list(table.headings))

    def verify(self, fingerprint: str | None = None) -> str:
        """Gives the store's fingerprint, or raises a `RailtwinError` that names the first altered event."""
        return str(self._journal.verify(fingerprint))


def _paths(files: Iterable[FilePath | Iterable[FilePath]]) -> list[FilePath]:
    return [path for each in files for path in ([each] if isinstance(each, str | os.PathLike) else each)]
