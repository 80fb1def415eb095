"""The text logs of electronic interlockings: `10/Mar/2026 06:00:00.123 Equ.:203RWKR_IN Change:0-->1`."""

import re
from collections.abc import Iterator

from railtwin.infra.readers.base import ParsedRow, ReadOptions, Rejected, Row
from railtwin.infra.readers.chronology import in_order
from railtwin.infra.readers.text import UNREADABLE, UNREADABLE_CAUSE, Text
from railtwin.infra.readers.times import in_zone, plain_digits, read_time
from railtwin.infra.readers.zones import zone_stated

_EQUATION = re.compile(r"\bEqu\.?\s*:", re.IGNORECASE)
_CHANGE = re.compile(r"\s*(\S.{0,199}?)[\s,;]{1,99}Change\s*:\s*([01])\s*-+>\s*([01])(?!\d)", re.IGNORECASE)
_TIME = re.compile(
    r'[\s"\[]*(\d.{4,20}?\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?:\s?[AP]M\b)?'
    r"(?:Z|[+-]\d\d:?\d\d| ?(?:UTC|GMT|IST)\b(?:[+-][\d:]+)?)?)",
    re.IGNORECASE,
)
_STATION = re.compile(
    r"\W{0,20}station(?: name| code)?\s*[:=]\s*(\w[\w -]{0,60}?)(?:\s\s|\s*$|[,;\t])", re.IGNORECASE
)
_STATES = {"0": "down", "1": "up"}
_DAMAGED_CHANGE = re.compile(r"Change\s*:|-->|\bEq(u\.?)?$", re.IGNORECASE)


def looks_like_interlocking_log(head: str) -> bool:
    return ">" in head and any(_CHANGE.match(head, found.end()) for found in _EQUATION.finditer(head))


def read_interlocking_log(text: Text, options: ReadOptions, remarks: list[str]) -> Iterator[Row | Rejected]:
    return in_order(_entries(text, options, remarks), options, text.name, remarks)


def _entries(text: Text, options: ReadOptions, remarks: list[str]) -> Iterator[ParsedRow | Rejected]:
    station, zone, others, first_other = "", "", 0, 0
    number, line = 0, ""
    for number, line in text.lines():
        if _EQUATION.search(line) or _DAMAGED_CHANGE.search(line):
            try:
                yield _entry(number, line, station, zone, options)
            except ValueError as error:
                yield Rejected(number, line, str(error))
            line = ""
        elif not line[:1].isdigit() and ((named := _STATION.match(line)) or zone_stated(line)):
            station, zone = named[1] if named else station, zone_stated(line) or zone
        elif line.strip():
            others, first_other = others + 1, first_other or number
    if line[:1].isdigit():
        yield Rejected(number, line, "the last line is cut short")
    if others:
        remarks.append(
            f"lines that record no change are passed over: {others:,}, the first at line {first_other}"
        )


def _entry(number: int, raw: str, station: str, zone: str, options: ReadOptions) -> ParsedRow:
    if UNREADABLE in raw:
        raise ValueError(UNREADABLE_CAUSE)
    start, *equations = _EQUATION.split(plain_digits(raw))
    changes = [change for equation in equations if (change := _CHANGE.match(equation))]
    if (
        not changes
        or len(changes) < len(equations)
        or any(map(_TIME.search, (it[-200:] for it in equations[:-1])))
    ):
        raise ValueError("should give a change as in Equ.:203RWKR_IN Change:0-->1")
    if not (time := _TIME.match(start)):
        raise ValueError("should begin with a time, as in 10/Mar/2026 06:00:00.123")
    code = options.stations.code(station)
    events = [
        {"type": "relay", "relay": it[1], "was": _STATES[it[2]], "state": _STATES[it[3]]} for it in changes
    ]
    written = in_zone(read_time(time[1]), zone, options.zone)
    return ParsedRow(number, raw, written, code, options.source or f"{code}-EI", events)
