"""The few moments worth a picture, and what the panel showed at each."""

from collections import defaultdict
from typing import NamedTuple

from markupsafe import Markup

from railtwin.dashboards.display import Display, indications
from railtwin.dashboards.report.contents import StationReport
from railtwin.dashboards.yard.svg import is_drawn, render_yard
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.moments import SECOND, Millis

MOST_INCIDENTS_SHOWN = 3
_LEAD_IN, _AFTERMATH = 15 * SECOND, 30 * SECOND
#: Each kind that is listed, with its heading and its state of rest, which is only counted.
_BESIDE_A_DRAWING = {
    "section": ("Block sections", None),
    "locking": ("Routes held", None),
    "gate": ("Gates", None),
    "key": ("Keys", "in"),
    "hand signal": ("Hand signals", None),
    "door": ("Doors", "closed"),
    "supply": ("Supplies", "on"),
    "notice": ("Under notice", None),
}
_WITH_NO_DRAWING = {
    "track": ("Tracks", "clear"),
    "signal": ("Signals", "red"),
    "point": ("Points", "normal"),
    "route": ("Routes", "released"),
    "berth": ("Berths", ""),
} | _BESIDE_A_DRAWING


class Moment(NamedTuple):
    at: Millis
    caption: str
    #: None for a station with no drawing.
    yard: Markup | None
    #: A heading, and what stood under it.
    shown: list[tuple[str, str]]


def key_moments(report: StationReport) -> list[Moment]:
    """Before and at each of the worst incidents, and after the worst of all; with none, the period's ends."""
    captions: dict[Millis, str] = {}
    for rank, incident in enumerate(report.incidents[:MOST_INCIDENTS_SHOWN]):
        at, number = incident.worst.at, report.numbers[incident.worst.id]
        captions.setdefault(max(report.start, at - _LEAD_IN), f"Shortly before {number}")
        if rank == 0:
            captions.setdefault(min(report.end, at + _AFTERMATH), f"Shortly after {number}")
        captions[at] = f"{number}. {incident.title}"
    if not captions and report.sequence:
        captions = {
            report.sequence[0].at: "At the first event",
            report.sequence[-1].at: "At the last event",
        }
    return [moment_at(report, at, caption) for at, caption in sorted(captions.items())]


def moment_at(report: StationReport, at: Millis, caption: str) -> Moment:
    layout = report.timeline.directory.layout(report.code, at)
    view = report.book.replay(report.code).state(at)
    yard = render_yard(layout, view) if is_drawn(layout) else None
    kinds = _BESIDE_A_DRAWING if yard else _WITH_NO_DRAWING
    by_kind = _by_kind(indications(view))
    listed = ((heading, _listed(by_kind[kind], rest)) for kind, (heading, rest) in kinds.items())
    return Moment(at, caption, yard, [(heading, words) for heading, words in listed if words])


def _by_kind(display: Display) -> dict[str, dict[str, list[str]]]:
    names: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for key, state in sorted(display.items()):
        kind, _, name = key.partition(":")
        names[kind][state].append(name)
    return names


def _listed(names: dict[str, list[str]], rest: str | None) -> str:
    counted = [] if rest is None else [state for state in (rest, UNKNOWN) if state and names.get(state)]
    named = [state for state in names if state and state not in counted]
    parts = [f"{state}: {', '.join(names[state])}" for state in named]
    return " · ".join([*parts, *(f"{len(names[state])} {state}" for state in counted)])
