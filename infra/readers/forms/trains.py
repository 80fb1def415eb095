"""The registers of trains, private numbers, gates and written authorities."""

import re
from collections.abc import Iterator, Mapping
from typing import Literal

from railtwin.infra.readers.forms.base import YES_OR_NO, Column, Fields, Form
from railtwin.infra.readers.forms.logger import SECTION
from railtwin.infra.readers.stations import Way
from railtwin.infra.readers.tables import fold

_FORM_NUMBER = re.compile(r"t([a-z])?(369|\d{3,4})(\d[a-z]?)?")
_MOVEMENTS = {
    "arrived": "arrival|arr|आगमन",
    "departed": "departure|dep|left|प्रस्थान",
    "passed": "run through|ran through|through",
    "pushed_back": "push back",
}
_PURPOSES = {
    "line_clear": "lc|line clear asked|line clear given|line clear obtained|line clear taken|लाइन क्लियर",
    "cancellation": "cancel|cancelled|line clear cancelled|line clear cancellation",
    "block_back": "blocked back",
    "axle_reset": "reset|axle counter reset",
}
#: Block signals that need no private number.
_MESSAGES = {"line_clear_enquiry": "", "train_entering_section": "tes", "train_out_of_section": "tos"}
#: What passes only between a station and a gate.
_GATE_PURPOSES = {
    "gate_closure": "gate|gate closed|gate closing",
    "gate_release": "gate released|gate may open",
    "gate_obstructed": "gate obstruction|obstruction at gate",
    "gate_clear": "gate cleared|obstruction cleared",
}
_PURPOSE_WORDS = {
    fold(word): key
    for key, words in (_PURPOSES | _GATE_PURPOSES).items()
    for word in (key, *words.split("|"))
}
_ENTRIES_BY_WAY: dict[Way, str] = {
    "coming": f"arrived|{_MOVEMENTS['arrived']}|line clear given",
    "leaving": f"departed|{_MOVEMENTS['departed']}|line clear obtained|line clear taken",
}
_WAYS = {fold(word): way for way, words in _ENTRIES_BY_WAY.items() for word in words.split("|")}
_SIDES: dict[str, Way] = {"rear": "coming", "advance": "leaving"}
_DIRECTIONS: dict[str, Way] = {"up": "up", "down": "down", "dn": "down"}

TRAIN = Column("train", "Train|train no|train number|गाड़ी|गाड़ी संख्या|गाड़ी सं", "The train's number")
GATE = Column(
    "gate", "Gate|gate no|gate number|lc no|lc gate|level crossing|फाटक", "As in LC-12", names="gates"
)
REASON = Column("reason", "Reason|cause|remarks|कारण", "Any text")


def _only(row: Fields, *keys: str) -> Fields:
    return {key: row[key] for key in keys if key in row}


def _without_a_number(row: Fields, purpose: str) -> Fields:
    return {"type": "entry", "purpose": purpose, **_only(row, "train", "section", "gate")}


def _number(key: str, headings: str, help_: str, need: Literal["value"] | None = None) -> Column:
    return Column(key, headings, help_, need, is_private_number=True)


def _exchange(row: Fields, station: str, other: str, purpose: str) -> Iterator[Fields]:
    about = {"type": "private_number", "purpose": purpose, **_only(row, "train", "section", "gate")}
    if "given" in row:
        yield {**about, "from": station, "to": other, "number": row["given"]}
    if "received" in row:
        yield {**about, "from": other, "to": station, "number": row["received"]}


def _train_signal_events(row: Fields, station: str) -> Iterator[Fields]:
    entry, has_numbers = row["entry"], bool(row.keys() & {"given", "received"})
    if entry in _MOVEMENTS:
        details = _only(row, "train", "section", "line", "direction", "kind", "complete")
        yield {"type": "train", "movement": entry, **details}
    elif not has_numbers:
        if entry in _PURPOSES and "omitted" not in row:
            raise ValueError(f"an entry of {entry.replace('_', ' ')} needs a private number, or nil")
        yield _without_a_number(row, entry)
    if has_numbers:
        ends = row.get("section", "").split("-")
        if len(ends) != 2 or station not in ends:
            raise ValueError(
                "a private number needs the station that it was exchanged with, under Section, From or To"
            )
        # A number beside an arrival is the report of it, and must not pass for one that gave line clear.
        purpose = f"train_{entry}" if entry in _MOVEMENTS else entry
        yield from _exchange(row, station, ends[ends[0] == station], purpose)


def _way(cells: Mapping[str, str]) -> Way | None:
    by_entry = _SIDES.get(cells.get("side", "")) or _WAYS.get(fold(cells["entry"]))
    return by_entry or _DIRECTIONS.get(fold(cells.get("direction", "")))


TRAIN_SIGNAL = Form(
    "train-signal",
    "Train signal register",
    "TSR",
    (
        TRAIN,
        Column(
            "entry",
            "Entry|movement|event|particulars",
            "What is entered",
            need="value",
            choices=_MOVEMENTS | _PURPOSES | _MESSAGES,
        ),
        SECTION.needed("heading"),
        _number(
            "given", "PN given|private number given|pn sent|private number sent", "This station's number"
        ),
        _number("received", "PN received|private number received|pn recd", "The other station's number"),
        Column("line", "Line|line no|line number|road", "The running line"),
        Column("direction", "Direction|up dn|dir", "Of the train", choices={"up": "", "down": "dn"}),
        Column(
            "kind",
            "Kind|train type|description",
            "Of the train",
            choices={
                "passenger": "pass|express|exp|mail",
                "goods": "freight",
                "engine": "light engine|le",
                "trolley": "trolly",
            },
        ),
        Column(
            "complete",
            "Complete|last vehicle|lv",
            "Whether it had its tail lamp or board",
            choices=YES_OR_NO,
        ),
    ),
    _train_signal_events,
    "12189,line clear,BBB,07,40,,,,",
    way=_way,
)


def _private_number_events(row: Fields, _: str) -> Iterator[Fields]:
    purpose = _PURPOSE_WORDS.get(fold(row["purpose"])) or re.sub(r"[\s_-]+", "_", row["purpose"].lower())
    yield (
        {**row, "type": "private_number", "purpose": purpose}
        if "number" in row
        else _without_a_number(row, purpose)
    )


PRIVATE_NUMBERS = Form(
    "private-numbers",
    "Private number book",
    "TSR",
    (
        Column(
            "from", "From|given by|from station", "The station or gate that gave it", "value", names="party"
        ),
        Column(
            "to", "To|given to|received by|to station", "The one that received it", "value", names="party"
        ),
        _number(
            "number",
            "Private number|pn|pn no|private no|pvt no|प्राइवेट नंबर|number",
            "Leading zeros are kept",
            need="value",
        ),
        Column(
            "purpose",
            "Purpose|for|प्रयोजन",
            "line clear, cancellation, block back, axle reset, gate closure, or your own words",
            need="value",
        ),
        TRAIN,
        SECTION,
        GATE,
    ),
    _private_number_events,
    "BBB,AAA,07,line clear,12189,AAA-BBB,",
)


def _gate_events(row: Fields, station: str) -> Iterator[Fields]:
    if not row.keys() & {"given", "received", "state"}:
        if "omitted" not in row:
            raise ValueError("gives neither a private number nor the gate's state")
        yield _without_a_number(row, "gate_closure")
    changes = [{"type": "gate", **_only(row, "gate", "state")}] if "state" in row else []
    # A gate is shut before its number is given, and opened only after its release.
    if row.get("state") == "open":
        yield from (*_exchange(row, station, row["gate"], "gate_release"), *changes)
    else:
        yield from (*changes, *_exchange(row, station, row["gate"], "gate_closure"))


GATES = Form(
    "gates",
    "Gate register",
    "GATE",
    (
        GATE.needed(),
        TRAIN,
        _number(
            "given", "SM's PN|pn given|sm pn|station master's pn|sm private number", "Given to the gateman"
        ),
        _number(
            "received", "Gateman's PN|pn received|gateman pn|gateman private number", "Given by the gateman"
        ),
        Column(
            "state",
            "State|status|position",
            "To the road, if it changed at this time",
            choices={"closed": "close|shut|बंद", "open": "opened|खुला"},
        ),
    ),
    _gate_events,
    "LC-12,12189,40,07,closed",
)


def _authority_events(row: Fields, _: str) -> Iterator[Fields]:
    form = row["form"]
    if parts := _FORM_NUMBER.fullmatch(fold(form)):
        letter, number, part = parts.groups()
        form = "T/" + (f"{letter.upper()} " if letter else "") + number + (f"({part})" if part else "")
    if row.get("action") != "collected":
        yield {**row, "type": "authority", "form": form}
    else:
        yield {**_only(row, "train", "section"), "type": "authority_collected", "form": form}


AUTHORITIES = Form(
    "authorities",
    "Written authorities",
    "TSR",
    (
        Column("form", "Form|form no|authority|प्रपत्र", "As in T/369(3b)", need="value"),
        TRAIN,
        Column("signal", "Signal|signal no|signal number|सिगनल", "The signal to be passed", names="signals"),
        SECTION,
        GATE,
        Column("action", "Action", "Blank: issued", choices={"issued": "given", "collected": "taken back"}),
        Column(
            "endorsed",
            "Endorsed",
            "A block ticket: to wait at the site for another train",
            choices=YES_OR_NO,
        ),
    ),
    _authority_events,
    "T/369(3b),12189,S-1,BBB,,issued,",
)

BLOCK_WORKING = Form(
    "block-working",
    "Changes of block working",
    "TSR",
    (
        SECTION.needed(),
        Column(
            "mode",
            "Working|mode of working",
            "How the section is worked from this time",
            need="value",
            choices={
                "normal": "restored|resumed",
                "suspended": "paper line clear|plct",
                "total_failure": "tfc",
                "single_line": "tsl|temporary single line",
            },
        ),
        REASON,
    ),
    "working",
    "BBB,suspended,Instrument failed",
)
