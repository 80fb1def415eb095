"""Layout files, in JSON or TOML."""

import json
import re
import tomllib
from collections.abc import Iterator
from os import PathLike
from typing import Any

from pydantic import ValidationError

from railtwin.domain.errors import BadInputError
from railtwin.domain.layout.station import Layout
from railtwin.infra.readers import limits
from railtwin.infra.readers.files import File
from railtwin.infra.readers.layout_reading import Place, Report
from railtwin.infra.readers.text import UNREADABLE, UNREADABLE_CAUSE, Text

#: Udaipura's is 50 KB.
LARGEST_FILE = 8 * limits.MEGABYTE

_OPENING = re.compile(r"(?:\s|#.*\n)*+(?:\{|\[\[|[a-z_]+ *= *[\"'\[{tf])")
_NAME = re.compile(r"""\bname"?\s*[=:]\s*["']([^"'\n]{1,200})["']""")
_LIST = re.compile(r"""^\s*(?:\[\[)?"?([a-z_]+)s"?\s*(?:\]\]|[=:]\s*\[\s*$)""")
_KINDS = ("track", "line", "point", "signal", "route", "crank_handle", "slot", "section", "gate")
_OWNER = re.compile(r"(?:the overlap of )?(crank handle|\w+) (.+?) (?:names|is listed|must have) ")


def looks_like_layout_file(path: str | PathLike[str]) -> bool:
    file = File.at(path)
    if file.name.lower().endswith((".json", ".toml")):
        return True
    return file.path.is_file() and _OPENING.match(Text(file).head) is not None


def read_layout_file(path: str | PathLike[str], defaults: dict[str, str], report: Report) -> Layout | None:
    """`defaults` stand in for fields that the file leaves out. None if the report has faults."""
    file = File.at(path)
    with file.open():
        if file.size > LARGEST_FILE:
            raise BadInputError(f"is past the limit of {LARGEST_FILE // limits.MEGABYTE} MB", file.name)
    text = _as_text(Text(file), report)
    fields = _parsed(text, file)
    fields.pop("$schema", None)
    report.places |= dict(_places(text, file.name))
    try:
        return Layout.model_validate(defaults | fields)
    except ValidationError as error:
        for fault in error.errors():
            for thing, cause in _causes(fault["loc"], fault["type"], fault["msg"], fields):
                report.fault(report.places.get(thing, Place(file.name)), cause)
    return None


def _as_text(text: Text, report: Report) -> str:
    whole = "".join(text.chunks())
    for number, line in enumerate(whole.split("\n"), 1):
        cause = UNREADABLE_CAUSE if UNREADABLE in line else text.doubt(line)
        if cause and not line.lstrip().startswith("#"):
            raise BadInputError(cause, text.name, number)
    for remark in text.remarks:
        report.remark(Place(text.name), remark)
    return whole


def _parsed(text: str, file: File) -> dict[str, Any]:
    is_json = file.path.suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        fields = json.loads(text) if is_json else tomllib.loads(text)
    except json.JSONDecodeError as error:
        raise BadInputError(f"is not JSON: {error.msg}", file.name, error.lineno) from None
    except ValueError as error:
        raise BadInputError(f"is not {'JSON' if is_json else 'TOML'}: {error}", file.name) from None
    except RecursionError:
        raise BadInputError("is nested too deeply to be a layout", file.name) from None
    if not isinstance(fields, dict):
        raise BadInputError("a layout is one object, with a code, tracks, signals and so on", file.name)
    return fields


def _places(text: str, file: str) -> Iterator[tuple[tuple[str, str], Place]]:
    """The line on which each thing is named. Neither parser keeps line numbers."""
    kind = ""
    for number, line in enumerate(text.split("\n"), 1):
        if (opened := _LIST.match(line)) and opened[1] in _KINDS and len(line) - len(line.lstrip()) <= 4:
            kind = opened[1].replace("_", " ")
        for name in _NAME.findall(line):
            yield (kind, name), Place(file, number)


def _causes(
    location: tuple[int | str, ...], error: str, message: str, fields: dict[str, Any]
) -> Iterator[tuple[tuple[str, str], str]]:
    """Each cause, with the kind and name of the thing that it concerns."""
    message = (
        "is not a field of a layout" if error == "extra_forbidden" else message.removeprefix("Value error, ")
    )
    if not location:
        for cause in message.split("; "):
            owner = _OWNER.match(cause)
            yield (owner[1], owner[2]) if owner else ("", ""), cause
        return
    path, thing = ".".join(map(str, location)), ("", "")
    listed = fields.get(str(location[0]))
    if isinstance(listed, list) and len(location) > 1 and isinstance(location[1], int):
        item = listed[location[1]]
        if isinstance(item, dict) and "name" in item:
            thing = (str(location[0])[:-1].replace("_", " "), str(item["name"]))
            path = " ".join([*thing, ".".join(map(str, location[2:]))]).strip()
    yield thing, f"{path}: {message}"


def layout_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **Layout.model_json_schema()}
