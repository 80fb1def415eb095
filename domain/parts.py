"""The parts that a twin is made of.

A part is a dataclass whose fields are all that it remembers. Its methods, marked with `on`, are called
with the twin and an observation, or a fact that an aggregate emitted.

Sealed bundles hold a part's fields and running timers. So a part that has either gives itself a `stored_as`
name, and each timer's method one with `on_timer`. Those never change, whatever the class or method is called.
"""

from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType
from typing import Any, ClassVar, NamedTuple, TypeVar

from pydantic import ConfigDict

from railtwin.domain.layout.station import Layout

Method = TypeVar("Method", bound=Callable[..., None])


class Subscription(NamedTuple):
    kind: type
    either_end: bool


def on(*kinds: type, either_end: bool = False) -> Callable[[Method], Method]:
    """Call this method for these facts or observations; with `either_end`, for the neighbours' as well.

    Of a neighbour's panel and yard, a twin is sure to hear only what names a shared section or its signals.
    """

    def subscribe(method: Method) -> Method:
        vars(method).setdefault("subscriptions", []).extend(Subscription(kind, either_end) for kind in kinds)
        return method

    return subscribe


def on_timer(stored_as: str) -> Callable[[Method], Method]:
    """A timer calls this method, and is stored under this name while it runs."""

    def name(method: Method) -> Method:
        vars(method)["stored_as"] = stored_as
        return method

    return name


def stored_name(named: Any) -> str:
    """Of a class or a timer's method. One that gives none goes by its Python name."""
    return vars(named).get("stored_as") or str(named.__name__)


@dataclass
class Part:
    #: Or an infinite float would be stored as null.
    __pydantic_config__ = ConfigDict(ser_json_inf_nan="constants")

    stored_as: ClassVar[str]
    #: The name of each method, by the name that a timer stores for it.
    methods: ClassVar[dict[str, str]] = {}
    #: It never looks up in the layout what it remembers, so it forgets nothing when equipment goes.
    outlasts_equipment: ClassVar[bool] = False
    #: What it listens for, each with the name of its method.
    listens: ClassVar[tuple[tuple[Subscription, str], ...]] = ()

    def __init_subclass__(cls, stored_as: str | None = None) -> None:
        cls.stored_as = stored_as or cls.__name__
        members = {name: member for kind in reversed(cls.__mro__) for name, member in vars(kind).items()}
        cls.methods = {stored_name(it): name for name, it in members.items() if isinstance(it, FunctionType)}
        cls.listens = tuple(
            (each, name) for name, member in members.items() for each in getattr(member, "subscriptions", ())
        )

    @classmethod
    def applies_to(cls, layout: Layout) -> bool:
        """Whether the layout has what this part needs."""
        return True

    @classmethod
    def recalled(cls, others: dict[str, Any]) -> dict[str, Any] | None:
        """Its fields, as far as the others show them, in a bundle that was sealed before it existed."""
        return None


@dataclass
class Aggregate(Part):
    """Holds part of the station's state, and emits facts about how it changed."""

    def view(self, layout: Layout) -> dict[str, Any]:
        """Its share of `railtwin state`, as plain JSON."""
        return {}


@dataclass
class Observer(Part):
    """Reads the state once every aggregate has taken an event in. It never changes the state."""
