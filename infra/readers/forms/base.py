"""A form: one kind of table, with its columns and the events that a row of it gives."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

from railtwin.infra.readers.stations import Way
from railtwin.infra.readers.tables import fold
from railtwin.infra.readers.validation import quoted

Fields: TypeAlias = dict[str, Any]

#: The sheet of a template that explains its columns.
GUIDE_SHEET = "How to fill it in"
#: Signs that `fold` drops, and that change or doubt a word.
_QUALIFIED = re.compile(r"[?!~<>]|^[-−]\s*\d|^[.,]\d")
YES_OR_NO = {"yes": "y|true|हाँ|हां", "no": "n|false|नहीं"}


@dataclass(frozen=True)
class Column:
    key: str
    #: The template's own heading, then the others that it goes by; parted by bars.
    headings: str
    help: str
    #: What a table must have to be this form: the heading, or also a value in every row.
    need: Literal["heading", "value"] | None = None
    #: Each value that it may take, with the other words for it, parted by bars.
    choices: Mapping[str, str] = field(default_factory=dict)
    #: What its cells name, so that they can be given the layout's spelling.
    names: Literal["party", "section", "signals", "points", "gates"] | None = None
    is_private_number: bool = False
    #: The start of its heading that a template writes above it and its fellows.
    group: str = ""

    @property
    def heading(self) -> str:
        return self.headings.partition("|")[0]

    @property
    def allowed(self) -> list[str]:
        return [value.replace("_", " ") for value in self.choices]

    def needed(self, need: Literal["heading", "value"] = "value") -> "Column":
        return replace(self, need=need)

    def choice(self, cell: str) -> str:
        if (chosen := self._words.get(fold(cell))) and not _QUALIFIED.search(cell):
            return chosen
        raise ValueError(f"{self.heading} should be one of {', '.join(self.allowed)}; it is {quoted(cell)}")

    @cached_property
    def _words(self) -> dict[str, str]:
        return {
            fold(word): value
            for value, words in self.choices.items()
            for word in (value, *words.split("|"))
            if word
        }


DATE = Column(
    "date", "Date|day|event date|log date|दिनांक|तारीख|तिथि", "Day first. Blank: as in the row above"
)
TIME = Column(
    "time",
    "Time|signal time|date time|date and time|timestamp|event time|log time|time of event|at"
    "|epoch|epoch time|unix time|epoch ms|समय|दिनांक समय|date",
    "By the station clock, as in 06:01",
    need="value",
)
STATION = Column(
    "station",
    "Station|station name|station code|stn|stn name|stn code|स्टेशन|स्टेशन का नाम|स्टेशन नाम",
    "Code or name. Blank: as in the row above, or as given with --station",
)
#: In no template: what is typed into one is evidence.
SIMULATED = Column("simulated", "Simulated", "Made up, and not observed", choices=YES_OR_NO)
ZONE = Column("zone", "Time zone|zone of time|tz|utc offset", "Where it is not the station's")


@dataclass(frozen=True)
class Form:
    name: str
    title: str
    #: Its source is the station's code, a hyphen, and this.
    source: str
    own_columns: tuple[Column, ...]
    #: An event type whose fields the columns are; or a function from a row and its station's code to events.
    gives: str | Callable[[Fields, str], Iterable[Fields]]
    #: Cells for `own_columns`, parted by commas.
    example: str
    #: Kept by hand: in whole minutes, with ditto marks, and the date written once a day.
    is_register: bool = True
    #: From a row's cells as written, which way its train runs.
    way: Callable[[Mapping[str, str]], Way | None] = lambda cells: None
    #: For a form with several times in a row, in place of one Time: finds their columns among the headings.
    columns_in: Callable[[Sequence[str]], dict[str, int]] | None = None
    #: Columns that its template does without.
    also_reads: tuple[Column, ...] = ()

    @cached_property
    def columns(self) -> dict[str, Column]:
        common = (DATE, STATION) if self.columns_in else (DATE, TIME, STATION)
        return {column.key: column for column in (*common, *self.own_columns)}

    @cached_property
    def headings(self) -> dict[str, list[str]]:
        """For every column that it reads. The time takes a lone date column, so it chooses first."""
        columns = (*self.columns.values(), *self.also_reads, SIMULATED, ZONE)
        usual = {column.key: column.headings.split("|") for column in columns}
        return {key: usual[key] for key in ("time", *usual) if key in usual}

    @property
    def example_row(self) -> list[str]:
        return ["10/03/2026", *["06:01"] * ("time" in self.columns), "AAA", *self.example.split(",")]

    def events(self, row: Fields, station: str) -> list[Fields]:
        if isinstance(self.gives, str):
            return [{"type": self.gives, **row}]
        return list(self.gives(row, station))
