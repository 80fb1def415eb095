"""The events in the life of an ingest. Its observations stand between them, in the same sequence."""

import json
import zlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic_core import PydanticSerializationError, to_json

from railtwin.domain.moments import Millis


@dataclass(frozen=True, kw_only=True)
class IngestEvent:
    topic: ClassVar[str]

    #: The writer sets it.
    recorded_at: Millis = 0

    def encode(self) -> bytes:
        values = {it.name: getattr(self, it.name) for it in fields(self)}
        try:
            return to_json(values)
        except PydanticSerializationError:
            # Bytes that were no text are kept as lone surrogates, which only the slower encoder writes.
            return json.dumps(values, separators=(",", ":")).encode()

    @classmethod
    def decode(cls, body: bytes) -> Self:
        """Passes over fields that a later release has added."""
        return cls(**{name: it for name, it in json.loads(body).items() if name in cls.__dataclass_fields__})


@dataclass(frozen=True, kw_only=True)
class IngestOpened(IngestEvent):
    topic: ClassVar[str] = "ingest_opened.v1"

    #: A file's name, or a feed's topic.
    name: str
    format: str
    by: str | None = None
    #: Of the file's bytes.
    sha256: str | None = None
    #: Of its rows and what they were read as: equal for the same file, read in the same way.
    digest: str | None = None
    #: Set for a feed, which never closes: each of its batches counts at once.
    partition: int | None = None


@dataclass(frozen=True, kw_only=True)
class BatchStored(IngestEvent):
    """Follows the observations that it brought, and says where each came from."""

    topic: ClassVar[str] = "batch_stored.v1"

    #: One item for each row, whether it was new or not. A feed's numbers are offsets.
    numbers: list[int]
    raws: list[str]
    ranks: list[int]
    repeats: list[int]
    #: Runs of rows that were already stored: the first one's index, its position, and how many.
    claims: list[list[int]]
    #: Station, source, type, whether simulated, first time and last time.
    holdings: list[list[Any]]
    #: Number, raw row and cause.
    rejected: list[list[Any]]
    next_offset: int | None = None
    #: The digest of the message before that offset, by which a recreated topic is known.
    last_message: str | None = None

    def encode(self) -> bytes:
        return zlib.compress(super().encode(), level=1)

    @classmethod
    def decode(cls, body: bytes) -> Self:
        return super().decode(zlib.decompress(body))

    @cached_property
    def new_rows(self) -> list[int]:
        """The index of the row behind each observation that this batch brought."""
        claimed = {row for first, _, count in self.claims for row in range(first, first + count)}
        return [row for row in range(len(self.numbers)) if row not in claimed]

    def row_at(self, position: int, own_position: int) -> int:
        """The index of the row behind the observation at a position."""
        if own_position - len(self.new_rows) <= position < own_position:
            return self.new_rows[position - own_position]
        return next(row + position - at for row, at, count in self.claims if at <= position < at + count)


@dataclass(frozen=True, kw_only=True)
class IngestClosed(IngestEvent):
    topic: ClassVar[str] = "ingest_closed.v1"

    remarks: list[str]


@dataclass(frozen=True, kw_only=True)
class IngestRetracted(IngestEvent):
    topic: ClassVar[str] = "ingest_retracted.v1"

    reason: str
    by: str | None


ENTRY_TYPES: dict[str, type[IngestEvent]] = {
    kind.topic: kind for kind in (IngestOpened, BatchStored, IngestClosed, IngestRetracted)
}
