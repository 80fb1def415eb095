"""Holds back the alarms that half a burst of relay rows has raised.

The first rows of a logger's restart, or of a dip of its supply, look like a train. Only the rest show what
they are, and a feed may bring those a moment later.
"""

from itertools import islice

from railtwin.domain.findings import Finding, Severity
from railtwin.domain.moments import LATEST, SECOND, Millis
from railtwin.infra.kafka.status import FeedStatus
from railtwin.replay.derived.assessments import is_assessed
from railtwin.replay.quality.bursts import CLOSE
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.sources import Source

#: A burst of which nothing more has been received for this long is whole.
_QUIET: Millis = 2 * SECOND
#: A logger that chatters without a pause holds back no alarm for longer than this.
_LONGEST: Millis = 20 * SECOND
_MOST_ROWS = 4_096


def is_unsettled(timeline: Timeline, finding: Finding, now: Millis) -> bool:
    """Whether it was decided in a burst that may still be arriving."""
    loggers = [it for it in timeline.sources(finding.station) if is_assessed(it)]
    fed = FeedStatus(timeline.journal.database).sources() if loggers else []
    arriving = {(it.station, it.source) for it in fed if 0 <= now - it.received_at < _QUIET}
    return any(_is_in_last_burst(finding, it) for it in loggers if (it.stream.station, it.name) in arriving)


def _is_in_last_burst(finding: Finding, source: Source) -> bool:
    burst: list[Millis] = []
    for at in islice(source.times_before(LATEST), _MOST_ROWS):
        if burst and (burst[-1] - at > CLOSE or burst[0] - at > _LONGEST):
            break
        burst.append(at)
    # One row alone is how a train shows, and a critical alarm does not wait on it.
    is_lone_and_urgent = len(burst) == 1 and finding.severity is Severity.CRITICAL
    return bool(burst) and finding.decided_at >= burst[-1] and not is_lone_and_urgent
