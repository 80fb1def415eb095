"""The train chart: the stations along the line, and each train's times at them."""

from typing import Any

from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.dashboards.panel import sides
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import HOUR, Millis
from railtwin.projections.movements import Call, journeys

_STATIONS_EACH_WAY = 3
#: A line that crosses the edge of the chart needs its other end.
_MARGIN = 3 * HOUR


def train_chart(scene: Scene, start: Millis, end: Millis) -> dict[str, Any]:
    book = scene.book
    places = line_through(book.timeline.directory, scene.code, start)
    passages = [
        passage
        for place in places
        if book.timeline.sources(place)
        for passage in book.records(Call, place, start - _MARGIN, end + _MARGIN)
    ]
    trains = [
        {
            "number": journey.train or "no number",
            "calls": [
                {"place": it.station, "at": at} for it in journey.calls for at in sorted({it.at, it.left})
            ],
        }
        for journey in journeys(passages)
        if journey.calls[0].at <= end and start <= journey.calls[-1].left
    ]
    return {"places": places, "trains": trains}


def line_through(directory: Directory, code: str, at: Millis) -> list[str]:
    """In the Down direction, and onwards from each neighbour for as long as there is only one way to go."""
    left, right = ([it.other_end(code).station for it in side] for side in sides(directory.layout(code, at)))
    line = list(dict.fromkeys([*left, code, *right]))
    for _ in range(_STATIONS_EACH_WAY - 1):
        for end, place in ((0, 0), (-1, len(line) + 1)):
            onward = [it for it in directory.layout(line[end], at).neighbours if it not in line]
            if len(onward) == 1:
                line.insert(place, onward[0])
    return line
