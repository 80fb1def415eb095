"""What two sources can both see, so that their clocks can be compared."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from railtwin.domain.events.base import Observation
from railtwin.domain.events.block import AxleCounterObserved, AxlesCounted, BlockObserved
from railtwin.domain.events.train_registers import PrivateNumberGiven
from railtwin.domain.events.yard import ButtonObserved
from railtwin.domain.moments import SECOND, Mark, Millis
from railtwin.domain.timeline import Entry

_ONE_CONTACT = SECOND // 2
_OVER_THE_LINK = 2 * SECOND
_ONE_CALL = 4 * SECOND
_TWO_PEOPLE = 10 * SECOND


class Happening(NamedTuple):
    what: tuple[object, ...]
    #: How far apart two sources with the same clock may record it.
    tolerance: Millis
    #: It seldom recurs within a day.
    is_distinct: bool = False


def happenings(entries: Iterable[Entry], events: Counter[str]) -> Iterator[tuple[Happening, Mark]]:
    """Only changes count: how a logger first finds a contact says nothing of when it moved."""
    last: dict[tuple[object, ...], object] = {}
    for mark, event in entries:
        if not isinstance(event, Observation):
            continue
        events[event.source] += 1
        value = (
            getattr(event, "state", None)
            or getattr(event, "aspect", None)
            or getattr(event, "detected", None)
        )
        if value is not None and not isinstance(event, ButtonObserved):
            item = (event.source, event.station, event.type, event.subject, getattr(event, "counter", None))
            previous, last[item] = last.get(item, value), value
            if previous == value:
                continue
        for happening in _seen_in(event, value):
            yield happening, mark


def _seen_in(event: Observation, value: object) -> Iterator[Happening]:
    match event:
        case PrivateNumberGiven():
            number = (event.giver.upper(), event.receiver.upper(), event.number.lstrip("0"), event.purpose)
            yield Happening(number, _ONE_CALL, is_distinct=True)
        case BlockObserved() | AxleCounterObserved():
            yield Happening((event.section, event.type, value), _OVER_THE_LINK)
            yield Happening((event.section, "train_on_line" if value == "occupied" else value), _TWO_PEOPLE)
        case AxlesCounted(direction="in"):
            yield Happening((event.section, "train_on_line"), _TWO_PEOPLE)
        case ButtonObserved(section=str(section), state="pressed", button="TGT"):
            yield Happening((section, "line_clear"), _TWO_PEOPLE)
        case ButtonObserved(section=str(section), state="pressed", button="ACKN" | "RESET"):
            yield Happening((section, event.button), _TWO_PEOPLE)
        case _ if value is not None and not event.register_name:
            place = getattr(event, "section", None)
            yield Happening((event.station, place, event.type, event.subject, value), _ONE_CONTACT)
