"""What two sources can both see, so that their clocks can be compared."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railtwin.domain.events.base import Observation
from railtwin.domain.events.block import AxleCounterObserved, AxlesCounted, BlockObserved
from railtwin.domain.events.train_registers import PrivateNumberGiven
from railtwin.domain.events.yard import ButtonObserved
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.domain.timeline import TimelineEntry

#: How far apart two right clocks may time one event. Fixed, since they follow from how it is observed.
_ONE_CONTACT = SECOND // 2
_OVER_THE_LINK = 2 * SECOND
_ONE_CALL = 4 * SECOND
_TWO_PEOPLE = 10 * SECOND


TRAIN_ON_LINE = "train_on_line"
#: What a station and its neighbour can both see.
SEEN_AT_BOTH_ENDS = (AxleCounterObserved, AxlesCounted, BlockObserved, ButtonObserved, PrivateNumberGiven)


class CommonEvent(NamedTuple):
    what: str
    #: How far apart two sources with the same clock may record it.
    tolerance: Millis
    #: It seldom recurs within a day.
    is_distinct: bool = False


def common_events(
    entries: Iterable[TimelineEntry], events: Counter[str]
) -> Iterator[tuple[CommonEvent, Mark]]:
    last_states: dict[str, str] = {}
    for mark, event in entries:
        if isinstance(event, Observation):
            events[event.source] += 1
            for common in common_events_in(event, last_states):
                yield common, mark


def common_events_in(event: Observation, last_states: dict[str, str]) -> Iterable[CommonEvent]:
    """Only changes count: how a logger first finds a contact says nothing of when it moved."""
    if isinstance(event, ButtonObserved):
        return _pressed(event) if event.section and event.state == "pressed" else ()
    given = vars(event)
    value = given.get("state") or given.get("aspect") or given.get("detected")
    if value is not None:
        item = f"{event.source} {event.station} {event.type} {event.subject} {given.get('counter')}"
        previous, last_states[item] = last_states.get(item, value), value
        if previous == value:
            return ()
    return _seen_in(event, value)


def _pressed(event: ButtonObserved) -> Iterator[CommonEvent]:
    if event.button == "TGT":
        yield CommonEvent(f"{event.section} line_clear", _TWO_PEOPLE)
    elif event.button in ("ACKN", "RESET"):
        yield CommonEvent(f"{event.section} {event.button}", _TWO_PEOPLE)


def _seen_in(event: Observation, value: str | None) -> Iterator[CommonEvent]:
    match event:
        case PrivateNumberGiven(has_a_number=True):
            number = f"{event.giver} {event.receiver} {event.number.lstrip('0')} {event.purpose}"
            yield CommonEvent(number.upper(), _ONE_CALL, is_distinct=True)
        case BlockObserved() | AxleCounterObserved():
            yield CommonEvent(f"{event.section} {event.type} {value}", _OVER_THE_LINK)
            yield CommonEvent(
                f"{event.section} {TRAIN_ON_LINE if value == 'occupied' else value}", _TWO_PEOPLE
            )
        case AxlesCounted(direction="in"):
            yield CommonEvent(f"{event.section} {TRAIN_ON_LINE}", _TWO_PEOPLE)
        case _ if value is not None and not event.register_name:
            place = getattr(event, "section", None)
            yield CommonEvent(f"{event.station} {place} {event.type} {event.subject} {value}", _ONE_CONTACT)
