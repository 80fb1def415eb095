"""What people put on record. Each topic is one sequence; a body says who and when, then the decision."""

import json
from bisect import bisect_right
from dataclasses import dataclass
from threading import Lock
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from railtwin.domain.errors import StoreError
from railtwin.domain.events.base import Decision
from railtwin.domain.moments import Millis
from railtwin.infra.journal.chain import BODY
from railtwin.infra.journal.database import Database

D = TypeVar("D", bound=Decision)
D_co = TypeVar("D_co", bound=Decision, covariant=True)


@dataclass(frozen=True)
class Recorded(Generic[D_co]):
    position: int
    recorded_at: Millis
    by: str | None
    decision: D_co


def heading_of(body: bytes) -> Any:
    return json.loads(body.partition(b"\n")[0])


class Decisions:
    """Parses each decision once."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = Lock()
        self._known: dict[str, list[Recorded[Any]]] = {}
        self._read_upto: dict[str, int] = {}

    def of(self, kind: type[D], upto: int) -> list[Recorded[D]]:
        with self._lock:
            known = self._known.setdefault(kind.topic, [])
            if upto > self._read_upto.get(kind.topic, 0):
                rows = self._database.query(
                    f"SELECT notification_id, {BODY} FROM journal"
                    " WHERE originator_id = ? AND originator_version > ? ORDER BY originator_version",
                    [kind.topic, len(known)],
                )
                known += [self._parse(kind, position, body) for position, body in rows]
                self._read_upto[kind.topic] = upto
            return known[: bisect_right(known, upto, key=lambda recorded: recorded.position)]

    def _parse(self, kind: type[D], position: int, body: bytes) -> Recorded[D]:
        try:
            decision = kind.model_validate_json(body.partition(b"\n")[2])
        except ValidationError as error:
            raise StoreError(
                f"{self._database.label}: the {kind.topic} at position {position} cannot be read;"
                " it was written by a newer railtwin, or `railtwin verify` will show it altered"
            ) from error
        heading = heading_of(body)
        return Recorded(position, heading["recorded_at"], heading["by"], decision)
