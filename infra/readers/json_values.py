"""The objects in JSON text however it is laid out: one a line, in arrays, joined, or over many lines."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers import limits
from railtwin.infra.readers.base import Rejected
from railtwin.infra.readers.text import UNREADABLE, UNREADABLE_CAUSE

_BETWEEN_VALUES = re.compile(r"[\s,\x1a\x1e]*")
_TOKENS = re.compile(r'"(?:[^"\\\n]|\\.)*+"?|[\[\]{}]')
_NEXT_OBJECT = re.compile(r'\n(?=[ \t]{0,99}[\[{])|(?<=\})(?=[\],] ?[\[{])|(?<=[^:\s])(?=\[\{")')
_KEPT_OF_BROKEN = 10_000
_DECODER = json.JSONDecoder()


class JsonValue(NamedTuple):
    #: The line that it starts on.
    number: int
    raw: str
    value: dict[str, Any]


def json_values(
    chunks: Iterable[str], name: str | None = None, first_line: int = 1
) -> Iterator[JsonValue | Rejected]:
    return _Scanner(iter(chunks), name, first_line).values()


def _nests_too_deep(text: str) -> bool:
    if text.count("{") + text.count("[") <= limits.JSON_NESTING:
        return False
    depth = 0
    for token in _TOKENS.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > limits.JSON_NESTING:
            return True
    return False


class _Scanner:
    """Keeps more than the longest allowed object in hand, so one that does not parse is truly broken."""

    def __init__(self, chunks: Iterator[str], name: str | None, line: int) -> None:
        self._chunks = chunks
        self._name = name
        self._line = line
        self._text = ""
        self._at = 0
        self._open_arrays = 0

    def values(self) -> Iterator[JsonValue | Rejected]:
        while character := self._next_character():
            if character == "{":
                yield self._object()
            elif character == "[" or (character == "]" and self._open_arrays):
                self._open_arrays += 1 if character == "[" else -1
                self._at += 1
                if self._open_arrays > limits.JSON_NESTING:
                    raise self._too_deep()
            else:
                yield self._broken("is not a JSON object")
        if self._open_arrays:
            yield Rejected(self._line, "", "the JSON array is not closed: the text is cut short")

    def _next_character(self) -> str:
        while True:
            self._fill()
            gap = _BETWEEN_VALUES.match(self._text, self._at)
            if not gap or not gap[0]:
                return self._text[self._at : self._at + 1]
            self._take(gap.end())

    def _fill(self) -> None:
        if len(self._text) - self._at > limits.LINE_LENGTH or not (chunk := next(self._chunks, "")):
            return
        pieces = [self._text[self._at :], chunk]
        while sum(map(len, pieces)) <= 2 * limits.LINE_LENGTH and (chunk := next(self._chunks, "")):
            pieces.append(chunk)
        self._text, self._at = "".join(pieces), 0

    def _take(self, end: int) -> str:
        taken, self._at = self._text[self._at : end], end
        self._line += taken.count("\n")
        return taken

    def _object(self) -> JsonValue | Rejected:
        try:
            value, end = _DECODER.raw_decode(self._text, self._at)
        except RecursionError:
            raise self._too_deep() from None
        except json.JSONDecodeError as error:
            return self._broken(f"is not valid JSON ({error.msg.removesuffix(' at').lower()})")
        except ValueError as error:
            return self._broken(f"is not valid JSON ({str(error).split(':')[0]})")
        self._limit_length(end)
        if _nests_too_deep(self._text[self._at : end]):
            raise self._too_deep()
        number, raw = self._line, self._take(end)
        return Rejected(number, raw, UNREADABLE_CAUSE) if UNREADABLE in raw else JsonValue(number, raw, value)

    def _broken(self, cause: str) -> Rejected:
        """Reading goes on where the next object seems to open."""
        resumed = _NEXT_OBJECT.search(self._text, self._at + 1)
        end = resumed.start() if resumed else len(self._text)
        self._limit_length(end)
        number, raw = self._line, self._take(end).rstrip()
        if raw.endswith("]") and self._open_arrays:
            self._open_arrays -= 1
        return Rejected(number, raw[:_KEPT_OF_BROKEN], cause)

    def _limit_length(self, end: int) -> None:
        if end - self._at > limits.LINE_LENGTH:
            cause = f"no JSON object ends within the limit of {limits.LINE_LENGTH:,} characters"
            raise BadInputError(cause, self._name, self._line)

    def _too_deep(self) -> BadInputError:
        cause = f"JSON is nested past the limit of {limits.JSON_NESTING} deep"
        return BadInputError(cause, self._name, self._line)
