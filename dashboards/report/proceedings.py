"""What an officer's inquiry adds to the report of its first station."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from markupsafe import Markup

from railtwin.dashboards.report import tables
from railtwin.dashboards.report.charts import chart_of, drawn
from railtwin.dashboards.report.contents import StationReport
from railtwin.dashboards.report.moments import moment_at
from railtwin.dashboards.speed_chart import speed_charts
from railtwin.domain.events.inquiries import ExhibitSaved, OpinionWritten
from railtwin.domain.moments import to_millis
from railtwin.infra.spreadsheets import Table
from railtwin.projections.casebook import Casebook
from railtwin.projections.inquiries.answers import Answer, answers
from railtwin.projections.inquiries.dossier import Dossier, Taken
from railtwin.projections.sheets.sheet import is_at_on, sheets
from railtwin.projections.sheets.wording import sheet_title


class Figure(NamedTuple):
    """An exhibit, drawn from the record as it now stands."""

    saved: Taken[ExhibitSaved]
    #: What it is of, and when.
    subject: str
    drawings: list[Markup]
    #: A heading, and what stands under it.
    beside: list[tuple[str, str]]


class Proceedings(StationReport):
    def __init__(self, book: Casebook, dossier: Dossier) -> None:
        first, *others = dossier.stations
        super().__init__(book, first, dossier.start, dossier.end)
        self.dossier = dossier
        self.by_station = {
            first: self,
            **{it: StationReport(book, it, self.start, self.end) for it in others},
        }

    @property
    def is_simulated(self) -> bool:
        return any(
            self.timeline.is_simulated(code) for it in self.by_station.values() for code in it.stations
        )

    @cached_property
    def answers(self) -> list[Answer]:
        return answers(self.book, self.dossier)

    @cached_property
    def figures(self) -> list[Figure]:
        return [_figure(self.by_station[it.step.station], it) for it in self.dossier.standing(ExhibitSaved)]

    @property
    def steps(self) -> Table:
        rows = [(self.time(to_millis(it.at)), it.by, it.in_words) for it in self.dossier.steps]
        return Table("Steps of the inquiry", ("When", "By", "Step"), rows)

    def tables(self) -> Iterator[Table]:
        written = [
            (it.label, it.step.kind, it.step.text, it.by) for it in self.dossier.standing(OpinionWritten)
        ]
        yield Table("Conclusions", ("No.", "Kind", "Text", "By"), written)
        claims = [
            (it.label, it.claim.made_by, it.claim.words, it.statement, it.outcome, it.reason, it.at_closing)
            for it in self.answers
        ]
        yield Table(
            "Claims", ("No.", "Made by", "Words", "Checked as", "Answer", "Why", "At closing"), claims
        )
        yield self.steps
        for code, own in self.by_station.items():
            for table in tables.all_tables(own):
                yield table if own is self else table._replace(title=f"{code} {table.title}")


def _figure(period: StationReport, saved: Taken[ExhibitSaved]) -> Figure:
    it = saved.step
    start, end = to_millis(it.at), to_millis(it.until or it.at)
    when = f"{period.time(start):%d %b %Y %H:%M:%S}"
    if it.kind == "yard":
        moment = moment_at(period, start, it.caption)
        return Figure(
            saved, f"The yard of {it.station} at {when}", list(filter(None, [moment.yard])), moment.shown
        )
    when += f" to {period.time(end):%H:%M:%S}"
    if it.kind == "relays":
        chart = chart_of(period, it.items, start, end)
        subject = f"Relay chart of {it.station}, {when}"
        if chart is None:
            return _blank(saved, subject)
        lacking = [name for key in it.items if (name := key.replace(":", " ", 1)) not in chart.lanes]
        beside = [("Not drawn", f"The record shows nothing of {', '.join(lacking)} then.")] if lacking else []
        return Figure(saved, subject, [drawn(period, chart)], beside)
    passings = [
        each for each in sheets(period.book, it.station, start, end) if it.train in (None, each.passing.train)
    ]
    zone = period.layout.tzinfo
    # Another train's chart must never stand in for that of the one that passed at ON.
    for sheet in [each for each in passings if is_at_on(each.passing)] or passings:
        if charts := speed_charts(sheet, zone):
            return Figure(saved, f"Speed chart. {sheet_title(sheet, zone)}", charts, [])
    return _blank(
        saved, f"Speed chart of {it.station}, {when}", "a passing, and a speed record or tracks' lengths"
    )


def _blank(saved: Taken[ExhibitSaved], subject: str, needs: str = "a record of its equipment") -> Figure:
    return Figure(saved, subject, [], [("Not drawn", f"It needs {needs} in that period.")])
