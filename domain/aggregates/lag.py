"""How long a source may take to log the second of two inputs that changed together."""

from railtwin.domain.aggregates.contacts import Contacts
from railtwin.domain.moments import SECOND, Millis
from railtwin.domain.thresholds import SETTLING, Threshold
from railtwin.domain.twin import Twin

DESCRIBER_SETTLING = Threshold(
    "td_settling_s", 6, "As `settling_s`, for a train describer, which may log a route 5 s after its signal"
)
#: What comes later than this is no lag in logging.
LONGEST_LAG: Millis = 8 * SECOND
#: Followed by a source's name, it is that source's own threshold.
FOR_ONE_SOURCE = f"{SETTLING.name}:"


def lag_allowed(twin: Twin) -> Millis:
    """For the source of the event in hand."""
    layout, source = twin.layout, twin.mark.source
    if (stated := layout.thresholds.get(FOR_ONE_SOURCE + source)) is not None:
        return round(stated * SECOND)
    usual = SETTLING.millis(layout)
    is_describer = twin[Contacts].is_describer(twin.station, source)
    return max(usual, DESCRIBER_SETTLING.millis(layout)) if is_describer else usual


def unusual_lag(twin: Twin) -> Millis:
    """By how much a duration between two inputs may read short: 0 for a source that keeps in step."""
    allowed = lag_allowed(twin)
    return allowed if allowed > SETTLING.millis(twin.layout) else 0
