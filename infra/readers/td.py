"""Recordings of Network Rail's train describer (TD) feed.

Recorders save one message a line, one array a line, one indented array, or arrays with nothing between
them. All are a run of messages among brackets and commas, so one scanner reads every shape.
"""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from pydantic import ValidationError

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.base import Observation
from railtwin.domain.events.raw import BerthObserved, BytesReported, HeartbeatReceived
from railtwin.domain.moments import to_datetime
from railtwin.infra.readers.base import Rejected, Row

#: In characters. A real message has under 200.
LONGEST_MESSAGE = 16_384
_CHUNK = 4 * LONGEST_MESSAGE

_BYTES = {"SF_MSG": "update", "SG_MSG": "refresh", "SH_MSG": "refresh_end"}
_BERTHS = {
    "CA_MSG": ("step", ("from", "to")),
    "CB_MSG": ("cancel", ("from",)),
    "CC_MSG": ("interpose", ("to",)),
}
_HEARTBEAT = "CT_MSG"

_TYPE = re.compile(r"[A-Z]{2}_MSG")
_MESSAGE_START = re.compile(rf'\{{\s*"{_TYPE.pattern}"\s*:')
_BETWEEN_MESSAGES = re.compile(r"[\s\[\],\ufeff]*")
_TIME = re.compile(r"[0-9]{12,13}")
_ADDRESS = re.compile(r"[0-9A-Fa-f]{1,4}")
_DATA = re.compile(r"([0-9A-Fa-f]{2}){1,4}")
_decode = json.JSONDecoder().raw_decode


class Text(Protocol):
    def read(self, size: int, /) -> str: ...


def looks_like_td(head: str) -> bool:
    return _MESSAGE_START.match(head, _skip(head, 0)) is not None


def is_td_message(parsed: object) -> bool:
    return isinstance(parsed, dict) and len(parsed) == 1 and bool(_TYPE.fullmatch(str(next(iter(parsed)))))


def read_td(text: Text, name: str) -> Iterator[Row | Rejected]:
    """In the order recorded, in which messages repeat and time steps back."""
    for line, raw, parsed in _messages(text, name):
        try:
            if isinstance(parsed, BadInputError):
                raise parsed
            yield Row(line, raw, td_observation(parsed))
        except BadInputError as error:
            yield Rejected(line, raw, error.cause)


def td_observation(message: Any) -> Observation:
    """From one parsed message, such as `{"SF_MSG": {...}}`."""
    if not is_td_message(message):
        raise BadInputError('not a train describer message, which looks like {"SF_MSG": {...}}')
    ((kind, body),) = message.items()
    if not isinstance(body, dict):
        raise BadInputError(f"the {kind} has no fields")
    try:
        return _observation(kind, body)
    except ValidationError as error:
        fault = error.errors()[0]
        raise BadInputError(f"the {kind}'s {fault['loc'][0]} cannot be read: {fault['msg']}") from None


def _observation(kind: str, body: Mapping[str, object]) -> Observation:
    area = _field(body, "area_id").upper()
    fields = {
        "at": to_datetime(int(_shaped(body, "time", _TIME, "milliseconds since 1970"))),
        "station": area,
        "source": f"{area}-TD",
        "precision": 1,
    }
    if kind in _BYTES:
        address = int(_shaped(body, "address", _ADDRESS, "a hexadecimal address"), 16)
        data = _shaped(body, "data", _DATA, "one to four hexadecimal bytes")
        return BytesReported.model_validate(
            {**fields, "kind": _BYTES[kind], "address": address, "data": data}
        )
    if kind in _BERTHS:
        action, ends = _BERTHS[kind]
        berths = {end: _field(body, end) or None for end in ends}
        train = _field(body, "descr")
        return BerthObserved.model_validate({**fields, **berths, "action": action, "train": train})
    if kind == _HEARTBEAT:
        return HeartbeatReceived.model_validate(fields)
    raise BadInputError(f"{kind} is none of {', '.join([*_BYTES, *_BERTHS, _HEARTBEAT])}")


def _field(body: Mapping[str, object], name: str) -> str:
    value = body.get(name)
    if not isinstance(value, str | int):
        raise BadInputError(f"the message has no {name}")
    return str(value).strip()


def _shaped(body: Mapping[str, object], name: str, shape: re.Pattern[str], expected: str) -> str:
    value = _field(body, name)
    if not shape.fullmatch(value):
        raise BadInputError(f"{name} {value[:40]!r} is not {expected}")
    return value


def _messages(text: Text, name: str) -> Iterator[tuple[int, str, object]]:
    """Each message's first line, its text, and its parsed form or the reason that it has none."""
    buffer, position, line, ended = "", 0, 1, False
    while not ended or position < len(buffer):
        if not ended and len(buffer) - position <= LONGEST_MESSAGE:
            more = text.read(_CHUNK)
            buffer, position, ended = buffer[position:] + more, 0, not more
            continue
        end = _skip(buffer, position)
        if end == position:
            parsed, end = _parse(buffer, position)
            if end - position > LONGEST_MESSAGE:
                raise BadInputError(f"no message ends within {LONGEST_MESSAGE:,} characters", name, line)
            yield line, buffer[position:end].rstrip(), parsed
        line += buffer.count("\n", position, end)
        position = end


def _parse(buffer: str, start: int) -> tuple[object, int]:
    try:
        return _decode(buffer, start)
    except (ValueError, RecursionError):
        following = _MESSAGE_START.search(buffer, start + 1)
        fault = BadInputError("the message is cut short, or is not JSON")
        return fault, following.start() if following else len(buffer)


def _skip(text: str, position: int) -> int:
    between = _BETWEEN_MESSAGES.match(text, position)
    return between.end() if between else position
