"""The interlocking's own delays."""

from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Millis
from railtwin.domain.thresholds import Threshold

APPROACH_LOCKING = Threshold("approach_locking_s", 120, "How long a route stays locked in front of a train")
OVERLAP_RELEASE = Threshold("overlap_release_s", 120, "How long an overlap is held after the train arrives")
SECTIONAL_RELEASE = Threshold("sectional_release_s", 120, "The wait before an emergency sectional release")
CALLING_ON_DELAY = Threshold("calling_on_s", 60, "The wait before a calling-on signal clears")
ROUTE_SETTING = Threshold("route_setting_s", 30, "How long the panel may take to act on its buttons")
REPLACEMENT = Threshold("replacement_s", 8, "How long a signal may stay off after its train has passed")
TIMER_TOLERANCE = Threshold("timer_tolerance_s", 1, "A timer that seems short by less than this is on time")


def ran_short(layout: Layout, ran: Millis, due: Millis) -> bool:
    return ran < due and due - ran >= TIMER_TOLERANCE.millis(layout)
