"""What some files would make of a station's layout. Nothing is stored until the proposal is adopted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from zoneinfo import ZoneInfo

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded, LayoutDecision
from railtwin.domain.layout.directory import ALL_TIME, Directory
from railtwin.domain.layout.inputs import Input
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis, to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.readers.control_table import build_layout, read_sheets, with_lengths
from railtwin.infra.readers.files import File
from railtwin.infra.readers.input_map import looks_like_input_map, read_input_map
from railtwin.infra.readers.layout_file import looks_like_layout_file, read_layout_file
from railtwin.infra.readers.layout_reading import Report
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.layouts.changes import Changes, changes
from railtwin.projections.layouts.early_registers import early_registers
from railtwin.projections.layouts.review import review
from railtwin.replay.times import When, parse_time

Paths = Sequence[str | PathLike[str]]


@dataclass
class Proposal:
    report: Report
    #: The station as it would then be, with its input map; None if the report has faults.
    layout: Layout | None = None
    #: Empty if the store has all of this already.
    decisions: list[LayoutDecision] = field(default_factory=list)
    #: All the stations as they would then be.
    directory: Directory | None = None
    #: From the layout that the station has now.
    changes: Changes = field(default_factory=Changes)


def propose(
    journal: Journal | None,
    paths: Paths,
    station: str | None = None,
    *,
    zone: str | None = None,
    name: str | None = None,
    start: When | None = None,
    replace_inputs: bool = False,
    books: Sequence[str] = (),
) -> Proposal:
    """The files are a layout file or a control table's sheets, input maps, or both. `zone` must exist."""
    before, report = Directory(bundled_layouts(), _history(journal)), Report()
    if blank := next(filter(File.is_blank, map(File.at, paths)), None):
        raise BadInputError("the file is empty", blank.name)
    layout, inputs = _read(paths, station, start, before, report)
    if report.faults:
        return Proposal(report)
    code = layout.code if layout else before.code_of(station or "")
    if books and layout is None:
        raise BadInputError("rule books are named with a layout file or a control table, not an input map")
    stated = {key: value for key, value in {"zone": zone, "name": name, "books": books}.items() if value}
    layout = layout.changed(**stated) if layout else None
    local = ZoneInfo(zone or (layout or before.layout(code)).zone)
    at = ALL_TIME if start is None else parse_time(start, local)
    since = None if start is None else to_datetime(at, local)
    file = ", ".join(Path(str(path)).name for path in paths)
    decisions: list[LayoutDecision] = (
        [LayoutAdded(layout=layout, valid_from=since, file=file)] if layout else []
    )
    if inputs:
        decisions.append(
            InputMapAdded(
                station=code, inputs=inputs, zone=zone, valid_from=since, replaces=replace_inputs, file=file
            )
        )
    return _reviewed(journal, decisions, at, report)


def propose_inputs(journal: Journal, code: str, inputs: Sequence[Input], at: Millis = ALL_TIME) -> Proposal:
    """Inputs that were typed in. Each takes the place of the one with its name, and the rest stay."""
    since = None if at == ALL_TIME else to_datetime(at, journal.directory().layout(code).tzinfo)
    edit = InputMapAdded(station=code, inputs=tuple(inputs), valid_from=since, file="(edited in place)")
    return _reviewed(journal, [edit], at, Report())


def _reviewed(
    journal: Journal | None, decisions: list[LayoutDecision], at: Millis, report: Report
) -> Proposal:
    history, code = _history(journal), decisions[0].station
    before = Directory(bundled_layouts(), history)
    after = Directory(bundled_layouts(), [*history, *decisions])
    review(after.layout(code, at), after, report)
    if report.faults:
        return Proposal(report)
    if journal and isinstance(decisions[0], LayoutAdded):
        report.inconsistencies += early_registers(journal, code, before, after)
    moments = (ALL_TIME, *after.changes(code))
    is_repeat = all(_is_among(it, history) for it in decisions) and all(
        before.layout(code, moment).model_dump() == after.layout(code, moment).model_dump()
        for moment in moments
    )
    layout = after.layout(code, at)
    return Proposal(report, layout, [] if is_repeat else decisions, after, changes(before, after, code, at))


def _history(journal: Journal | None) -> list[LayoutDecision]:
    return [it.decision for it in journal.layouts()] if journal else []


def _is_among(decision: LayoutDecision, history: list[LayoutDecision]) -> bool:
    content = decision.model_dump(exclude={"file"})
    return any(earlier.model_dump(exclude={"file"}) == content for earlier in history)


def _read(
    paths: Paths, station: str | None, start: When | None, directory: Directory, report: Report
) -> tuple[Layout | None, tuple[Input, ...]]:
    documents = [path for path in paths if looks_like_layout_file(path)]
    tables = [path for path in paths if path not in documents]
    inputs = tuple(_inputs(tables, report))
    sheets, named = read_sheets(tables, report), ", ".join(map(str, paths))
    if len(documents) + bool(sheets) > 1:
        raise BadInputError("give one layout file or one control table at a time", named)
    if documents:
        return _from_document(documents[0], station, directory, report), inputs
    if sheets.without_rows and not (sheets or report.faults):
        raise BadInputError("has a control table's headings, but no rows under them", sheets.without_rows[0])
    if not (sheets or inputs or report.faults):
        raise BadInputError(
            "is no layout, control table or input map: a control table has the headings Signal and Tracks, "
            "and an input map input, kind, name and up_means",
            named,
        )
    if not (station or "").strip():
        raise BadInputError("does not say which station it is for; give --station", named)
    known = directory.layout(directory.code_of(station or ""))
    if sheets.lengths and not sheets.has_equipment:
        own = directory.as_added(known.code, ALL_TIME if start is None else parse_time(start, known.tzinfo))
        if start is None and directory.changes(known.code):
            raise BadInputError(f"the layout of {known.code} changes on a date; say which with --from", named)
        if own is None or not own.tracks:
            raise BadInputError(
                f"gives lengths, but {known.code} has no tracks; add it with the routes", named
            )
        return with_lengths(own.changed(zone=known.zone), sheets.lengths, report), inputs
    if sheets and not sheets.routes and known.routes:
        raise BadInputError(
            f"has no routes, and {known.code} would lose its own; add it together with them", named
        )
    layout = build_layout(sheets, known.code, directory.code_of, report) if sheets else None
    kept = {key: getattr(known, key) for key in ("name", "aliases", "zone", "books", "thresholds")}
    return layout.changed(**kept) if layout else None, inputs


def _inputs(paths: Paths, report: Report) -> Iterator[Input]:
    return (item for path in paths if looks_like_input_map(path) for item in read_input_map(path, report))


def _from_document(
    path: str | PathLike[str], station: str | None, directory: Directory, report: Report
) -> Layout | None:
    layout = read_layout_file(path, {"code": directory.code_of(station)} if station else {}, report)
    if layout is None:
        return None
    if not layout.code.strip():
        raise BadInputError("the station's code is blank", str(path))
    if station and layout.code not in (station.upper(), directory.code_of(station)):
        raise BadInputError(f"is the layout of {layout.code}, not of {station}", str(path))
    return (
        layout
        if "zone" in layout.model_fields_set
        else layout.changed(zone=directory.layout(layout.code).zone)
    )
