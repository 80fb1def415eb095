"""The shape of a fault: a lawful working, spoilt in one way."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from railtwin.domain.layout.base import OTHER_LIE, Lie
from railtwin.domain.layout.yard import Route
from railtwin.simulator import traffic
from railtwin.simulator.block import Passage
from railtwin.simulator.draft import Note, Seconds
from railtwin.simulator.panel import Setting
from railtwin.simulator.railway import Railway
from railtwin.simulator.yard import Yard

T = TypeVar("T")
#: It leaves the station at rest, and returns the name of the equipment at fault.
Commit = Callable[[Railway, T], str]


@dataclass(frozen=True)
class Fault(Generic[T]):
    #: The code of the rule that should find it.
    rule: str
    commit: Commit[T]
    #: The routes or equipment with which it can be committed in a yard.
    choices: Callable[[Yard], Sequence[T]]
    #: It needs a record to itself: it takes days, or changes how the rest of the record is read.
    alone: bool = False


FAULTS: dict[str, Fault[Any]] = {}


def fault(
    choices: Callable[[Yard], Sequence[T]], *, rule: str | None = None, alone: bool = False
) -> Callable[[Commit[T]], Commit[T]]:
    """The function is named after the rule that should find what it does, unless `rule` names that."""

    def declare(commit: Commit[T]) -> Commit[T]:
        FAULTS[commit.__name__] = Fault(rule or commit.__name__, commit, choices, alone)
        return commit

    return declare


def where(
    choices: Callable[[Yard], Sequence[T]], fits: Callable[[Yard, T], object]
) -> Callable[[Yard], list[T]]:
    return lambda yard: [choice for choice in choices(yard) if fits(yard, choice)]


def setting_of(railway: Railway, route: Route) -> Setting:
    return next(setting for setting in railway.settings if setting.route == route)


def taken(railway: Railway, route: Route) -> Setting:
    """A train takes the route, lawfully."""
    traffic.stop(railway, route)
    return setting_of(railway, route)


def sent(railway: Railway, route: Route) -> Passage:
    """A train leaves by a last stop signal's route, lawfully."""
    traffic.stop(railway, route)
    return railway.passages[-1]


def aspects(railway: Railway, setting: Setting) -> list[Note]:
    """The signal's clearing, and its going back to ON."""
    code = railway.layout.code
    return railway.draft.find("signal", code, after=setting.cleared, signal=setting.route.signal)[:2]


def indicator_changes(railway: Railway, setting: Setting) -> list[Note]:
    """The route indicator's lighting and going out, if it did."""
    indicator = railway.yard.indicators.get(setting.route.signal)
    return railway.draft.find(
        "indication", after=setting.locked, before=setting.passed + 1, indication=indicator
    )


def keep_at_on(railway: Railway, setting: Setting) -> None:
    draft, signal = railway.draft, setting.route.signal
    draft.strike(aspects(railway, setting))
    draft.strike(indicator_changes(railway, setting))
    draft.strike(draft.find("indication", after=setting.locked, indication=f"{signal}:HR")[:2])
    for distant in (it.name for it in railway.layout.signals if it.repeats == signal):
        draft.strike(draft.find("signal", railway.layout.code, after=setting.cleared, signal=distant)[:2])


def release_of(railway: Railway, setting: Setting) -> Note:
    return railway.draft.find("route", after=setting.locked, route=setting.route.name, state="released")[0]


def shift(notes: Iterable[Note], by: Seconds) -> None:
    for note in notes:
        note.at += by


def flip(railway: Railway, at: Seconds, point: str, lie: Lie, stays: Seconds = 3) -> None:
    """A point that lies one way goes over, and comes back."""
    for after, detected in ((0, "none"), (4.5, OTHER_LIE[lie]), (4.5 + stays, "none"), (9 + stays, lie)):
        railway.draft.detect(at + after, point, detected)
