"""Failures that begin together, and what the record offers as their common cause."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.services import PowerState, RelayRoomState
from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.moments import HOUR, MINUTE, SECOND, Millis, to_datetime
from railtwin.projections.trends.failures import Failure
from railtwin.projections.trends.history import History

COMMON_CAUSE_WINDOW = 30 * SECOND
_AFTER_CHANGEOVER = MINUTE
_LONGEST_VISIT = 12 * HOUR


class CommonCause(NamedTuple):
    failures: Sequence[Failure]
    cause: str


def common_causes(history: History, failures: Sequence[Failure]) -> Iterator[CommonCause]:
    groups: list[list[Failure]] = []
    for failure in failures:
        if groups and failure.start - groups[-1][0].start <= COMMON_CAUSE_WINDOW:
            groups[-1].append(failure)
        else:
            groups.append([failure])
    for group in groups:
        if len(group) > 1:
            start, end = group[0].start, group[-1].start
            cause = _changeover(history, start, end) or _visit(history, start)
            yield CommonCause(group, cause or "None is on record: look for a shared cable, fuse or location")


def _changeover(history: History, start: Millis, end: Millis) -> str | None:
    for change in history.between(PowerState, start - _AFTER_CHANGEOVER, end):
        # A logger reads every supply as it starts, and that is no changeover.
        was_logging = history.on_record.within(change.at - MINUTE, change.at) == MINUTE
        if was_logging and change.state != UNKNOWN:
            time = f"{to_datetime(change.at, history.zone):%H:%M:%S}"
            return f"Power changeover: the {change.subject} supply went {change.state} at {time}"
    return None


def _visit(history: History, at: Millis) -> str | None:
    doors = history.between(RelayRoomState, at - _LONGEST_VISIT, at)
    if doors and doors[-1].state == "open":
        return f"The relay room had been open since {to_datetime(doors[-1].at, history.zone):%H:%M}"
    return None
