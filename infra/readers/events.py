"""Events in JSON, as the contract has them, from a file or a Kafka message."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial, reduce
from itertools import chain, islice
from operator import or_
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from railtwin.domain.errors import BadInputError
from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.infra.readers import limits
from railtwin.infra.readers.base import ParsedRow, ReadOptions, Rejected, Row
from railtwin.infra.readers.chronology import in_order
from railtwin.infra.readers.date_order import date_of, mostly_backwards
from railtwin.infra.readers.daylight import readings
from railtwin.infra.readers.json_values import JsonValue, json_values
from railtwin.infra.readers.td import td_event
from railtwin.infra.readers.text import Text
from railtwin.infra.readers.times import Written, read_time
from railtwin.infra.readers.validation import observation, quoted, tidied

_OPENS_OBJECT = re.compile(r'\A\s*(\{|\[\s*(\]\s*\Z|[\[{]))|^[ \t]*\{\s*"', re.MULTILINE)
_ONE_A_LINE = re.compile(r"^[ \t]*\{.*\}[ \t]*$", re.MULTILINE)
_TIDY_PURPOSE = re.compile(r'"purpose": ?"[a-z]+(_[a-z]+)*"')
_COMMENTS = ("#", "//")
_ROWS_SAMPLED = 1_000
_KEYS_NAMED = 10


def looks_like_events(head: str) -> bool:
    return ("{" in head or "[" in head) and _OPENS_OBJECT.search(head) is not None


def read_events(text: Text, options: ReadOptions, remarks: list[str]) -> Iterator[Row | Rejected]:
    """Rows stream straight through, until one shows that the whole file must be seen first."""
    reader = _Reader(options, text.name)
    if _ONE_A_LINE.search(text.head) and not text.head.lstrip().startswith("["):
        items = reader.lines(text.lines())
    else:
        items = map(reader.value, json_values(text.chunks(), text.name))
    sample = list(islice(items, _ROWS_SAMPLED))
    items = chain(sample, items)
    if not _needs_ordering(sample):
        for item in items:
            if isinstance(item, ParsedRow):
                items = chain([item], items)
                break
            yield item
    yield from in_order(map(_as_entry, items), options, text.name, remarks)
    if reader.unread_keys:
        remarks.append(f"keys that no event has are not read: {', '.join(map(quoted, reader.unread_keys))}")


def read_td(text: Text, options: ReadOptions, _remarks: list[str]) -> Iterator[Row | Rejected]:
    """In the order recorded: in the feed itself, time steps back now and then."""
    reader = _Reader(options, text.name)
    return (reader.td_message(found) for found in json_values(text.chunks(), text.name))


def read_message(message: bytes, options: ReadOptions) -> list[Row | Rejected]:
    """One event, several in an array or on lines, or train describer messages."""
    try:
        text = message.decode().removeprefix("\ufeff")
        if "\n" not in text and (event := _as_it_stands(text, options)):
            return [Row(1, text, event)]
        items = list(_Reader(options, None).lines(enumerate(_whole_objects(text), 1)))
        if not items and text.lstrip().startswith(_COMMENTS):
            raise BadInputError("is not a JSON object")
        if any(isinstance(item, ParsedRow) for item in items):
            return list(in_order(map(_as_entry, items), options, "the message", []))
    except UnicodeDecodeError:
        return [Rejected(1, message.decode(errors="backslashreplace"), "is not UTF-8 text")]
    except BadInputError as error:
        return [Rejected(error.row or 1, text, error.cause)]
    return [item for item in items if not isinstance(item, ParsedRow)]


def _whole_objects(text: str) -> list[str]:
    """Objects that stand one to a line can each take the quick way."""
    lines = text.rstrip().split("\n") if "\n" in text else None
    return lines if lines and all(map(_ONE_A_LINE.fullmatch, lines)) else [text]


def _has_tidy_purpose(line: str) -> bool:
    return line.count('"purpose"') == 1 and _TIDY_PURPOSE.search(line) is not None


@cache
def _strict_parser() -> Callable[[str], Observation]:
    union: Any = reduce(or_, observation_types().values())
    # Other keys are forbidden, so that `Train` for `train` reaches the tolerant path and is not dropped.
    return partial(
        TypeAdapter(Annotated[union, Field(discriminator="type")]).validator.validate_json, extra="forbid"
    )


def _as_it_stands(line: str, options: ReadOptions) -> Observation | None:
    """The quick way, for an event that needs no tidying."""
    # Other scripts' digits and a private number's purpose are valid as they stand, yet need tidying.
    if not line.isascii() or "\\" in line or ('"purpose"' in line and not _has_tidy_purpose(line)):
        return None
    try:
        event = _strict_parser()(line)
    except ValidationError:
        return None
    is_tidy = options.stations.code(event.station) == event.station and event.at.year in limits.YEARS
    return event if is_tidy else None


class _Reader:
    def __init__(self, options: ReadOptions, name: str | None) -> None:
        self._options = options
        self._name = name
        self.unread_keys: dict[str, None] = {}

    def lines(self, lines: Iterable[tuple[int, str]]) -> Iterator[Row | Rejected | ParsedRow]:
        for number, line in lines:
            if event := _as_it_stands(line, self._options):
                yield Row(number, line, event)
            elif not line.lstrip().startswith(_COMMENTS):
                yield from map(self.value, json_values([line], self._name, number))

    def value(self, found: JsonValue | Rejected) -> Row | Rejected | ParsedRow:
        if isinstance(found, Rejected) or any(key.endswith("_MSG") for key in found.value):
            return self.td_message(found)
        try:
            return self._event(found)
        except ValueError as error:
            return Rejected(found.number, found.raw, str(error))

    def td_message(self, found: JsonValue | Rejected) -> Row | Rejected:
        if isinstance(found, Rejected):
            return found
        try:
            return Row(found.number, found.raw, td_event(found.value, self._options))
        except ValueError as error:
            return Rejected(found.number, found.raw, str(error))

    def _event(self, found: JsonValue) -> Row | ParsedRow:
        fields, unread = tidied(found.value)
        if unread and len(self.unread_keys) < _KEYS_NAMED:
            self.unread_keys |= dict.fromkeys(unread[:_KEYS_NAMED])
        written = _written(fields.pop("at", None))
        station = self._options.stations.code(_name(fields.pop("station", ""), "station"))
        source = _name(fields.pop("source", ""), "source") or self._options.source
        if not source:
            raise ValueError("names no source; give one with --source")
        repeat = fields.pop("repeat", None)
        if repeat is not None and not (type(repeat) is int and 0 <= repeat < 2**31):
            raise ValueError(f"repeat should be a whole number from 0; it is {quoted(repeat)}")
        if written.span:
            fields["precision"] = written.precision
        day = date_of(written.day, "day-first")
        if not (day and written.day.plain and written.offset):
            return ParsedRow(found.number, found.raw, written, station, source, [fields], repeat)
        at = readings(day, written.since_midnight, written.offset).earlier
        return Row(
            found.number,
            found.raw,
            observation(fields | {"at": at, "station": station, "source": source}),
            repeat,
        )


def _name(value: object, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or len(str(value)) > 200:
        raise ValueError(f"{key} should be text of up to 200 characters; it is {quoted(value)}")
    return str(value)


def _written(at: object) -> Written:
    if isinstance(at, int | float) and 10**9 <= at < 10**14:
        return read_time(str(at))
    if not isinstance(at, str):
        raise ValueError(
            "has no time ('at')" if at is None else f"the time {quoted(at)} is not ISO 8601 text"
        )
    return read_time(at)


def _needs_ordering(sample: list[Row | Rejected | ParsedRow]) -> bool:
    latest: dict[str, Observation] = {}
    forward: Counter[bool] = Counter()
    for item in sample:
        if isinstance(item, ParsedRow):
            return True
        if isinstance(item, Row):
            before, latest[item.event.source] = latest.get(item.event.source, item.event), item.event
            forward[item.event.at > before.at] += item.event.at != before.at
    return mostly_backwards(forward[True], forward[False])


def _as_entry(item: Row | Rejected | ParsedRow) -> ParsedRow | Rejected:
    if not isinstance(item, Row):
        return item
    event = item.event
    written, fields = Written.of(event.at), event.model_dump()
    return ParsedRow(item.number, item.raw, written, event.station, event.source, [fields], item.repeat)
