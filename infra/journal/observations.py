"""An observation as the journal holds it: its body and its id."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from hashlib import sha256
from typing import Any, NamedTuple, Self

from pydantic_core import ValidationError, from_json, to_json

from railtwin.domain.errors import StoreError
from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.domain.moments import Millis, to_millis
from railtwin.infra.journal.database import UnreadableEventError

#: The times that an id has room for.
FIRST_TIME: Millis = to_millis(datetime(1900, 1, 1, tzinfo=UTC))
LAST_TIME: Millis = to_millis(datetime(2400, 1, 1, tzinfo=UTC))

_ID = re.compile(r"([0-9a-f]{11})([0-9a-f]{5})[0-9a-f]{16}")
_VERSION = ".v1"
_WAS = (b',"was":"up"}', b',"was":"down"}')


class Kind(NamedTuple):
    """What many observations have in common."""

    station: str
    source: str
    type: str
    simulated: bool


def encode(event: Observation) -> bytes:
    """Defaults are left out, so that a new optional field changes no id. The topic gives the type."""
    return event.__pydantic_serializer__.to_json(event, exclude_defaults=True)


def with_time(body: bytes, at: datetime) -> bytes:
    """The body of the same event at another time."""
    return b'{"at":' + to_json(at) + body[body.index(b",") :]


def content(body: bytes) -> bytes:
    """All but the time, which comes first and can be written with any offset, and a relay's `was`.

    A row is the same row whether or not its earlier state was exported, or read.
    """
    if body.endswith(_WAS):
        return body[body.index(b",") : body.rindex(b",")] + b"}"
    return body[body.index(b",") :]


def stream_tag(station: str, source: str) -> int:
    return int(sha256(f"{station}\n{source}".encode()).hexdigest()[:5], 16)


def locate(event_id: str) -> tuple[int, Millis] | None:
    """The stream's tag and the time, which an id begins with so that it needs no index of its own."""
    match = _ID.fullmatch(event_id)
    return (int(match[2], 16), int(match[1], 16) + FIRST_TIME) if match else None


@dataclass
class Observations:
    """A batch of them, in columns."""

    kinds: list[Kind] = field(default_factory=list)
    ats: list[Millis] = field(default_factory=list)
    seqs: list[int | None] = field(default_factory=list)
    bodies: list[bytes] = field(default_factory=list)
    #: Each one's place among its source's rows of that timestamp; below 0 if it precedes stored ones.
    ranks: list[int] = field(default_factory=list)
    #: Its number among the identical ones of those.
    repeats: list[int] = field(default_factory=list)

    @classmethod
    def decode(cls, stored: Sequence[tuple[str, bytes]], ranks: list[int], repeats: list[int]) -> Self:
        """From topics and bodies alone, so that a store can be checked without the events' models."""
        decoded = cls(ranks=ranks, repeats=repeats)
        for topic, body in stored:
            it = from_json(body)
            kind = Kind(it["station"], it["source"], topic.rpartition(".")[0], it.get("simulated", False))
            decoded.kinds.append(kind)
            decoded.ats.append(to_millis(datetime.fromisoformat(it["at"])))
            decoded.seqs.append(it.get("seq"))
            decoded.bodies.append(body)
        return decoded

    def ids(self) -> list[str]:
        tags = {kind: f"{stream_tag(kind.station, kind.source):05x}" for kind in set(self.kinds)}
        return [
            f"{at - FIRST_TIME:011x}{tags[kind]}"
            + sha256(f"{kind.type} {at} {repeat}".encode() + content(body)).hexdigest()[:16]
            for kind, at, repeat, body in zip(self.kinds, self.ats, self.repeats, self.bodies, strict=True)
        ]

    def topics(self) -> list[str]:
        return [kind.type + _VERSION for kind in self.kinds]

    def periods(self) -> dict[Kind, tuple[Millis, Millis]]:
        times: dict[Kind, list[Millis]] = {kind: [] for kind in dict.fromkeys(self.kinds)}
        for kind, at in zip(self.kinds, self.ats, strict=True):
            times[kind].append(at)
        return {kind: (min(ats), max(ats)) for kind, ats in times.items()}

    def only(self, rows: Sequence[int]) -> Self:
        columns: dict[str, Any] = {name: [it[row] for row in rows] for name, it in vars(self).items()}
        return type(self)(**columns)


@cache
def _parser(type_name: str) -> Callable[[bytes], Observation]:
    if type_name not in observation_types():
        raise StoreError(f"the store holds {type_name!r} events, which need a newer railtwin")
    model = observation_types()[type_name]
    model.model_rebuild()
    return model.__pydantic_validator__.validate_json


class Stored(NamedTuple):
    at: Millis
    rank: int
    position: int
    id: str
    seq: int | None
    type: str
    repeat: int
    body: bytes

    def event(self) -> Observation:
        try:
            return _parser(self.type)(self.body)
        except ValidationError:
            raise UnreadableEventError(self.position) from None
