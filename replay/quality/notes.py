"""The entries that an assessment adds to a source's own, and how they are kept."""

import zlib
from collections.abc import Iterable
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.timeline import FlawFound, Gap, InputDoubted, InputStated, Note

#: Each kind with the name that bundles store it under, which never changes.
_NAMES = {Gap: "Gap", InputDoubted: "InputDoubted", InputStated: "InputStated", FlawFound: "FlawFound"}
#: In the order in which those of one moment take effect. All come before that moment's rows.
_KINDS: tuple[type, ...] = tuple(_NAMES)


class Notes:
    """Collects those of one source."""

    def __init__(self, station: str, source: str) -> None:
        self._name = (station, source)
        self.entries: list[Note] = []
        #: The moments of restarts that were reported, and have since proved to be periodic refreshes.
        self.refreshes: list[Millis] = []

    def gap(self, cause: FlawKind, before: Mark, after: Mark, at: Millis | None = None) -> None:
        """By default it begins just after `before`."""
        mark = before._replace(at=min(before.at + 1, after.at) if at is None else at, caveat=cause.value)
        self.entries.append(Note(mark, Gap(*self._name, before, after, cause=cause)))

    def doubt(self, cause: FlawKind, relay: str, up: bool, since: Mark, until: Mark) -> None:
        mark = since._replace(caveat=cause.value)
        self.entries.append(
            Note(mark, InputDoubted(*self._name, relay, up, until.at, cause is FlawKind.INPUT_STUCK))
        )

    def state(self, mark: Mark, relay: str, up: bool) -> None:
        self.entries.append(Note(mark, InputStated(*self._name, relay, up)))

    def withdraw_states(self, at: Millis) -> None:
        """What was restated at the moment that a gap begins would outlast that gap."""
        self.entries = [
            it for it in self.entries if it.mark.at != at or not isinstance(it.event, InputStated)
        ]

    def flaw(self, mark: Mark, kind: FlawKind, before: Mark, after: Mark, **details: Any) -> None:
        self.entries.append(Note(mark, FlawFound(*self._name, kind, before, after, **details)))


def order(note: Note) -> tuple[Millis, int, bool, str, str]:
    """Relays that are up come first, so that no signal is seen dark on the way to its aspect."""
    mark, event = note
    is_down = isinstance(event, InputStated) and not event.up
    return mark.at, _KINDS.index(type(event)), is_down, getattr(event, "relay", None) or "", mark.id


def as_json(notes: Iterable[Note]) -> list[Any]:
    return [
        [_NAMES[type(event)], list(mark), _adapter(_NAMES[type(event)]).dump_python(event, mode="json")]
        for mark, event in notes
    ]


def of_json(items: Iterable[Any]) -> list[Note]:
    return [Note(Mark(*mark), _adapter(kind).validate_python(it)) for kind, mark, it in items]


def pack(notes: list[Note]) -> bytes:
    return zlib.compress(to_json(as_json(notes)), 1) if notes else b""


def unpack(packed: bytes) -> list[Note]:
    return of_json(from_json(zlib.decompress(packed))) if packed else []


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(next(kind for kind in _KINDS if _NAMES[kind] == name))
