"""The grammar of a cell that lists things. A cell is understood whole, or `UnreadableError` is raised.

    cell   = term { parting term }      parting: space , ; . & | + "and"
    term   = name [ "/" ending ]...     1A/B/C, L4 T1/T2/T3
           | "(" words ")"              (102), (1A SET TO M/L)

Each column takes only terms that have the shape of its own kind of name, so that a note or a footnote's
mark never becomes equipment.
"""

import re
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from railtwin.domain.layout.base import Lie

MOST_NAMES_IN_A_CELL = 1000


class UnreadableError(ValueError):
    def __init__(self, why: str, before: Sequence[str] = ()) -> None:
        super().__init__(why)
        #: The tracks that stand before the fault, and so are still known to follow the signal.
        self.before = list(before)


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE | re.ASCII)


# Terms

_DATE = _pattern(
    r"\d{4}-\d\d-\d\d|\b\d\d?[-./]\d\d?[-./](?:19|20)\d\d\b"
    r"|\d\d?-(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b"
)
_TITLE_BLOCK = _pattern(
    r"\b(?:(?:prepared|checked|approved|drawn|signed) by|dated?|drg|sheet \d+ of|sd/|[ADS]+STE|[JS]S?E)\b"
)
_PRINTED_LIST = re.compile(r"\[(.*)\]")
#: Spaces inside a name, and what each is replaced by.
_CLOSED_UP = (
    (_pattern(r" ?/ ?"), "/"),
    (_pattern(r"\b(CH|LC|SH|CO|C|S)(?: ?(-) ?| )(?=\d)"), r"\1\2"),
    (_pattern(r"\b(CONT|CH|LC)\. ?(?=\d)"), r"\1"),
    (_pattern(r"(?<=[^\WT]) (?=(?:[A-C]?T(?:/[A-C]T)*|A/B)(?![\w/-]))"), ""),
    (_pattern(r"(?<=[\dAB]) (?=\(?(?:[NR]|normal|reverse)\)?(?![\w/-]))"), ""),
    (_pattern(r"\b(L-?\d+) (?=T\d)"), r"\1"),
)
_TERM = re.compile(r"(?:\([^()]*\)|[^\s,;.&|+])+|(?<=\w) ?\.{3,} ?(?=\w)")


def terms(cell: str) -> list[str]:
    if date := _DATE.search(cell):
        raise UnreadableError(
            f"{date[0]} is a date that a spreadsheet made of a name; format the column as text"
        )
    text = " ".join(cell.split())
    if printed := _PRINTED_LIST.fullmatch(text):
        text = re.sub("['\"]", " ", printed[1])
    for spaced, closed in _CLOSED_UP:
        text = spaced.sub(closed, text)
    found = [term for term in _TERM.findall(text) if term.lower() not in ("and", "nil")]
    if len(found) > MOST_NAMES_IN_A_CELL:
        raise UnreadableError(f"it is past the limit of {MOST_NAMES_IN_A_CELL:,} names")
    return found


def is_of_a_title_block(cell: str) -> bool:
    return _TITLE_BLOCK.search(cell) is not None


def alternatives(cell: str) -> list[str]:
    return re.split(r"\bor\b", cell, flags=re.IGNORECASE)


def spread(term: str) -> list[str]:
    """What follows a stroke replaces the like ending before it: `1A/B`, `SH3/4`, `L4T1/T2`, `02AT/BT`."""
    first, *endings = term.split("/")
    found = [first]
    for ending in endings:
        shape = re.sub(r"\d+", r"\\d+", re.sub("[A-Za-z]", "[A-Za-z]", re.escape(ending)))
        stem = re.fullmatch(f"(.*?){shape}", found[-1])
        is_whole = re.fullmatch(r"\d+[A-Za-z].*|(?:S|SH|CO?)-?\d.*", ending, re.IGNORECASE)
        found.append(stem[1] + ending if stem and not is_whole else ending)
    return found


# Tracks

#: Words of notes and title blocks that have the shape of a name.
_WORD = _pattern(
    r"to|the|then|this|that|till|time|track|train|trap|tb[acd]|todo|true|at|it|not|set|but|out|cut|put|left"
    r"|last|next|first|right|east|west|exit|point|shunt|slot|test|sheet|start|text|light|split|lost|must"
    r"|or|on|in|if|is|as|of|no|up|dn|ok|see|all|any|etc|off|occ|via|per|nan|null|x+"
    r"|for|clr|sec|min|are|nor|yes|do|by|be|na|nb|pts?|ch|lc|sh|ov|je|sse|sm|asm|sig|ref|rev|alt"
    r"|(?:note|see|ref|page|sheet|rev|alt|drg|no|date|row|ch|lc)[- ]?\d+|\d+(?:s|secs?|mins?|m|km)"
)
_NUMBERED = _pattern(r"(?=.*\d)[A-Z\d]+(?:[-_/][A-Z\d]+)*")
_LETTERED = _pattern(r"(?:[A-Z]{1,4}[-_/])?(?:[A-Z]{1,4}TC?|(?-i:T[A-Z]{1,4}|[A-Z]{2,3}))")
#: Names too plain to be told from a note, unless the whole cell is written so.
_PLAIN = re.compile(r"\d{1,4}|[A-Z]")
_NO_TRACK = _pattern(r"\d+(?:/\d+)?[NR]?|.*\d[A-C]?T-?\d+[A-C]?T")
_ENDS_AS_A_TRACK = _pattern(r".*T\d?")
_NUMBER_AND_T = _pattern(r"[\d/]+[A-C]?T\d?")
#: Names elsewhere; but beside `1T` and `2T`, a word or a signal.
_OUT_OF_STYLE = _pattern(r"(?!.*TC?$)[A-Z]{3,}|(?:S|SH|CO)-?\d+")
_OF_SECTION = re.compile(r"(?<=T) ?\(([A-Z]{2,5}) ?- ?([A-Z]{2,5})\)")
_TIMING = _pattern(
    r"\((?:(?:occ|occupied|for|\d+ ?(?:s|secs?|seconds|mins?|minutes))[ .,]*)+\)"
    r"|\b(?:for )?\d+ ?sec(?:ond)?s?\b|\bdead(?: approach(?: lock(?:ed|ing))?)?\b"
)


def tracks(cell: str) -> list[str]:
    """A block section's own track keeps its section, as `BAXT@JRT-MVG`: see `in_section`."""
    found: list[str] = []
    listed = terms(_OF_SECTION.sub(r"@\1-\2", cell))
    are_plain = all(map(_PLAIN.fullmatch, listed))
    end_in_t = any(map(_NUMBER_AND_T.fullmatch, listed))
    for term in listed:
        parts = spread(term)
        names = parts if all(map(_ENDS_AS_A_TRACK.fullmatch, parts)) else [term]
        are_names = all(_is_track_name(name) or (are_plain and not _WORD.fullmatch(name)) for name in names)
        if not are_names or (end_in_t and _OUT_OF_STYLE.fullmatch(term)):
            raise UnreadableError(f"{term.strip()!r} is no track's name", found)
        found += [name for name in names if [name] != found[-1:]]
    return found


def in_section(track: str) -> tuple[str, str]:
    """The track's name, and the block section that is written after it, if any."""
    name, _, section = track.partition("@")
    return name, section


def _is_track_name(term: str) -> bool:
    name, section = in_section(term)
    if _WORD.fullmatch(name) or _NO_TRACK.fullmatch(name) or not re.fullmatch(r"(?:[A-Z]+-[A-Z]+)?", section):
        return False
    return bool(_NUMBERED.fullmatch(name) or _LETTERED.fullmatch(name))


def approach_tracks(cell: str) -> list[str]:
    """`Dead approach` is no track, and `C1T (120 sec)` is one."""
    return tracks(_TIMING.sub(" ", cell))


# Points

_POINT = _pattern(
    r"(?P<name>(?![NR]-?\d)(?:[A-Z]{1,5}[-_]?)?0*[1-9]\d*(?:A/B|[A-M]?(?:/\d+[A-M]?)*))"
    r"(?:[-:]?(?P<lie>[NR]|normal|reverse)|\((?P<bracketed>[NR]|normal|reverse)\))?"
)
_POINT_WORD = _pattern(r"\b(?:points?|pts?|nos?)\b\.? ?(?=\d|no)")
_RUN_TOGETHER = re.compile(r"\d{5}")
#: What a spreadsheet shows for `103,105` once it has taken it for a number.
_AS_ONE_NUMBER = _pattern(r"\d(?:\.\d+)?E\+\d+|[1-9]\d?,0\d,\d{3}")
_LIE_OF_ONE_OR_BOTH = _pattern(r"\d ?(?:&|and) ?[\d/]+ \(?(?:R|reverse)\b")
_SHORTENED = re.compile(r"(\d+)\.(\d+)")


def points(cell: str, lie: Lie | None = None) -> list[tuple[str, Lie]]:
    """`lie` is the column's. Without one, `211R` and `(211)` are reverse, and a bare `211` is normal."""
    if (number := _SHORTENED.fullmatch(cell)) and len(number[2]) < len(number[1]):
        raise UnreadableError("a spreadsheet may have dropped its last 0; part the points with commas")
    if _AS_ONE_NUMBER.fullmatch(cell):
        raise UnreadableError("a spreadsheet has made one number of it; format the column as text")
    if lie is None and _LIE_OF_ONE_OR_BOTH.search(cell):
        raise UnreadableError("cannot tell whether one point is reverse, or both")
    return [_point(term, lie) for term in terms(_POINT_WORD.sub("", cell))]


def _point(term: str, column: Lie | None) -> tuple[str, Lie]:
    is_ringed = column != "normal" and term.startswith("(") and term.endswith(")")
    found = _POINT.fullmatch(term[1:-1] if is_ringed else term)
    if not found or _WORD.fullmatch(term):
        raise UnreadableError(f"{term.strip()!r} is no point's name")
    if _RUN_TOGETHER.search(term):
        raise UnreadableError(f"{term} looks like several points run together; format the column as text")
    letter = (found["lie"] or found["bracketed"] or "")[:1].upper()
    marked: Lie | None = "normal" if letter == "N" else "reverse" if letter or is_ringed else None
    if (column and marked and marked != column) or (is_ringed and letter == "N"):
        raise UnreadableError(f"cannot tell how {term} lies")
    return found["name"], marked or column or "normal"


def tracks_and_points(cell: str, known: Container[str]) -> tuple[list[str], list[tuple[str, Lie]]]:
    """Of an overlap. `known` are the tracks that the table lists elsewhere."""
    listed = terms(cell)
    on_rail = [it for it in listed if it in known or re.fullmatch(r".*T\d?|T\w+", it, re.IGNORECASE)]
    found = [name for it in on_rail for name in ([it] if it in known else tracks(it))]
    return found, [_point(it, None) for it in listed if it not in on_rail]


# Crank handles, gates and slots

_CRANK_HANDLE = _pattern(r"((?:CH[-_]?)?\d{1,3}[A-H]?(?:/\d{1,3})*|CH[-_]?[A-Z]?)(?:IN)?")
_GATE = _pattern(r"(?:[A-Z]{1,3}[-_]?)?\d{1,4}(?:[-/]?[A-Z\d]{1,3})*|LC|LX")
_AS_REQUIRED = _pattern(r"\b(?:in|free|locked|closed|gate|no)\b\.?")


def crank_handles(cell: str) -> list[str]:
    found = []
    for term in terms(_AS_REQUIRED.sub("", cell)):
        if not (handle := _CRANK_HANDLE.fullmatch(term)):
            raise UnreadableError(f"{term.strip()!r} is no crank handle's name")
        found += [f"CH{name}" if name[0].isdigit() else name for name in spread(handle[1])]
    return found


def gates(cell: str) -> list[str]:
    listed = terms(_AS_REQUIRED.sub("", cell))
    if odd := next((term for term in listed if not _GATE.fullmatch(term)), None):
        raise UnreadableError(f"{odd.strip()!r} is no gate's name")
    return listed


def slot(cell: str) -> str:
    if not re.fullmatch(r"\w[\w /.()-]{0,40}", cell) or re.search(r"\b(see|note|if|when)\b", cell.lower()):
        raise UnreadableError("it is no slot's name")
    return cell


def controls(cell: str) -> tuple[list[str], list[str], list[str]]:
    """A column of everything else that a route needs: its crank handles, its gates, and the rest."""
    listed = terms(_AS_REQUIRED.sub("", cell))
    handles = [it for it in listed if re.match(r"CH[-_]?\d", it, re.IGNORECASE)]
    crossings = [it for it in listed if re.match(r"L[CX][-_]?\d", it, re.IGNORECASE)]
    rest = [it for it in listed if it not in (*handles, *crossings)]
    return crank_handles(" ".join(handles)), gates(" ".join(crossings)), rest


# Signals and routes

_NUMERAL = re.compile(r" ?\(([ivx]+|[a-h]|\d)\)$")
_SIGNAL = _pattern(r"(?:[A-Z]{1,6}[-_ ]{0,3})?\d+[A-Z]{0,3}\d?(?:[-/_]\d+[A-Z]?|-[A-Z]{1,2})*(?:\([A-Z]\))?")
_DESCRIBING = _pattern(
    r"\b(?:up|dn|down|main|loop|line|branch|inner|outer|routing|home|starter|str|adv|advanced?|distant"
    r"|warner|calling[- ]?on|shunt|gate|auto|automatic|signal|lss|fss|east|west|north|south)\b\.?"
)
_LETTERS = re.compile(r"(?!(?:S|SH|CO?)$)[A-Z]{1,4}")
_ROUTE = _pattern(r"(?P<label>[^ ]+)(?: \(?(?P<way>SET TO .+?)\)?)?(?: \(?(?P<overlap>OV[\w-]+)\)?)?")
_WITH_WAY = _pattern(r"(?<![\w(/:-])([\w/:-]+) \(?(SET TO [\w/]+)\)?(?: OV[\w-]+)?")


def signal(cell: str) -> str:
    """Of `S-17/SH-117`, the first; of `S-1(ii)` or `S-1 (Dn home)`, the signal alone."""
    text = re.sub(r"(?<=[A-Z])\. ?(?=\d)", "-", " ".join(cell.split())).rstrip(".")
    name = _NUMERAL.sub("", re.split(r" ?/(?= ?[A-Za-z]+[- ]?\d)", text)[0])
    rest = re.sub(r"\( *\)", "", _DESCRIBING.sub("", name)).strip(" -")
    if name and (not rest or (rest.isdigit() and name != rest) or _LETTERS.fullmatch(rest)):
        return name
    if _SIGNAL.fullmatch(rest) and not _WORD.fullmatch(rest):
        return rest
    raise UnreadableError("it is no signal's name")


def numeral(signal_cell: str) -> str:
    """Of `S-1(ii)`, the `ii` that tells the route."""
    found = _NUMERAL.search(signal_cell)
    return found[1] if found else ""


class RouteName(NamedTuple):
    label: str
    #: Which of the route's overlaps is meant, such as `SET TO M/L`.
    way: str = ""


def route_name(cell: str) -> RouteName:
    """`1A SET TO M/L OV2_11` is route 1A, with one of its overlaps."""
    text = " ".join(cell.split())
    found = _ROUTE.fullmatch(text)
    return RouteName(found["label"], found["way"] or found["overlap"] or "") if found else RouteName(text)


def locked_routes(cell: str) -> Iterator[tuple[str, list[RouteName]]]:
    """Each term, with the routes or signals that it would stand for. Only the table can say if it does."""
    bracketed = _WITH_WAY.sub(r"(\1 \2)", " ".join(cell.split()))
    for term in terms(bracketed):
        label, way = route_name(term[1:-1].strip() if re.fullmatch(r"\(.*\)", term) else term)
        yield term, [RouteName(name, way) for name in spread(label)]


# Lengths

_METRES = {"": 1.0, "m": 1.0, "mtr": 1.0, "metre": 1.0, "meter": 1.0, "km": 1000.0}
_METRES |= {"ft": 0.3048, "feet": 0.3048, "yd": 0.9144, "yard": 0.9144}
_LENGTH = _pattern(r"([1-9]\d?,\d{3}(?:\.\d+)?|\d{1,6}(?:\.\d+)?) ?([a-z]*?)s?\.?")


def metres(cell: str, heading: str) -> float:
    """The unit is the cell's own, or else the heading's, or else the metre."""
    found = _LENGTH.fullmatch(cell)
    of_column = re.sub(r"track|circuit|section|length|\bin\b|s\b|[\W_]", "", heading.lower())
    unit = (found[2].lower() if found else "") or of_column
    if not found or unit not in _METRES or not (number := float(found[1].replace(",", ""))):
        raise UnreadableError(f"it is no length in {'metres' if unit in _METRES else 'm, km, ft or yd'}")
    if re.fullmatch(r"\d\d?,\d{3}" if unit == "km" else r"\d\d?\.\d{3}", found[1]):
        raise UnreadableError("its mark may part either thousands or decimals")
    return round(number * _METRES[unit], 3)
