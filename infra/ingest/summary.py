"""What an ingest says of one document."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any
from zoneinfo import ZoneInfo

from railtwin.domain.contacts.survey import Survey
from railtwin.domain.events.base import Observation
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis, to_iso
from railtwin.infra.ingest.far_dates import FarDates
from railtwin.infra.ingest.gaps import SerialGap, Serials
from railtwin.infra.journal.writer import Batch
from railtwin.infra.readers.base import Rejected

#: For each type, the kind of equipment that it names. The event's field has the same name.
_NAMES_A = {
    **{kind: kind for kind in ("track", "signal", "point", "route", "gate", "relay")},
    **dict.fromkeys(("axle_count", "axle_counter", "block"), "section"),
    "td_bytes": "address",
}
_MOST_NAMES = 100_000
_SHOWN = 10
_UNLISTED = ("draft_maps", "sha256")
_IF_A_NAME = "; if it is a name and no code, add the station's layout with --name"


@dataclass
class Summary:
    file: str
    format: str
    #: The ingest that holds it. None if nothing was stored.
    ingest: int | None = None
    #: An earlier ingest read these very rows, so nothing was added.
    already_stored: bool = False
    read: int = 0
    new: int = 0
    duplicate: int = 0
    rejected: int = 0
    #: Stored, but of equipment or contacts that no layout explains.
    not_understood: int = 0
    stations: list[str] = field(default_factory=list)
    simulated: bool = False
    #: The first and last times, in their stations' zones.
    period: tuple[str, str] | None = None
    #: How many runs of serial numbers are missing, and the first few.
    gaps: int = 0
    first_gaps: list[str] = field(default_factory=list)
    first_rejected: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    #: By station, an input map to be filled in for the contacts that were not understood.
    draft_maps: dict[str, str] = field(default_factory=dict)
    #: Of the file's bytes; for a member or a sheet, of the archive or the workbook.
    sha256: str | None = None
    #: The ingests that still count, which read the same bytes in another way.
    read_otherwise: list[int] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        return not self.read and self.format != "passed over"

    def as_json(self) -> dict[str, Any]:
        shown = {it.name: getattr(self, it.name) for it in fields(self) if it.name not in _UNLISTED}
        return shown | {"period": self.period and {"from": self.period[0], "to": self.period[1]}}


def draft_maps(summaries: Iterable[Summary]) -> dict[str, str]:
    """One for each station, by a file name that is safe anywhere."""
    drafts: dict[str, dict[str, None]] = {}
    for summary in summaries:
        for code, draft in summary.draft_maps.items():
            name = re.sub(r"[^\w-]", "_", code) + "-inputs.csv"
            drafts.setdefault(name, {}).update(dict.fromkeys(draft.splitlines()))
    return {name: "\n".join(lines) + "\n" for name, lines in drafts.items()}


class Reckoning:
    """Watches a document's rows go by, in bounded memory."""

    def __init__(self, summary: Summary, directory: Directory, zone: str | None = None) -> None:
        """`zone` is the one given for stations that have no layout."""
        self._zone = zone
        self._summary = summary
        self._directory = directory
        self._survey = Survey(directory)
        self._serials = Serials()
        self._far_dates = FarDates()
        self._named: dict[tuple[str, str, str], int] = defaultdict(int)
        self._periods: dict[str, tuple[Millis, Millis]] = {}

    def note(self, event: Observation, at: Millis) -> None:
        """`at` stands for the event's own time. One by one, as a batch of events would busy the collector."""
        if what := _NAMES_A.get(event.type):
            self._survey.add(event, at)
            if len(self._named) < _MOST_NAMES:
                self._named[event.station, what, getattr(event, what)] += 1

    def take(self, batch: Batch) -> None:
        self._summary.read += len(batch.numbers)
        self._serials.take(batch.observations)
        self._far_dates.take(batch)
        for kind, period in batch.observations.periods().items():
            self._summary.simulated |= kind.simulated
            times = (*period, *self._periods.get(kind.station, ()))
            self._periods[kind.station] = (min(times), max(times))

    def reject(self, row: Rejected) -> None:
        self._summary.read += 1
        self._summary.rejected += 1
        if self._summary.rejected <= _SHOWN:
            self._summary.first_rejected.append(f"line {row.number}: {row.cause}")

    def finish(self) -> None:
        summary, code_of = self._summary, self._directory.code_of
        summary.stations = sorted({code_of(station) for station in self._periods})
        if ends := sorted((at, name) for name, period in self._periods.items() for at in period):
            summary.period = (self._local(*ends[0]), self._local(*ends[-1]))
        summary.gaps = self._serials.count
        summary.first_gaps = [self._gap_in_words(gap) for gap in self._serials.first(_SHOWN)]
        summary.warnings += _at_most(list(self._far_dates.warnings(self._local)), "far dates")
        summary.warnings += _at_most(list(self._unknown_stations()), "unknown stations")
        summary.warnings += _at_most(list(self._unknown_equipment()), "unknown names")
        self._add_survey()

    def _local(self, at: Millis, station: str) -> str:
        if self._zone and self._directory.resolve(station) is None:
            return to_iso(at, ZoneInfo(self._zone))
        return to_iso(at, self._directory.layout(self._directory.code_of(station)).tzinfo)

    def _gap_in_words(self, gap: SerialGap) -> str:
        since, until = self._local(gap.since, gap.station), self._local(gap.until, gap.station)
        return f"{gap.source} lacks {gap.missing:,} after serial number {gap.after}, from {since} to {until}"

    def _unknown_stations(self) -> Iterator[str]:
        if self._summary.format == "td":
            return  # The survey speaks of the areas that lack a map.
        for code in self._summary.stations:
            if self._directory.resolve(code) is None:
                advice = _nearest(self._directory.nearest(code)) or _IF_A_NAME
                yield f"no layout has the station {code}{advice}"

    def _unknown_equipment(self) -> Iterator[str]:
        known: dict[tuple[str, str], set[str] | None] = {}
        unknown = 0
        for (station, kind, name), count in self._named.items():
            if kind in ("relay", "address"):
                continue
            code = self._directory.code_of(station)
            if (code, kind) not in known:
                known[code, kind] = _names_in(self._layout(code), kind)
            if (names := known[code, kind]) is not None and name not in names:
                self._summary.not_understood += count
                unknown += 1
                close = get_close_matches(name.upper(), sorted(names), n=1) if unknown <= _SHOWN else []
                yield f"{code} has no {kind} {name}{_nearest(next(iter(close), None))}"

    def _layout(self, code: str) -> Layout:
        return self._directory.layout(code, self._periods[code][1] if code in self._periods else None)

    def _add_survey(self) -> None:
        surveys = {it.station: it for it in self._survey.stations()}
        strange = {
            (code, name) for code, it in surveys.items() for name in (*it.not_understood, *it.not_in_layout)
        }
        for (station, kind, name), count in self._named.items():
            code = self._directory.code_of(station)
            unmapped = kind == "address" and surveys[code].unmapped_area
            if unmapped or (kind == "relay" and (code, name) in strange):
                self._summary.not_understood += count
        self._summary.warnings += self._survey.remarks()
        self._summary.draft_maps = {code: draft for code, it in surveys.items() if (draft := it.draft_map())}


def _names_in(layout: Layout, kind: str) -> set[str] | None:
    """None for a layout that lists no equipment to compare with."""
    if not (layout.tracks or layout.signals):
        return None
    return {*getattr(layout, kind), *(it.name for it in layout.inputs if it.kind == kind)}


def _nearest(name: str | None) -> str:
    return f"; the nearest is {name}" if name else ""


def _at_most(warnings: list[str], what: str) -> list[str]:
    more = len(warnings) - _SHOWN
    return warnings if more <= 0 else [*warnings[:_SHOWN], f"and {more:,} more {what}"]
