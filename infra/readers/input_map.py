"""Input maps, as CSV or as a workbook."""

import re
from functools import cache
from os import PathLike
from typing import get_args

from pydantic import ValidationError

from railtwin.domain.contacts.equipment import fold
from railtwin.domain.errors import BadInputError
from railtwin.domain.layout.inputs import FORMULA_STARTS, MEANINGS, Input, InputKind, bit_name, bit_of
from railtwin.infra.readers.files import File, files_in
from railtwin.infra.readers.layout_reading import Report
from railtwin.infra.readers.sheets import sheets_in
from railtwin.infra.readers.sheets.base import Sheet
from railtwin.infra.readers.tables import Headings, find_table, read_records
from railtwin.infra.readers.times import plain_digits

#: Far more than the 4,096 contacts of the largest logger.
MOST_INPUTS = 100_000

_HEADINGS: Headings = {
    "input": ("relay", "contact", "bit"),
    "kind": ("type",),
    "name": ("equipment",),
    "up_means": ("means",),
    "section": (),
}
_REQUIRED = ("input", "kind", "name", "up_means")
_KINDS = {fold(kind): kind for kind in get_args(InputKind)}

#: What a spreadsheet makes of 04:1, which it takes for a time: 4:01, 04:01:00 or 4:01 AM.
_BIT_AS_TIME = re.compile(r"(\d{1,3}):0([0-7])(?::00(?:\.000)?)?(?: ?([AP])M)?", re.IGNORECASE)
_MEANT_AS_BIT = re.compile(r"(?:0X)?[0-9A-F]{1,4}:[\d:.]+", re.IGNORECASE)
_BASE = re.compile(r"\b(?:(dec(?:imal)?)|hex(?:adecimal)?)\b", re.IGNORECASE)
#: Hexadecimal addresses are without a letter five times in eight, so this many by chance one time in forty.
_MANY_ADDRESSES = 8


def looks_like_input_map(path: str | PathLike[str]) -> bool:
    return any(is_input_map(sheet) for file in files_in(File.at(path)) for sheet in sheets_in(file))


def is_input_map(sheet: Sheet) -> bool:
    """`up_means` is not asked for here, so that a map without it is told so."""
    return find_table(sheet, _HEADINGS, ("input", "kind")) is not None


def read_input_map(path: str | PathLike[str], report: Report | None = None) -> tuple[Input, ...]:
    inputs: dict[str, tuple[Input, int]] = {}
    records = read_records(path, _HEADINGS, _REQUIRED, "an input map", report)
    base_of, addresses = cache(_base_named), set()
    for sheet, record in records:
        try:
            cells = {key: plain_digits(_as_typed(cell)) for key, cell in record.values.items()}
            item = input_from(cells, is_decimal=base_of(sheet) == 10)
        except ValueError as error:
            raise BadInputError(str(error), sheet.name, record.number) from None
        if not base_of(sheet) and bit_of(item.input):
            addresses.add(cells["input"].partition(":")[0].lstrip("0"))
        earlier, line = inputs.setdefault(fold(item.input), (item, record.number))
        if earlier.model_copy(update={"input": item.input}) != item:
            raise BadInputError(f"{item.input} has another meaning on line {line}", sheet.name, record.number)
        if len(inputs) > MOST_INPUTS:
            raise BadInputError(f"is past the limit of {MOST_INPUTS:,} inputs", sheet.name, record.number)
    if not inputs:
        raise BadInputError("the input map has no rows", str(path))
    _check_not_decimal(addresses, str(path))
    return tuple(item for item, _ in inputs.values())


def _check_not_decimal(addresses: set[str], name: str) -> None:
    if sum(len(it) > 1 for it in addresses) >= _MANY_ADDRESSES and "".join(addresses).isdigit():
        cause = (
            f"none of its {len(addresses)} addresses has a letter, so they may be decimal;"
            " head the column `input (decimal)`, or `input (hex)`"
        )
        raise BadInputError(cause, name)


def _base_named(sheet: Sheet) -> int | None:
    table = find_table(sheet, _HEADINGS, _REQUIRED)
    named = _BASE.search(table.heading("input")) if table else None
    return (10 if named[1] else 16) if named else None


def input_from(values: dict[str, str], *, is_decimal: bool = False) -> Input:
    """One row of a map, by its columns. A `ValueError` says what is wrong with it."""
    kind = _KINDS.get(fold(values["kind"]))
    if kind is None:
        raise ValueError(f"kind is one of {', '.join(_KINDS.values())}, not {values['kind']!r}")
    meanings = {fold(meaning): meaning for meaning in MEANINGS.get(kind, ())}
    try:
        return Input(
            input=_contact(values["input"], is_decimal=is_decimal),
            kind=kind,
            name=values["name"] or (values["input"] if kind == "other" else ""),
            up_means=meanings.get(fold(values["up_means"]), values["up_means"]),
            section=values.get("section") or None,
        )
    except ValidationError as error:
        fault = error.errors()[0]
        cause = (
            "is blank" if fault["type"] == "string_too_short" else fault["msg"].removeprefix("Value error, ")
        )
        raise ValueError(" ".join([*map(str, fault["loc"]), cause])) from None


def _contact(text: str, *, is_decimal: bool) -> str:
    """A relay's name as it is written; a bit's in its one spelling."""
    if time := _BIT_AS_TIME.fullmatch(text):
        hour = int(time[1]) % 12 + 12 * (time[3].upper() == "P") if time[3] else int(time[1])
        text = f"{hour}:{time[2]}"
    if is_decimal and _MEANT_AS_BIT.fullmatch(text):
        address, _, bit = text.partition(":")
        if not address.isdigit():
            raise ValueError(f"{text} has no decimal address, as its heading says")
        text = f"{int(address):X}:{bit}"
    if place := bit_of(text):
        return bit_name(*place)
    if _MEANT_AS_BIT.fullmatch(text):
        raise ValueError(f"{text} is no bit: write a hexadecimal address and a bit from 0 to 7, as in 4A:1")
    return text


def _as_typed(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS) else cell
