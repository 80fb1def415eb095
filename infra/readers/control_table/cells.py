"""What is written inside one cell of a control table. Each function raises ValueError with the cause."""

import re
import unicodedata

from railtwin.domain.layout.base import Direction, Lie
from railtwin.domain.layout.yard import SignalKind
from railtwin.infra.readers.times import plain_digits

MOST_NAMES_IN_A_CELL = 200
LONGEST_CELL = 4000

_DITTO = re.compile(r"""[-\s.]*(?:["“”„〃\u2032]+|''|’’|,,|do|ditto|same|वही)[-\s.]*""", re.IGNORECASE)
_NIL = re.compile(r"[-\s.]*(?:nil|none|n/?a|\[\s*\])?[-\s.]*", re.IGNORECASE)
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_AS_A_QUANTITY = re.compile(r"^(\d+)\.0+$")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?-(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b", re.IGNORECASE
)
_SEPARATORS = re.compile(r"""[\s,;&|\[\]'"]+""")
_SPLIT_PREFIX = re.compile(r"\b(CH|LC|SH|CO|S)\s*(-?)\s+(?=\d)", re.IGNORECASE)
_SPLIT_SUFFIX = re.compile(r"(?<=\w) +(?=(?:[A-C]?T|A/B|[NR]|\([NR]\))(?![\w/-]))|\s*(/)\s*")
_LIE_SUFFIX = re.compile(r"(.*?[\dAB])[-:]?\(?([NR])\)?", re.IGNORECASE)
_TRACK = re.compile(r".*T\d?|T\w+", re.IGNORECASE)
_ALTERNATIVES = re.compile(r"\bor\b", re.IGNORECASE)

#: The more particular first: an advanced starter is a starter too.
_KIND_WORDS: tuple[tuple[str, SignalKind], ...] = (
    (r"call", "calling_on"),
    (r"shunt", "shunt"),
    (r"distant", "distant"),
    # A semi-automatic signal may be under a cabin's control, and is then passed only on authority.
    (r"^(?!.*semi).*\bauto(matic)?\b", "automatic"),
    (r"adv|last stop|\blss\b", "advanced_starter"),
    (r"start", "starter"),
    (r"home|first stop", "home"),
    (r"^(stop|main)$|semi.?auto", "stop"),
)


def plain(cell: str) -> str:
    """With Western digits and hyphens, and 101 for 101.0; empty for `Nil` or a dash."""
    if len(cell) > LONGEST_CELL:
        raise ValueError(f"a cell is past the limit of {LONGEST_CELL:,} characters")
    text = _DASHES.sub("-", plain_digits(unicodedata.normalize("NFKC", cell))).strip()
    text = _AS_A_QUANTITY.sub(r"\1", text)
    return "" if _NIL.fullmatch(text) else text


def is_ditto(cell: str) -> bool:
    return _DITTO.fullmatch(cell) is not None


def names(cell: str) -> list[str]:
    if date := _DATE.search(cell):
        raise ValueError(f"{date[0]} is a date that a spreadsheet made of a name; format the column as text")
    text = _SPLIT_SUFFIX.sub(lambda match: match[1] or "", _SPLIT_PREFIX.sub(r"\1\2", cell))
    words = (word.rstrip(".") for word in _SEPARATORS.split(text))
    found = [word for word in words if word.lower() != "and" and not _NIL.fullmatch(word)]
    if len(found) > MOST_NAMES_IN_A_CELL:
        raise ValueError(f"a cell is past the limit of {MOST_NAMES_IN_A_CELL} names")
    return found


def alternatives(cell: str) -> list[str]:
    return _ALTERNATIVES.split(cell)


def is_track(name: str) -> bool:
    return _TRACK.fullmatch(name) is not None


def point_and_lie(word: str) -> tuple[str, Lie]:
    """`211R` and `(211)` are reverse; `211N` and a bare `211` are normal."""
    if marked := _LIE_SUFFIX.fullmatch(word):
        return marked[1], "reverse" if marked[2].upper() == "R" else "normal"
    if word.startswith("(") and word.endswith(")"):
        return word[1:-1], "reverse"
    if "(" in word or ")" in word:
        raise ValueError(f"cannot tell how {word} lies; write each point as in 211N or 211R")
    return word, "normal"


def kind_in(words: str) -> SignalKind | None:
    """Of a description, only what comes before `to` or `from` is about the signal itself."""
    own = re.split(r"\b(?:up ?to|to|from)\b", words.lower())[0].strip()
    return next((kind for pattern, kind in _KIND_WORDS if re.search(pattern, own)), None)


def direction_below(subheading: str) -> Direction | None:
    """Under `UP SIGNALS` all face one way. Under `UP LINE` a shunt signal may face either."""
    is_of_signals = re.fullmatch(r"\w+\.? +(direction|signals|trains)\W*", subheading, re.IGNORECASE)
    return direction_in(subheading) if is_of_signals else None


def direction_in(words: str) -> Direction | None:
    """`Up home` says which way its trains run; `UP and DN loop line` does not."""
    found = re.match(r"(up|dn|down)\b(?!.{0,12}\b(?:dn|down|up)\b)", words.lower())
    return None if not found else "up" if found[1] == "up" else "down"
