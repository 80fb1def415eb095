"""A store, as a Python program sees it."""

import os
import warnings
from collections.abc import Iterable
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from zoneinfo import ZoneInfo

from eventsourcing.application import NotificationLog

from railtwin.api import analysis
from railtwin.api.frames import events_frame, findings_frame
from railtwin.api.inquiry import Inquiry
from railtwin.api.rule_loading import RuleSource, load_rules
from railtwin.application import clocks, evidence, inquiries, layouts, reviews, sealing
from railtwin.application.casework import Casework
from railtwin.application.deliveries import deliver
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.reviews import Verdict
from railtwin.domain.findings import Finding
from railtwin.infra.journal import Journal
from railtwin.infra.readers.base import ReadOptions
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.citations import linked
from railtwin.projections.layouts.history import layout_history
from railtwin.projections.layouts.proposal import propose
from railtwin.projections.listing import listed_events, listed_findings
from railtwin.projections.question import ask, ask_moment, state_at
from railtwin.projections.why_not import why_not
from railtwin.replay.cursor import Cursor
from railtwin.replay.times import When, zone_named

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

FilePath = str | os.PathLike[str]


class Store:
    """Times are ISO 8601 text, dates or datetimes; with no offset, they are in the station's zone."""

    def __init__(self, store: FilePath, *, rules: "RuleSource | Iterable[RuleSource] | None" = None) -> None:
        self._user_rules = load_rules(rules)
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
        train: str | int | None = None,
        tz: str | ZoneInfo | None = None,
        skip_bad: bool = False,
        dry_run: bool = False,
        mix_simulated: bool = False,
        adopt: bool = False,
        replace: int | str | Iterable[int | str] = (),
        by: str | None = None,
    ) -> list[dict[str, Any]]:
        """Stores all the files or none, and gives a summary of each, as `railtwin ingest --json` does."""
        options = evidence.IngestOptions(skip_bad, dry_run, mix_simulated, adopt=adopt, by=by)
        reading = ReadOptions(
            self._journal.directory(), station, source, _zone(tz), train=str(train or "") or None
        )
        replacing = [replace] if isinstance(replace, int | str) else list(replace)
        summaries = deliver(self._journal, _paths(files), options, reading, replacing=replacing)
        return [it.as_json() for it in summaries]

    def retract(self, ingest: int | str, reason: str, *, by: str | None = None) -> None:
        """Takes an ingest, named by its number or its file, out of the replay. It stays in the journal."""
        evidence.retract(self._journal, ingest, reason, by)

    def add_layout(
        self,
        *files: FilePath | Iterable[FilePath],
        station: str | None = None,
        name: str | None = None,
        tz: str | ZoneInfo | None = None,
        start: When | None = None,
        by: str | None = None,
    ) -> list[str]:
        """A layout file or a control table, and input maps. Gives the warnings of `railtwin layout add`."""
        proposal = propose(self._journal, _paths(files), station, zone=_zone(tz), name=name, start=start)
        layouts.add_layout(self._journal, proposal, by)
        notes = (proposal.changes.doubt, *proposal.report.inconsistencies, *proposal.report.remarks)
        return [str(note) for note in notes if note]

    def layout_history(self) -> list[dict[str, Any]]:
        """Every layout and input map that was added, as `railtwin layout history --json` lists them."""
        return [it.as_json(self._journal.directory()) for it in layout_history(self._journal)]

    def withdraw_layout(self, number: int, reason: str, *, by: str | None = None) -> None:
        """Takes back a layout or an input map, by its number in the history. It stays in the journal."""
        layouts.withdraw_layout(self._journal, number, reason, by)

    def correct_clock(
        self,
        source: str,
        *,
        fast: float,
        reason: str,
        drift: float = 0,
        measured_at: When | None = None,
        uncertainty: float = 0,
        start: When | None = None,
        end: When | None = None,
        by: str | None = None,
    ) -> int:
        """As `railtwin clock set`. Gives the number by which the correction can be withdrawn."""
        return clocks.correct_clock(
            self._journal,
            source,
            fast=fast,
            reason=reason,
            drift=drift,
            measured_at=measured_at,
            uncertainty=uncertainty,
            start=start,
            end=end,
            by=by,
        )

    def withdraw_correction(self, number: int, reason: str, *, by: str | None = None) -> None:
        clocks.withdraw_correction(self._journal, number, reason, by)

    def review(self, finding: str, verdict: Verdict, reason: str, *, by: str) -> None:
        """Records that the finding with this id is `confirmed` or `dismissed`."""
        reviews.record_verdict(self._journal, self._finding(finding), verdict, reason, by)

    def add_note(self, station: str, at: When, text: str, *, by: str, finding: str | None = None) -> None:
        _, code, moment = ask_moment(self._journal, station, at, None)
        reviews.add_note(self._journal, code, moment, text, by, finding and self._finding(finding).id)

    def follow_up(self, finding: str, step: str, text: str, *, by: str, done: When | None = None) -> None:
        """Records the `cause`, the `action` or the closing `remark` of the failure that has this finding."""
        from railtwin.application.follow_ups import follow_up
        from railtwin.projections.trends.fleet import Fleet

        follow_up(self._journal, Fleet(Casebook(self._journal)).failure(finding), step, text, by, done)

    def acknowledge(self, *findings: str, by: str) -> None:
        """Records that the alarms of these findings have been seen."""
        from railtwin.application.alarms import acknowledge
        from railtwin.projections.live.watch import Watch

        acknowledge(Watch(self._journal, round_seconds=inf), findings, by)

    def seal(
        self,
        station: str,
        start: When,
        end: When,
        out: FilePath,
        *,
        sign: FilePath | None = None,
        by: str | None = None,
    ) -> str:
        """Writes a period's evidence into a bundle, and gives the bundle's fingerprint."""
        book, _, first, last = ask(self._journal, station, start, end)
        code, key = book.timeline.station(station), Path(sign) if sign else None
        return sealing.seal(book, code, first, last, Path(out), key=key, by=by).fingerprint

    def open_inquiry(
        self,
        stations: str | Iterable[str],
        start: When,
        end: When,
        title: str,
        *,
        by: str,
        reference: str | None = None,
    ) -> Inquiry:
        """`by` is the author of this step, and of those taken through what it gives."""
        named = [stations] if isinstance(stations, str) else list(stations)
        return self.inquiry(
            inquiries.open_inquiry(self._journal, named, start, end, title, by, reference), by=by
        )

    def inquiry(self, reference: str, *, by: str = "") -> Inquiry:
        """Without `by`, it can only be read."""
        return Inquiry(self._journal, reference, by)

    @property
    def notification_log(self) -> NotificationLog:
        """Every event of the journal as it arrived, for `eventsourcing`'s `NotificationLogReader`."""
        return Casework(self._journal).notification_log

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
        question = ask(self._journal, station, start, end, known_at, self._user_rules)
        for problem in question.book.user_rule_problems(question.code):
            warnings.warn(problem, stacklevel=2)
        return findings_frame(listed_findings(*question, rule=rule, judged=not not_judged))

    def intervals(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        kind: str | Iterable[str] | None = None,
        known_at: When | None = None,
    ) -> "pd.DataFrame":
        """One row for each spell that a track, signal, point or other `kind` of item spent in one state."""
        return analysis.intervals_frame(ask(self._journal, station, start, end, known_at), kind)

    def passings(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        signal: str | None = None,
        known_at: When | None = None,
    ) -> "pd.DataFrame":
        """One row for each passing of a stop signal, with its outcome, speed and overrun."""
        return analysis.passings_frame(ask(self._journal, station, start, end, known_at), signal)

    def movements(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        known_at: When | None = None,
    ) -> "pd.DataFrame":
        """One row for each train's call at a station."""
        return analysis.movements_frame(ask(self._journal, station, start, end, known_at))

    def throws(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        known_at: When | None = None,
    ) -> "pd.DataFrame":
        """One row for each throw of a point."""
        return analysis.throws_frame(ask(self._journal, station, start, end, known_at))

    def quality(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        flaws: bool = False,
        known_at: When | None = None,
    ) -> "pd.DataFrame":
        """One row for each source, with what it covers; with `flaws`, one for each flaw."""
        return analysis.quality_frame(ask(self._journal, station, start, end, known_at), flaws=flaws)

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

    def approaches(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        signal: str | None = None,
        each: bool = False,
        known_at: When | None = None,
    ) -> "pd.DataFrame":
        """The stop signals, ranked by how often trains meet them at red; with `each`, every approach."""
        from railtwin.api.approaches import approaches_frame
        from railtwin.projections.approaches.listing import chosen, rows_of

        question = ask(self._journal, station, start, end, known_at)
        return approaches_frame(
            question, rows_of(question.book, chosen(question, signal), each=each), each=each
        )

    def yard_figure(
        self, station: str, at: When | None = None, *, known_at: When | None = None
    ) -> "go.Figure":
        """The yard at a moment; by default, after the station's last event."""
        from railtwin.dashboards.figures.yard import yard_figure

        return yard_figure(*ask_moment(self._journal, station, at, known_at))

    def relay_figure(
        self,
        station: str,
        start: When,
        end: When,
        *,
        items: str | Iterable[str] = (),
        known_at: When | None = None,
    ) -> "go.Figure":
        """A relay chart of `items`, such as `track:16T` or `relay:16TPR`; by default, what changes most."""
        from railtwin.dashboards.figures.relays import relay_figure

        book, _, first, last = ask(self._journal, station, start, end, known_at)
        keys = [items] if isinstance(items, str) else list(items)
        return relay_figure(book, book.timeline.station(station), first, last, keys)

    def trend_figures(
        self,
        station: str | None = None,
        start: When | None = None,
        end: When | None = None,
        *,
        kind: str | None = None,
        asset: str | None = None,
    ) -> "dict[str, go.Figure]":
        """The trends page's charts of failures, by name; with `asset`, those of its measures."""
        from railtwin.api.trends import trends_of
        from railtwin.dashboards.figures.trends import trend_figures

        return trend_figures(trends_of(self._journal, station, kind, start, end), asset)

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

    def _finding(self, finding_id: str) -> Finding:
        book = Casebook(self._journal, user_rules=self._user_rules)
        if finding := linked(book, finding_id, [*book.findings(), *book.not_judged()]):
            return finding
        raise RailtwinError(f"there is no finding {finding_id!r}; later evidence may have changed it")


def _zone(tz: str | ZoneInfo | None) -> str | None:
    return None if tz is None else zone_named(str(tz)).key


def _paths(files: Iterable[FilePath | Iterable[FilePath]]) -> list[FilePath]:
    return [path for each in files for path in ([each] if isinstance(each, str | os.PathLike) else each)]
