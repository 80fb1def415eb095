"""The stop that lets a train pass an automatic signal at ON."""

from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis, to_datetime
from railtwin.domain.thresholds import Threshold

STOP_BY_DAY = Threshold("automatic_stop_day_s", 60, "The stop at an automatic signal at ON, by day")
STOP_BY_NIGHT = Threshold("automatic_stop_night_s", 120, "The stop at an automatic signal at ON, by night")
DAY_BEGINS = Threshold("day_begins_h", 6, "The hour of the station's clock from which it is day")
DAY_ENDS = Threshold("day_ends_h", 18, "The hour of the station's clock until which it is day")
TWILIGHT = Threshold("twilight_h", 1, "For how many hours before and after the day it may be day or night")


def prescribed_stop(layout: Layout, at: Millis) -> tuple[Millis, Millis]:
    """The shortest and the longest that it can be at this hour. They differ only in twilight."""
    clock = to_datetime(at, layout.tzinfo)
    hour = clock.hour + clock.minute / 60
    into_the_night = max(DAY_BEGINS.value(layout) - hour, hour - DAY_ENDS.value(layout))
    by_day, by_night = STOP_BY_DAY.millis(layout), STOP_BY_NIGHT.millis(layout)
    if into_the_night <= 0:
        return by_day, by_day
    return (by_day if into_the_night < TWILIGHT.value(layout) else by_night), by_night
