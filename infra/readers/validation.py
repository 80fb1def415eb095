"""From loosely written fields to an observation, or to the cause in plain words."""

import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any, Literal, get_args, get_origin

from pydantic import ValidationError

from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.infra.readers.tables import fold
from railtwin.infra.readers.times import plain_digits

FREE_TEXT = {"reason", "holder", "text"}


def observation(fields: Mapping[str, Any]) -> Observation:
    """Raises ValueError with the cause."""
    try:
        return _validator(fields["type"])(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        name = fault["loc"][0] if fault["loc"] else "the event"
        if fault["type"] == "missing":
            raise ValueError(f"a {fields['type']} event needs {name!r}") from None
        expected = fault["msg"].removeprefix("Input ").removeprefix("String ")
        raise ValueError(f"{name} {expected}; it is {quoted(fault['input'])}") from None


@cache
def _validator(kind: str) -> Callable[[Mapping[str, Any]], Observation]:
    model = observation_types()[kind]
    model.model_rebuild()
    return model.__pydantic_validator__.validate_python


def quoted(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:60]}…"


def tidied(fields: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The fields in the contract's spelling and without the blank ones; and the keys that are not its own."""
    kind = _type_of(next((value for key, value in fields.items() if fold(key) == "type"), None))
    keys, choices = _spellings(kind)
    tidy: dict[str, Any] = {}
    for written, value in fields.items():
        key = keys.get(fold(written))
        if key in tidy:
            raise ValueError(f"{key!r} is given twice")
        if key and isinstance(value, str):
            value = _tidy_text(key, value.strip(), choices.get(key, {}))
        if key and value is not None and value != "":
            tidy[key] = value
    return tidy | {"type": kind}, [key for key in fields if fold(key) not in keys]


def _tidy_text(key: str, text: str, choices: Mapping[str, str]) -> str:
    if "\x00" in text:
        raise ValueError(f"{key} holds a NUL character")
    if key in FREE_TEXT:
        return text
    if key == "purpose":
        return re.sub(r"[\s_-]+", "_", text.lower())
    return choices.get(fold(text), text) if choices else plain_digits(text)


def _type_of(written: object) -> str:
    if not isinstance(written, str):
        raise ValueError("has no 'type'" if written is None else f"{quoted(written)} is not an event type")
    return _known_type(written[:100])


@lru_cache(256)
def _known_type(written: str) -> str:
    kinds = {fold(kind): kind for kind in observation_types()}
    if fold(written) in kinds:
        return kinds[fold(written)]
    close = get_close_matches(fold(written), kinds, n=1)
    hint = f"did you mean {kinds[close[0]]!r}?" if close else f"they are {', '.join(sorted(kinds.values()))}"
    raise ValueError(f"{quoted(written)} is not an event type; {hint}")


@cache
def _spellings(kind: str) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """The type's keys, and the values that each may take, by their folded forms."""
    keys, choices = {"repeat": "repeat"}, {}
    for name, field in observation_types()[kind].model_fields.items():
        key = keys[fold(name)] = keys[fold(field.alias or name)] = field.alias or name
        choices[key] = {fold(choice): choice for choice in _choices(field.annotation)}
    return keys, choices


def _choices(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    return [choice for part in get_args(annotation) for choice in _choices(part)]
