"""What is wrong or doubtful in a layout, and which rules it can support."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Literal, NamedTuple

from railtwin.domain.aggregates.lag import FOR_ONE_SOURCE
from railtwin.domain.books import TITLES
from railtwin.domain.contacts.equipment import fold
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.checks import inconsistencies
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import EARLIEST, LATEST
from railtwin.domain.thresholds import THRESHOLDS
from railtwin.infra.journal import Journal
from railtwin.infra.readers.layout_reading import Note, Place, Report, some_of

_RAW = {"relay", "td_bytes"}


class Support(NamedTuple):
    rule: str
    state: Literal["supported", "needs inputs", "not for this layout"]
    #: The event types that it needs and that are neither on record nor mapped.
    missing: tuple[str, ...] = ()


def review(layout: Layout, directory: Directory, report: Report) -> None:
    """Adds to the report, giving each note the row that the report knows for its equipment."""
    _check_names(layout, report)
    for found in inconsistencies(layout):
        report.inconsistencies.append(Note(report.places.get((found.kind, found.name), Place()), str(found)))
    unplaced = [it.name for it in layout.signals if it.is_main and not it.ahead]
    if unplaced and layout.tracks:
        blind = f"no track is known to lie ahead of {some_of(unplaced)}, so none shows a SPAD there"
        # First, since only the first few remarks are shown, and a real table draws dozens on its locking.
        report.remarks.insert(0, Note(Place(), blind))
    _check_inputs(layout, report)
    for section in layout.sections:
        other = directory.layout(section.other_end(layout.code).station)
        theirs = other.section.get(section.name)
        if theirs is None or _signals_of(theirs) != _signals_of(section):
            fault = "does not have it" if theirs is None else "gives it other signals"
            place = report.places.get(("section", section.name), Place())
            report.remark(place, f"section {section.name}: the layout of {other.code} {fault}")


def _signals_of(section: Section) -> set[tuple[str | None, ...]]:
    return {(end.station, end.last_stop_signal, end.first_stop_signal) for end in section.ends}


def _check_names(layout: Layout, report: Report) -> None:
    """A misspelt threshold would otherwise leave its default in force, unnoticed."""
    if layout.thresholds:
        from railtwin.replay.derived.parts import all_parts

        all_parts()  # Importing the parts declares their thresholds.
    for kind, given, known in (
        ("threshold", [it for it in layout.thresholds if not it.startswith(FOR_ONE_SOURCE)], THRESHOLDS),
        ("rule book", layout.books, TITLES),
    ):
        for name in (name for name in given if name not in known):
            close = get_close_matches(name, known, n=1)
            report.fault(
                Place(), f"no {kind} is named {name}" + (f" (is {close[0]} meant?)" if close else "")
            )


def _check_inputs(layout: Layout, report: Report) -> None:
    equipment: dict[str, Collection[str]] = {
        "track": layout.track,
        "signal": layout.signal,
        "point": layout.point,
        "route": layout.route,
    }
    for kind, names in equipment.items():
        known = set(map(fold, names))
        mapped = dict.fromkeys(item.name for item in layout.inputs if item.kind == kind)
        if known and (strangers := [name for name in mapped if fold(name) not in known]):
            report.remark(Place(), f"the input map names {kind}s that the layout lacks: {some_of(strangers)}")


def recorded_types(journal: Journal, layout: Layout) -> set[str]:
    """The event types on record for a station and its neighbours, with those read from raw contacts."""
    from railtwin.projections.casebook import Casebook
    from railtwin.projections.coverage import DayOnRecord

    book = Casebook(journal)
    own = {name for source in book.timeline.sources(layout.code) for name in source.stream.types}
    if own & _RAW:
        days = book.records(DayOnRecord, layout.code, EARLIEST, LATEST)
        own.update(*(day.types for day in days))
    beyond = (source.stream.types for code in layout.neighbours for source in book.timeline.sources(code))
    return own.union(*(types - {"track", "point", "route"} for types in beyond))


def supported_rules(layout: Layout, recorded: Iterable[str]) -> list[Support]:
    from railtwin.domain.rules import all_rules

    available = {*recorded, *(item.kind for item in layout.inputs)}
    supports = []
    for code, rule in sorted(all_rules().items()):
        missing = tuple(name for name in rule.inputs if name not in available)
        if not rule.applies_to(layout):
            supports.append(Support(code, "not for this layout"))
        else:
            supports.append(Support(code, "needs inputs" if missing else "supported", missing))
    return supports
