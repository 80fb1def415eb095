"""Any log of one change a line, read by the patterns of a profile."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePath

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.profiles import ProfileSaved, standing
from railtwin.infra.readers.base import Document, ReadOptions, Rejected, Row
from railtwin.infra.readers.chronology import in_order
from railtwin.infra.readers.form_entries import ExportEntries
from railtwin.infra.readers.forms.logger import LOGGER_EXPORT
from railtwin.infra.readers.midnight import across_midnight
from railtwin.infra.readers.patterns import Pattern, RunawayError
from railtwin.infra.readers.tables import Record
from railtwin.infra.readers.text import UNREADABLE, UNREADABLE_CAUSE, Text
from railtwin.infra.readers.times import read_time
from railtwin.infra.readers.zones import zone_stated

_NO_BREAK_SPACE = "\xa0"


def pattern_log(text: Text, options: ReadOptions, *, as_last_resort: bool = False) -> Document | None:
    """A profile takes a file from the formats that we know only if it can read one of its first lines."""
    profiles = [] if options.columns else [it for it in standing(options.profiles) if it.pattern]
    logs = [_Log(text, profile, options) for profile in profiles]
    for log in logs:
        if log.fits_the_name and (log.matches_a_line() if as_last_resort else log.reads_an_early_line()):
            return log.document()
    for log in logs if as_last_resort else ():
        log.refuse_if_half_fitting()
    return None


class _Log:
    def __init__(self, text: Text, profile: ProfileSaved, options: ReadOptions) -> None:
        self._text = text
        self._profile = profile
        self._options = replace(options, date_order=options.date_order or profile.date_order)
        self._pattern = Pattern(profile.pattern or "")
        self._remarks = [*text.remarks, f"read by the profile {profile.name}"]
        named = self._cells(Pattern(profile.name_pattern or ""), PurePath(text.name).name, None)
        self.fits_the_name = named is not None
        self._named = named or {}

    def reads_an_early_line(self) -> bool:
        records = self._records(enumerate(self._text.head.split("\n"), 1), [])
        return any(not isinstance(it, Rejected) for it in self._entries(station="any").of(records))

    def matches_a_line(self) -> bool:
        return any(self._cells(self._pattern, line, number) for number, line in self._text.lines())

    def refuse_if_half_fitting(self) -> None:
        if not self.fits_the_name and self.matches_a_line():
            cause = f"its lines fit the profile {self._profile.name}, but its name does not fit"
            raise BadInputError(f"{cause} {self._profile.name_pattern}", self._text.name)

    def document(self) -> Document:
        return Document(self._text.name, "log", self._rows(), self._remarks)

    def _rows(self) -> Iterator[Row | Rejected]:
        entries = self._entries().of(self._records(self._text.lines(), self._remarks))
        if self._is_dated_by_its_name():
            entries = across_midnight(entries, self._remarks)
        yield from in_order(entries, self._options, self._text.name, self._remarks)

    def _is_dated_by_its_name(self) -> bool:
        if "date" in self._pattern.keys or not self._named.get("date"):
            return False
        first = next((it for it in self._records(self._text.lines(), []) if isinstance(it, Record)), None)
        try:
            read_time(first.values["time"] if first else "")
        except ValueError:
            return True
        return False

    def _entries(self, station: str | None = None) -> ExportEntries:
        options = replace(self._options, station=station) if station else self._options
        return ExportEntries(
            LOGGER_EXPORT, {key: key for key in (*self._named, *self._pattern.keys)}, options
        )

    def _records(self, lines: Iterable[tuple[int, str]], remarks: list[str]) -> Iterator[Record | Rejected]:
        others = first_other = 0
        given, is_heading = dict(self._named), True
        for number, line in lines:
            cells = self._cells(self._pattern, line, number)
            if cells is None and _NO_BREAK_SPACE in line:
                cells = self._cells(self._pattern, line.replace(_NO_BREAK_SPACE, " "), number)
            if cells is None:
                if is_heading and (zone := zone_stated(line)):
                    given["zone"] = zone
                elif line.strip():
                    others, first_other = others + 1, first_other or number
            elif fault := UNREADABLE_CAUSE if UNREADABLE in line else self._text.doubt(line):
                yield Rejected(number, line, fault)
            else:
                is_heading = False
                cells |= {key: cell for key, cell in given.items() if not cells.get(key)}
                yield Record(number, line, cells, [line])
        if others:
            remarks.append(
                f"lines that do not match are passed over: {others:,}, the first at line {first_other}"
            )

    def _cells(self, pattern: Pattern, text: str, number: int | None) -> dict[str, str] | None:
        try:
            return pattern.cells(text)
        except RunawayError:
            cause = (
                f"a pattern of the profile {self._profile.name} runs away, and was stopped;"
                " look in it for a repeat within a repeat, as in (a+)+, or begin it with ^"
            )
            raise BadInputError(cause, self._text.name, number) from None
