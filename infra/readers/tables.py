"""The table in a sheet: its header found by its headings, its rows told from titles and footers."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice, zip_longest
from operator import itemgetter
from os import PathLike
from typing import NamedTuple, TypeAlias
from weakref import WeakKeyDictionary

from railtwin.domain.errors import BadInputError
from railtwin.infra.readers.base import Rejected
from railtwin.infra.readers.files import File, files_in
from railtwin.infra.readers.layout_reading import Note, Place, Report
from railtwin.infra.readers.sheets import sheets_in
from railtwin.infra.readers.sheets.base import Sheet, SheetRow
from railtwin.infra.readers.zones import without_zone, zone_in_heading, zone_stated

#: For each of our columns, the other headings that it goes by, the likeliest first.
Headings: TypeAlias = Mapping[str, Sequence[str]]
#: Finds columns by what their headings say, where no list could hold the wordings.
ColumnFinder: TypeAlias = Callable[[Sequence[str]], dict[str, int]]

_BRACKETED = re.compile(r"\(.*?\)|\[.*?\]")
_RULED = re.compile(r"[\s\-=_*+|.~`]*|```\w+")
_CAPTION = re.compile(r"(?:^|\t|  )([^\t:=]{1,30})[:=]-?\s*((?:[^\t ]| (?! ))+)")
_LABEL = re.compile(r"[^\d:=]{1,30}[:=]")
_CLOCK_TIME = re.compile(r"\d:\d\d")
#: A row with such a cell is no header. Most rows have one, so it saves most of the search.
_MOMENT = re.compile(r"[\d/.\- T]{0,20}\d:\d\d")
_FOOTER = re.compile(
    r"\W*((grand |sub ?)?totals?|page|end|report|generated|printed|exported|prepared|checked|signed"
    r"|signature|notes?|source|count|sum|records?|rows?|(no\.?|number) of|continued|contd"
    r"|\d+ (rows?|records?|events?|entries)|कुल|योग|पृष्ठ|हस्ताक्षर)(?![^\W\d])",
    re.IGNORECASE,
)
_NOTES_NAMED = 3
_MOST_HEADER_ROWS = 3
_new = tuple.__new__


class Record(NamedTuple):
    number: int
    raw: str
    #: By our name for each column that the table has; empty for a blank cell.
    values: dict[str, str]
    cells: list[str]
    unended: bool = False


def fold(heading: str) -> str:
    """Without case, spaces or punctuation. The marks that are Hindi's vowels stay."""
    return _folded(heading[:200])


@lru_cache(8192)
def _folded(heading: str) -> str:
    plain = unicodedata.normalize("NFKC", heading).casefold()
    return "".join(letter for letter in plain if unicodedata.category(letter)[0] in "LMN")


@dataclass
class Table:
    sheet: Sheet
    #: Where each of our columns is.
    columns: dict[str, int]
    headings: list[str]
    #: The rows from the top of the sheet to the end of the header.
    top: list[SheetRow]
    header_rows: int
    #: Folded.
    wanted: Headings
    required: Collection[str]
    #: What was passed over. Complete once the records are read.
    remarks: list[str] = field(default_factory=list)
    #: The line and the zone, where the first to be stated comes below some rows, as in a page's footer.
    late_zone: tuple[int, str] | None = None

    @property
    def titles(self) -> list[SheetRow]:
        return self.top[: -self.header_rows]

    def heading(self, key: str) -> str:
        return self.headings[self.columns[key]]

    def records(self, captions: Collection[str] = ()) -> Iterator[Record | Rejected]:
        """A line such as `Station: UDPR` stands for a missing column among `captions`, from there down."""
        captioned = [key for key in captions if key not in self.columns]
        given = {key: text for row in self.titles for key, text in self._captions(row, captioned).items()}
        columns, width = self.columns, len(self.headings)
        if "zone" in captioned:
            given |= self._zone_in(self.headings, columns)
        page_top = {_words(row) for row in self.top}
        headings = {heading.casefold() for heading in self.headings}
        openings = {words[0] for words in page_top if words} | headings
        notes: list[SheetRow] = []
        passed_over, previous = 0, None
        is_plain = self._plain_rows(columns, width, openings)
        for row in islice(self.sheet.rows(), len(self.top), None):
            number, cells, raw, fault, unended = row
            if previous and not fault and is_plain(cells, raw):
                values = {key: cells[index] for key, index in columns.items()}
                yield (
                    previous := _new(
                        Record, (number, raw, values | given if given else values, cells, unended)
                    )
                )
                continue
            cells = cells + [""] * (width - len(cells))
            values = {key: cells[index] for key, index in columns.items()}
            opening = next(filter(None, cells), "")
            if _RULED.fullmatch(raw if fault else "".join(cells)) or _numbers_the_columns(cells):
                continue
            self._note_a_late_zone(row, values, is_late=bool(previous) and "zone" not in given)
            if _LABEL.match(opening) and (caption := self._captions(row, captioned)):
                given |= caption
            elif opening.casefold() in openings and (moved := self._as_another_header(row)):
                columns, width = moved, len(row.cells)
                given |= self._zone_in(row.cells, columns) if "zone" in captioned else {}
                is_plain = self._plain_rows(columns, width, openings)
            elif opening.casefold() in openings and _words(row) in page_top:
                continue
            elif self._is_note(row, values, opening, previous):
                passed_over += 1
                notes = [*notes, row][:_NOTES_NAMED]
            elif fault := fault or self._doubt(row, width, values, given) or self._overflow(cells, width):
                yield Rejected(number, raw, fault)
            else:
                yield (previous := Record(number, raw, values | given, cells, unended))
        self.remarks += _notes_in_words(notes, passed_over)

    def _plain_rows(
        self, columns: dict[str, int], width: int, openings: set[str]
    ) -> Callable[[list[str], str], bool]:
        """A quick test for a row that can be nothing but data, as nearly all are."""
        needed = itemgetter(0, 0, *(columns[key] for key in self.required))
        is_doubted = self.sheet.doubt is not None

        def is_plain(cells: list[str], raw: str) -> bool:
            if len(cells) != width or not all(held := needed(cells)) or (is_doubted and not raw.isascii()):
                return False
            opening = cells[0]
            return (
                opening[0].isalnum()
                and held[-1] != held[-2]
                and opening.casefold() not in openings
                and not ((":" in opening or "=" in opening) and _LABEL.match(opening))
                and not (opening == "1" and _numbers_the_columns(cells))
            )

        return is_plain

    def _note_a_late_zone(self, row: SheetRow, values: dict[str, str], *, is_late: bool) -> None:
        is_data = all(map(values.get, self.required))
        if is_late and not is_data and "zone" not in values and (zone := zone_stated(row.raw)):
            self.late_zone = self.late_zone or (row.number, zone)

    def _zone_in(self, headings: list[str], columns: dict[str, int]) -> dict[str, str]:
        stated = filter(None, (zone_in_heading(headings[index]) for index in columns.values()))
        return {"zone": zone} if (zone := next(stated, "")) else {}

    def _captions(self, row: SheetRow, keys: Collection[str]) -> dict[str, str]:
        pairs = _CAPTION.findall("\t".join(dict.fromkeys(filter(None, row.cells)))[:500]) if keys else []
        found = {
            key: text.strip() for label, text in pairs for key in keys if fold(label) in self.wanted[key]
        }
        return found | {"zone": zone} if "zone" in keys and (zone := zone_stated(row.raw)) else found

    def _as_another_header(self, row: SheetRow) -> dict[str, int] | None:
        """Exports joined end to end may not agree on the order of their columns."""
        columns = _match(_places(row.cells), self.wanted)
        return columns if self.header_rows == 1 and columns.keys() == self.columns.keys() else None

    def _is_note(self, row: SheetRow, values: dict[str, str], opening: str, previous: Record | None) -> bool:
        """A footer or a remark. What may be a damaged row of data is not one, and is left to be rejected."""
        if opening.startswith("# "):
            return True
        alone = len({"", *row.cells}) == 2
        if row.fault or (not alone and all(map(values.get, self.required))):
            return False
        if previous and any(cell.startswith(opening) for cell in previous.cells):
            return False
        if _FOOTER.match(opening):
            return alone or len(set(row.cells) - {""}) < max(4, len(self.columns))
        if any(opening in title.cells for title in self.titles):
            return previous is not None
        words = opening.split()
        is_a_list = all(any(map(str.isdigit, word)) for word in words)
        return alone and len(words) > 2 and not is_a_list and not _CLOCK_TIME.search(opening)

    def _doubt(self, row: SheetRow, width: int, *read: dict[str, str]) -> str | None:
        """A row that is too wide may have been cut within a character, one of whose two bytes is a bar."""
        if not self.sheet.doubt:
            return None
        cells = [row.raw] if len(row.cells) > width else [cell for it in read for cell in it.values()]
        return next(filter(None, map(self.sheet.doubt, cells)), None)

    def _overflow(self, cells: list[str], width: int) -> str | None:
        """In a workbook a cell cannot slip into the next column, so one without a heading does no harm."""
        if self.sheet.title or not any(cells[width:]):
            return None
        return (
            f"has {len(cells)} cells where the header has {width}; is a separator inside a cell not quoted?"
        )


def find_table(
    sheet: Sheet,
    headings: Headings,
    required: Collection[str],
    exact: Collection[str] = (),
    others: ColumnFinder | None = None,
) -> Table | None:
    """A column goes by its key too, unless it is among `exact`. `others` must then find some columns too."""

    def names_of(key: str) -> list[str]:
        return [*map(fold, headings[key] if key in exact else [*headings[key], key])]

    top, headers = sheet.top, _headers_of(sheet)
    needed = [] if others else [names_of(key) for key in required]
    names: Headings = {}
    for index in headers.starts:
        if not headers.may_have(index, needed):
            continue
        names = names or {key: names_of(key) for key in headings}
        header = headers.best(index, names, others)
        if header.columns and all(key in header.columns for key in required):
            rows = top[: index + header.rows]
            return Table(sheet, header.columns, header.headings, rows, header.rows, names, required)
    return None


def read_records(
    path: str | PathLike[str], headings: Headings, required: Collection[str], what: str, report: Report | None
) -> Iterator[tuple[Sheet, Record]]:
    """From every sheet that has the table. `what` names it for the user: `an input map`."""
    found = False
    for file in files_in(File.at(path)):
        for sheet in sheets_in(file):
            table = find_table(sheet, headings, required)
            found = found or table is not None
            if table and report:
                report.remarks += [Note(Place(sheet.name), remark) for remark in sheet.remarks]
            for record in table.records() if table else ():
                if isinstance(record, Rejected):
                    raise BadInputError(record.cause, sheet.name, record.number)
                yield sheet, record
    if not found:
        raise BadInputError(f"is not {what}: no row has the headings {', '.join(required)}", str(path))


class _Header(NamedTuple):
    columns: dict[str, int]
    headings: list[str]
    rows: int


class _Headers:
    """The rows at the top of a sheet, as headers. Every form looks among them, so each is spelt out once."""

    def __init__(self, top: list[SheetRow]) -> None:
        self._rows = [row.cells for row in top]
        self.starts = [index for index, row in enumerate(self._rows) if not any(map(_MOMENT.match, row))]
        self._spelt: dict[tuple[int, int, int], tuple[list[str], dict[str, int]]] = {}

    def may_have(self, start: int, columns: list[list[str]]) -> bool:
        """A quick test, which most forms fail: each of the columns has a name among the headings there."""
        spellings = [self._spelling((start, start, stop))[1].keys() for stop in self._stops(start)]
        return all(any(not it.isdisjoint(names) for it in spellings) for names in columns)

    def _stops(self, start: int) -> range:
        rows = _MOST_HEADER_ROWS if len(set(self._rows[start]) - {""}) > 1 else 1
        return range(start + 1, min(start + rows, len(self._rows)) + 1)

    def best(self, start: int, wanted: Headings, others: ColumnFinder | None) -> _Header:
        """A header has more rows than the first where `Points` stands over `Normal` and `Reverse`."""
        best = self._header((start, start, start + 1), wanted, others)
        if len(set(self._rows[start]) - {""}) < 2:
            return best if len(wanted) == 1 else best._replace(columns={})
        for stop in self._stops(start)[1:]:
            deeper = self._header((start, start, stop), wanted, others)
            lower = (self._header((start, below, stop), wanted, others) for below in range(start + 1, stop))
            if all(len(deeper.columns) > len(it.columns) for it in chain([best], lower)):
                best = deeper
        return best

    def _spelling(self, rows: tuple[int, int, int]) -> tuple[list[str], dict[str, int]]:
        """`rows`: the top of the whole header, and the start and stop of the part of it that is tried."""
        top, start, stop = rows
        if rows not in self._spelt:
            whole = self._rows[top:stop]
            headings = _joined(_below(whole, start - top) if start > top else whole)
            self._spelt[rows] = headings, _places(headings)
        return self._spelt[rows]

    def _header(self, rows: tuple[int, int, int], wanted: Headings, others: ColumnFinder | None) -> _Header:
        _, start, stop = rows
        headings, places = self._spelling(rows)
        columns = _match(places, wanted)
        if others and columns:
            more = others(headings)
            taken = {key: place for key, place in more.items() if place not in columns.values()}
            columns = taken | columns if more else {}
        return _Header(columns, headings, stop - start)


_headers: WeakKeyDictionary[Sheet, _Headers] = WeakKeyDictionary()


def _headers_of(sheet: Sheet) -> _Headers:
    if sheet not in _headers:
        _headers[sheet] = _Headers(sheet.top)
    return _headers[sheet]


def _below(rows: list[list[str]], start: int) -> list[list[str]]:
    """The rows from `start` on, without the headings that are merged down into them."""
    above = rows[start - 1]
    return [
        ["" if [cell] == above[at : at + 1] else cell for at, cell in enumerate(row)] for row in rows[start:]
    ]


def _joined(rows: list[list[str]]) -> list[str]:
    """A blank above a heading is the rest of the group on its left, as a merged cell is saved in CSV."""
    joined, left = [], [""] * len(rows)
    for column in zip_longest(*rows, fillvalue=""):
        first = next((level for level, cell in enumerate(column) if cell), 0)
        left = [*left[:first], *column[first:]] if any(column) else left
        joined.append(" ".join(dict.fromkeys(filter(None, left))) if any(column) else "")
    return joined


def _places(cells: Sequence[str]) -> dict[str, int]:
    """Where each heading is: as it is written, or else without its brackets and its zone."""
    places: dict[str, int] = {}
    for spelling in (fold, _bare):
        for index, cell in enumerate(cells):
            places.setdefault(spelling(cell[:200]), index)
    places.pop("", None)
    return places


@lru_cache(8192)
def _bare(heading: str) -> str:
    return fold(without_zone(_BRACKETED.sub("", heading)))


def _match(places: Mapping[str, int], wanted: Headings) -> dict[str, int]:
    columns: dict[str, int] = {}
    for key, synonyms in wanted.items():
        found = (places[name] for name in synonyms if name in places)
        if (place := next((it for it in found if it not in columns.values()), None)) is not None:
            columns[key] = place
    return columns


def _numbers_the_columns(cells: list[str]) -> bool:
    """A printed form has a row of 1, 2, 3 under its headings."""
    filled = [cell.strip("()") for cell in cells if cell]
    return len(filled) > 4 and all(cell == str(number) for number, cell in enumerate(filled, 1))


def _words(row: SheetRow) -> tuple[str, ...]:
    return tuple(cell.casefold() for cell in row.cells if cell)


def _notes_in_words(notes: list[SheetRow], count: int) -> list[str]:
    named = [
        f"line {row.number} is passed over as a footer or note: {' '.join(row.raw.split())[:60]!r}"
        for row in notes
    ]
    return named + [f"so are {count - len(notes):,} more lines"] * (count > len(notes))
