"""Messages of Network Rail's train describer (TD) feed, from a recording or from Kafka."""

import re
from collections.abc import Mapping

from railtwin.domain.events.base import Observation
from railtwin.domain.events.raw import BerthObserved, BytesReported, HeartbeatReceived
from railtwin.domain.moments import to_datetime
from railtwin.infra.readers.base import ReadOptions

_BYTES = {"SF_MSG": "update", "SG_MSG": "refresh", "SH_MSG": "refresh_end"}
_BERTHS = {
    "CA_MSG": ("step", ("from", "to")),
    "CB_MSG": ("cancel", ("from",)),
    "CC_MSG": ("interpose", ("to",)),
}
_HEARTBEAT = "CT_MSG"

_OPENING = re.compile(r'[\s\[\],\ufeff]*\{\s*"[A-Z]{2}_MSG"\s*:')
_TIME = re.compile(r"[0-9]{12,13}")
_ADDRESS = re.compile(r"[0-9A-Fa-f]{1,4}")
_DATA = re.compile(r"([0-9A-Fa-f]{2}){1,4}")


def looks_like_td(head: str) -> bool:
    return _OPENING.match(head) is not None


def td_event(message: Mapping[str, object], options: ReadOptions) -> Observation:
    """From one parsed message. A ValueError gives the cause where it cannot be read."""
    kind, body = next(iter(message.items()), ("", None))
    if len(message) != 1 or not isinstance(body, dict):
        raise ValueError('is not a train describer message, which looks like {"SF_MSG": {...}}')
    return _observation(kind, body, options)


def _observation(kind: str, body: Mapping[str, object], options: ReadOptions) -> Observation:
    area = _field(body, "area_id").upper()
    if not area:
        raise ValueError("the message has no area_id")
    fields = {
        "at": to_datetime(int(_shaped(body, "time", _TIME, "milliseconds since 1970"))),
        "station": options.stations.code(area),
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
    raise ValueError(f"{kind[:40]} is none of {', '.join([*_BYTES, *_BERTHS, _HEARTBEAT])}")


def _field(body: Mapping[str, object], name: str) -> str:
    value = body.get(name)
    if not isinstance(value, str | int):
        raise ValueError(f"the message has no {name}")
    return str(value).strip()


def _shaped(body: Mapping[str, object], name: str, shape: re.Pattern[str], expected: str) -> str:
    value = _field(body, name)
    if not shape.fullmatch(value):
        raise ValueError(f"{name} {value[:40]!r} is not {expected}")
    return value
