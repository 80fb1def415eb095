"""What a reader is told, and what it hands to the journal."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

from railtwin.domain.events.base import Observation
from railtwin.domain.events.profiles import ProfileSaved
from railtwin.domain.layout.directory import Directory
from railtwin.infra.readers.stations import Stations
from railtwin.infra.readers.times import Written

DateOrder: TypeAlias = Literal["day-first", "month-first", "year-first"]
#: Times with no AM or PM are as written, or are of a 12-hour clock and begin in that half of the day.
Hours: TypeAlias = Literal["24", "am", "pm"]


@dataclass(frozen=True)
class ReadOptions:
    """`station`, `source` and `zone` supply what a file lacks."""

    directory: Directory
    station: str | None = None
    source: str | None = None
    zone: str | None = None
    #: None: the file decides, and is read day first if it cannot.
    date_order: DateOrder | None = None
    #: For an unknown format: the file's own heading for each of our columns.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: Called now and then with the bytes read so far and the bytes in all.
    progress: Callable[[int, int], None] | None = None
    #: None: the file decides.
    encoding: str | None = None
    #: The store's profiles, in the order recorded.
    profiles: Sequence[ProfileSaved] = ()
    #: None: as written, unless the file shows cause to ask.
    hours: Hours | None = None
    #: The train whose locomotive a speed record is from.
    train: str | None = None

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.directory, self.station, self.zone)


class Row(NamedTuple):
    """One observation. A register's row can give several."""

    number: int
    raw: str
    #: Its event; or, with `again_at`, that of an earlier row which differs only in its time.
    said: Observation
    #: Its number among identical rows of one timestamp, where the sender gave it; else the ingest counts.
    repeat: int | None = None
    again_at: datetime | None = None

    @property
    def event(self) -> Observation:
        return self.said.model_copy(update={"at": self.again_at}) if self.again_at else self.said


class ParsedRow(NamedTuple):
    """A row whose time is not yet a moment."""

    number: int
    raw: str
    written: Written
    station: str
    source: str
    #: The other fields of each event that it gives. Rows that say the same share them, so none is changed.
    events: list[dict[str, Any]]
    repeat: int | None = None
    #: A number that only rows with the same station, source and events share. Those are validated once.
    saying: int | None = None


class Rejected(NamedTuple):
    number: int
    raw: str
    cause: str


@dataclass
class Document:
    """One file, archive member or sheet. Its rows come in the source's own order, oldest first."""

    name: str
    format: str
    rows: Iterator[Row | Rejected]
    #: What the reader decided or passed over, for the summary. Complete once the rows are read.
    remarks: list[str] = field(default_factory=list)
