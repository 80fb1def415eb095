"""Key locking, at a station whose points are set by hand and proved by the keys that they free."""

from functools import cached_property
from typing import Literal, Self

from pydantic import model_validator

from railtwin.domain.layout.base import Direction, LayoutPart, Lie

KEY_BOX = "KEY BOX"


class Key(LayoutPart):
    name: str
    #: Where it lies when not in use.
    rests_in: str = KEY_BOX
    #: For a line key: the line that it orders the points set for.
    line: str | None = None


class RunThrough(LayoutPart):
    """The warner, and the keys that prove a way right through the station."""

    warner: str
    warner_key: str
    going_to_key: str
    coming_from_key: str
    lever_lock: str


class Approach(LayoutPart):
    """The end of the yard at which the trains of one direction come in."""

    direction: Direction
    outer: str
    #: For each line, the home signal, or its arm, that leads to it.
    homes: dict[str, str]
    #: For each line, how this end's points must lie.
    lies: dict[str, dict[str, Lie]]
    #: The triple lock on the outermost points, which takes a line key and frees `points_key`.
    points_lock: str
    points_key: str
    #: The locks on the home signal's post.
    post_lock: str
    run_through: RunThrough | None = None

    @property
    def points(self) -> list[str]:
        return sorted({point for lies in self.lies.values() for point in lies})

    def lines_of(self, home: str) -> list[str]:
        return [line for line, signal in self.homes.items() if signal == home]


class KeyLocking(LayoutPart):
    system: Literal["rudimentary", "modified", "standard_1_special"]
    keys: tuple[Key, ...]
    #: The key that controls the home signals' levers.
    home_key: str
    #: The lock, on siding points, that the same key opens.
    siding_lock: str | None = None
    approaches: tuple[Approach, Approach]

    @cached_property
    def key(self) -> dict[str, Key]:
        return {key.name: key for key in self.keys}

    @cached_property
    def line_keys(self) -> dict[str, str]:
        """By line."""
        return {key.line: key.name for key in self.keys if key.line}

    def lock_named(self, name: str) -> str:
        """The layout's spelling of a lock that a register may have in any case."""
        locks = [KEY_BOX, self.siding_lock, *(key.rests_in for key in self.keys)]
        for approach in self.approaches:
            locks += [
                approach.points_lock,
                approach.post_lock,
                approach.run_through.lever_lock if approach.run_through else None,
            ]
        return next((lock for lock in locks if lock and lock.casefold() == name.casefold()), name)

    def facing(self, direction: Direction) -> Approach:
        return next(approach for approach in self.approaches if approach.direction == direction)

    def trailing(self, direction: Direction) -> Approach:
        return next(approach for approach in self.approaches if approach.direction != direction)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.approaches[0].direction == self.approaches[1].direction:
            raise ValueError("key locking needs one approach for each direction")
        named = {self.home_key, *(approach.points_key for approach in self.approaches)}
        for through in filter(None, (approach.run_through for approach in self.approaches)):
            named |= {through.warner_key, through.going_to_key, through.coming_from_key}
        if unlisted := sorted(named - self.key.keys()):
            raise ValueError(f"the key {unlisted[0]} is used but not listed")
        for approach in self.approaches:
            if not approach.homes.keys() == approach.lies.keys() == self.line_keys.keys():
                raise ValueError(
                    f"the {approach.direction} approach must give each line key's line a home and a lie"
                )
        return self
