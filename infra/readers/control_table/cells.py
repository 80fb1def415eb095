"""A cell's plain text, and what a cell of words says about a signal."""

import re
import unicodedata

from railtwin.domain.layout.base import Direction
from railtwin.domain.layout.yard import SignalKind
from railtwin.infra.readers.control_table.grammar import UnreadableError
from railtwin.infra.readers.times import plain_digits

LONGEST_CELL = 10_000

_NIL = re.compile(
    r"[-_\s.]*+(?:nil|none|n[./]? ?a|not (?:applicable|required|provided)|\[\s*\])?[-_\s.]*", re.IGNORECASE
)
#: Normalising would make digits of these, and 2T2 of 2T with a footnote.
_RAISED = re.compile("[\u00b9\u00b2\u00b3\u2070-\u2079\u2460-\u2473]")
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_AS_A_QUANTITY = re.compile(r"^(\d+)\.0+$")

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
    text = _DASHES.sub("-", plain_digits(unicodedata.normalize("NFKC", _RAISED.sub("*", cell))))
    text = _AS_A_QUANTITY.sub(r"\1", " ".join(text.split()))
    return "" if _NIL.fullmatch(text) else text


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def kind_in(words: str) -> SignalKind | None:
    """Of a description, only what comes before `to` or `from` is about the signal itself."""
    own = re.split(r"\b(?:up ?to|to|from)\b", words.lower())[0].strip()
    return next((kind for pattern, kind in _KIND_WORDS if re.search(pattern, own)), None)


def stated_kind(cell: str) -> SignalKind | None:
    kind = kind_in(cell)
    if cell and kind is None:
        raise UnreadableError(
            "a kind is home, starter, advanced starter, stop, automatic, calling-on, shunt or distant"
        )
    return kind


def stated_direction(cell: str) -> Direction | None:
    direction = direction_in(cell)
    if cell and direction is None:
        raise UnreadableError("a direction is Up or Down")
    return direction


def direction_below(subheading: str) -> Direction | None:
    """Under `UP SIGNALS` all face one way. Under `UP LINE` a shunt signal may face either."""
    is_of_signals = re.fullmatch(r"\w+\.? +(direction|signals|trains)\W*", subheading, re.IGNORECASE)
    return direction_in(subheading) if is_of_signals else None


def direction_in(words: str) -> Direction | None:
    """`Up home` says which way its trains run; `UP and DN loop line` does not."""
    found = re.match(r"(up|dn|down)\b(?!.{0,12}\b(?:dn|down|up)\b)", words.lower())
    return None if not found else "up" if found[1] == "up" else "down"
