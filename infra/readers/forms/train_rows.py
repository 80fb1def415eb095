"""The train signal register as it is kept: a row for each train, with several times across it.

Railways word and arrange its headings in many ways, so a heading is known by what it says, and by the
heading before it. A column's key is its stage, then its side if it has one, then its number if it is one:
`line_clear_rear_given`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from railtwin.infra.readers.forms.base import Column, Form
from railtwin.infra.readers.forms.logger import SECTION
from railtwin.infra.readers.forms.trains import TRAIN, TRAIN_SIGNAL

#: The first that fits a heading is its stage.
_STAGES = {
    "": r"cancel|block (back|forward)|sched|booked|\bdue\b|expected|\b[se]t[ad]\b"
    r"|detention|late|remark|sign(ed|ature)",
    "asked": r"(line clear|\blc\b).*\b(asked|enquir|inquir)|(asked|enquir|inquir).*(line clear|\blc\b)",
    "line_clear": r"line clear|\blc\b|\bilc\b|लाइन क्लियर",
    "out": r"\bout of (the )?(block )?sec|\btrain out\b|\bout report|\btoo?s\b|section clear|line closed",
    "entering": r"\benter(ing|ed)|\bin report|\btes\b|\btebs\b|train on line",
    "passed": r"\b(through|passed|passing)\b",
    "arrived": r"\barr(ival|ived|ive)?\b|आगमन",
    "departed": r"\bdep(arture|arted|art|t)?\b|\bleft\b|प्रस्थान",
}
MOVEMENTS = ("arrived", "passed", "departed")
NUMBERS = ("given", "received", "number")

_GIVEN = r"given|granted|sent|issued|own|our"
_RECEIVED = r"received|recd|rcvd|obtained|taken|their"
_NUMBER = r"\b(?:pn|p no?|pno|(?:private|pvt) (?:number|no)|प्राइवेट नंबर)s?\b(?: no\b| number\b)?"
#: Only after the number does a word tell whose it is: in `Line clear given PN` it is the line clear's.
_A_NUMBER = re.compile(rf"{_NUMBER}(?: ({_GIVEN})\b| ({_RECEIVED})\b)?")
_NEIGHBOUR = re.compile(r"(.* )?(from|to|station|stn|section|with|station name)")
_SIDES = {"rear": r"\b(rear|behind|incoming|previous)\b", "advance": r"\b(advance|ahead|outgoing|next)\b"}
#: Whose register has a message as sent. Line clear, and word that the train is out, go to the rear.
_SENT_TO = {"asked": "advance", "line_clear": "rear", "entering": "advance", "out": "rear"}
_OTHER_SIDE = {"rear": "advance", "advance": "rear"}


class Stage(NamedTuple):
    name: str
    #: It is worked with the station in `rear`, or in `advance`. Empty if its heading does not say.
    side: str = ""

    @property
    def key(self) -> str:
        return f"{self.name}_{self.side}".rstrip("_")


STAGES = [Stage(name, side) for name in _SENT_TO for side in ("rear", "advance", "")]
STAGES += [Stage(name) for name in MOVEMENTS]


def _columns_in(headings: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    above: Stage | None = None
    loose_numbers = []
    for index, words in enumerate(map(_words, headings)):
        number = _A_NUMBER.search(words)
        rest = " ".join(_A_NUMBER.sub("", words).split())
        stage = _stage(rest)
        if number:
            whose = "given" if number[1] else "received" if number[2] else "number"
            if stage:
                columns.setdefault(f"{stage.key}_{whose}", index)
            elif not _is_of_something_else(rest):
                loose_numbers.append((above, _side_named(rest), whose, index))
        elif side := _neighbour(rest, stage):
            columns.setdefault("from" if side == "rear" else "to", index)
        elif words:
            above = stage
            if stage and not re.search(r"\b(date|line no|road|by)$", rest):
                columns.setdefault(stage.key, index)
    _place_loose_numbers(loose_numbers, columns)
    return columns if _has_line_clear(columns) else {}


def _words(heading: str) -> str:
    plain = re.sub(r"[^\w\u0900-\u097f]+|_", " ", heading[:200].casefold().replace(".", " ")).strip()
    return re.sub(r"\bl c\b", "lc", plain.replace("lineclear", "line clear"))


@lru_cache(1024)
def _stage(words: str) -> Stage | None:
    name = next((name for name, said in _STAGES.items() if re.search(said, words)), "")
    if name not in _SENT_TO:
        return Stage(name) if name else None
    if name == "line_clear" and re.search(r"\b(is line clear|ilc)\b", words):
        # It is the question that is sent, and line clear that comes back.
        return Stage(name, _side_named(words) or _side_by_message("asked", words))
    if name == "asked" and re.search(rf"\b({_GIVEN}|obtained|taken)$", words.removesuffix(" time")):
        name = "line_clear"
    return Stage(name, _side_named(words) or _side_by_message(name, words))


def _side_named(words: str) -> str:
    return next((side for side, said in _SIDES.items() if re.search(said, words)), "")


def _side_by_message(stage: str, words: str) -> str:
    sent, received = (re.search(rf"\b({it})\b", words) for it in (_GIVEN, _RECEIVED))
    if bool(sent) == bool(received):
        return ""
    return _SENT_TO[stage] if sent else _OTHER_SIDE[_SENT_TO[stage]]


def _is_of_something_else(words: str) -> bool:
    return re.search(rf"{_STAGES['']}|gate", words) is not None


def _neighbour(words: str, stage: Stage | None) -> str:
    """The side whose station the column names, if it names one."""
    if stage and stage.name == "line_clear" and _NEIGHBOUR.fullmatch(words):
        return stage.side
    if stage and stage.name in MOVEMENTS and words.endswith((" from", " to")):
        return "rear" if words.endswith(" from") else "advance"
    return _side_named(words) if not stage and "time" not in words else ""


def _place_loose_numbers(numbers: list[tuple[Stage | None, str, str, int]], columns: dict[str, int]) -> None:
    """A bare PN is of the time before it. Numbers that stand apart from all the times are for line clear."""
    line_clears = [it for it in STAGES if it.name == "line_clear" and it.key in columns]
    stand_apart = not _has_line_clear(columns) and not any(it in line_clears for it, *_ in numbers)
    for above, side, whose, index in numbers:
        stage = above
        if stand_apart or (above in line_clears and _are_side_by_side(line_clears, columns)):
            wanted = side or {"given": "rear", "received": "advance"}.get(whose)
            fitting = [it for it in line_clears if it.side == wanted or len(line_clears) == 1]
            stage = fitting[0] if fitting else None
        if stage:
            columns.setdefault(f"{stage.key}_{whose}", index)


def _are_side_by_side(stages: list[Stage], columns: dict[str, int]) -> bool:
    return len(stages) == 2 and abs(columns[stages[0].key] - columns[stages[1].key]) == 1


def _has_line_clear(columns: dict[str, int]) -> bool:
    """A table without its private numbers may be a timetable, and would make every number seem missing."""
    stages = (it.key for it in STAGES if it.name in ("asked", "line_clear") and it.key in columns)
    return any(f"{stage}_{number}" in columns for stage in stages for number in NUMBERS)


def is_a_private_number(heading: str) -> bool:
    words = _words(heading)
    return _A_NUMBER.search(words) is not None and not _is_of_something_else(words)


def _group(stage: Stage, group: str, what: str, *numbers: str) -> Iterator[Column]:
    yield Column(stage.key, f"{group} Time", what, group=group)
    for whose in numbers:
        number = "This station's number" if whose == "given" else "The other station's number"
        yield Column(f"{stage.key}_{whose}", f"{group} PN {whose}", number, group=group)


_NARROW = TRAIN_SIGNAL.columns
TRAIN_ROWS = Form(
    "train-signal",
    "Train signal register",
    "TSR",
    (
        replace(
            TRAIN, headings=f"{TRAIN.headings}|no of train|number of train|train no and name", need="value"
        ),
        _NARROW["direction"],
        _NARROW["kind"],
        Column("from", "From|from station|from stn|coming from|train from", "The station in rear"),
        Column("to", "To|to station|to stn|going to|train to", "The station in advance"),
        *_group(Stage("line_clear", "rear"), "Line clear given", "To the rear", "given", "received"),
        *_group(Stage("entering", "rear"), "Train entering section received", "From the rear"),
        Column("arrived", "Arrival", "Its time; or RT for a train that runs through"),
        _NARROW["line"],
        _NARROW["complete"],
        *_group(Stage("out", "rear"), "Train out of section sent", "To the rear", "given"),
        *_group(Stage("line_clear", "advance"), "Line clear obtained", "From ahead", "given", "received"),
        Column("departed", "Departure", "Its time"),
        *_group(Stage("out", "advance"), "Train out of section received", "From ahead", "received"),
    ),
    TRAIN_SIGNAL.gives,
    "12189,,,BBB,CCC,06:01,07,40,06:05,06:18,2,yes,06:19,52,06:15,31,88,06:20,06:34,16",
    columns_in=_columns_in,
    also_reads=(SECTION,),
)
