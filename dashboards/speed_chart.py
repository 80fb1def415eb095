"""A train's speed around a passing, against distance or time, as SVG that needs no script or style sheet."""

from datetime import tzinfo
from itertools import pairwise
from math import ceil, floor
from typing import Literal, NamedTuple

import numpy as np
from markupsafe import Markup

from railtwin.dashboards.templating import render
from railtwin.domain.events.yard import COLOURS
from railtwin.domain.moments import SECOND, Millis, to_datetime
from railtwin.projections.sheets.by_locomotive import Ride
from railtwin.projections.sheets.sheet import Sheet
from railtwin.replay.motion.limits import KMH_PER_METRE_A_SECOND

Against = Literal["distance", "time"]
AXES: tuple[Against, ...] = ("distance", "time")

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 640, 240, 42, 612, 44, 200
#: In seconds: how much of a speed record is drawn before the signal, and at most after it or its stop.
_BEFORE, _AFTER, _AFTER_STOP = 240, 120, 15
_MOST_TICKS = 7
_STEPS = {
    "distance": (10, 20, 50, 100, 200, 500, 1_000, 2_000, 5_000),
    "time": tuple(it * SECOND for it in (5, 10, 15, 30, 60, 120, 300, 600, 1_200)),
    "speed": (5, 10, 20, 50, 100),
}
_LAMPS = {"R": "#d1242f", "Y": "#e8a800", "YY": "#e8a800", "G": "#1a8f45", "off": "#ffffff"}


class Point(NamedTuple):
    at: Millis
    #: From the signal.
    metres: float
    speed_kmh: float


class Plot:
    def __init__(self, points: list[Point], against: Against) -> None:
        self.points, self.against = points, against
        self._values = [float(it.at if against == "time" else it.metres) for it in points]
        self._first, self._last = self._values[0], max(self._values[-1], self._values[0] + 1)
        self._top = max(10, 1.1 * max(it.speed_kmh for it in points))

    def x(self, value: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * (value - self._first) / (self._last - self._first), 1)

    def y(self, speed_kmh: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * speed_kmh / self._top, 1)

    def x_at(self, at: Millis) -> float:
        return self.x(float(np.interp(at, [it.at for it in self.points], self._values)))

    def shows(self, at: Millis) -> bool:
        return self.points[0].at <= at <= self.points[-1].at

    @property
    def line(self) -> list[tuple[Millis, float, float]]:
        """Each point's moment, and its place in the drawing."""
        return [
            (it.at, self.x(value), self.y(it.speed_kmh))
            for it, value in zip(self.points, self._values, strict=True)
        ]

    def ticks(self, zone: tzinfo) -> list[tuple[float, str]]:
        values = _ticks(self._first, self._last, _STEPS[self.against])
        if self.against == "time":
            return [(self.x(it), f"{to_datetime(it, zone):%H:%M:%S}") for it in values]
        return [(self.x(it), f"{it:+,}".replace("-", "−") if it else "0") for it in values]

    @property
    def levels(self) -> list[tuple[float, int]]:
        return [(self.y(it), it) for it in _ticks(0, self._top, _STEPS["speed"])]


def plot_of(sheet: Sheet, against: Against) -> Plot | None:
    points = _from_the_record(sheet.ride) if sheet.ride else _from_the_tracks(sheet)
    return Plot(points, against) if len(points) > 1 else None


def speed_charts(sheet: Sheet, zone: tzinfo) -> list[Markup]:
    return [chart for against in AXES if (chart := speed_chart(sheet, zone, against))]


def speed_chart(sheet: Sheet, zone: tzinfo, against: Against = "distance") -> Markup | None:
    """None where neither a speed record nor a track's length gives any speed."""
    if (plot := plot_of(sheet, against)) is None:
        return None
    ride = sheet.ride
    braking = ride.braking if ride else None
    signals = [
        (plot.x_at(it.at), it.signal, COLOURS.get(it.aspect, it.aspect), _LAMPS.get(it.aspect, "#8c959f"))
        for it in sheet.signals
        if plot.shows(it.at)
    ]
    return render(
        "speed-chart.svg",
        frame={"width": WIDTH, "height": HEIGHT, "left": LEFT, "right": RIGHT, "top": TOP, "bottom": BOTTOM},
        plot=plot,
        ticks=plot.ticks(zone),
        signals=signals,
        braking=(plot.x_at(braking.at), plot.y(braking.speed_kmh))
        if braking and plot.shows(braking.at)
        else None,
        axis=f"Metres from {sheet.passing.signal}"
        if against == "distance"
        else "Time, by the station's clock",
        source=ride.trace.source.name if ride else "Mean speed over each track circuit",
    )


def _from_the_record(ride: Ride) -> list[Point]:
    trace, stop = ride.trace, ride.stop
    end = ride.passed + _AFTER if stop is None else trace.times[stop] + _AFTER_STOP
    rows = range(trace.row_at(ride.passed - _BEFORE), trace.row_at(end) + 1)
    unbroken = (it for it in rows if trace.covers(*sorted((trace.times[it], ride.passed))))
    return [Point(ride.at(it), ride.metres(it), float(trace.speeds[it])) for it in unbroken]


def _from_the_tracks(sheet: Sheet) -> list[Point]:
    points = []
    for (entered, start), (left, end) in pairwise(sheet.way.timed if sheet.way else ()):
        if left.at > entered.at:
            mean = (end - start) / ((left.at - entered.at) / SECOND) * KMH_PER_METRE_A_SECOND
            points += [Point(entered.at, start, mean), Point(left.at, end, mean)]
    return points


def _ticks(first: float, last: float, steps: tuple[int, ...]) -> range:
    step = next((it for it in steps if (last - first) / it <= _MOST_TICKS), steps[-1])
    return range(ceil(first / step) * step, floor(last) + 1, step)
