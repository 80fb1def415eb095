"""Spells of decoded state, and point throws.

They are not stored, for there are as many as there are events. A twin of the few parts that decode them
makes them again from the checkpoint before the period.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from railtwin.domain.aggregates.panel import UNKNOWN
from railtwin.domain.errors import WrongCallError
from railtwin.domain.flaws import INFERRED, FlawKind
from railtwin.domain.moments import MINUTE, SECOND, Mark, Millis
from railtwin.projections.casebook import Casebook
from railtwin.replay.changes import KINDS, Became, Thrown, changes, throws

#: A change is known only once it has outlasted a changeover, so the twin runs on past the period.
_RUN_OUT: Millis = MINUTE
_INFERRED = "it is inferred from the input's first change"


class Interval(NamedTuple):
    station: str
    kind: str
    name: str
    state: str
    start: Millis
    end: Millis
    duration_s: float
    #: The record shows it both begin and end, within the period. If not, it may have lasted longer.
    complete: bool
    in_doubt: bool
    why: str | None
    #: The ids of the events that began and ended it.
    evidence: list[str]


class Throw(NamedTuple):
    station: str
    point: str
    lie: str
    start: Millis
    end: Millis
    #: None where the record cannot time it.
    duration_s: float | None
    evidence: list[str]


def intervals(
    book: Casebook, code: str, start: Millis, end: Millis, kinds: Collection[str] = KINDS
) -> list[Interval]:
    """Earliest first, and cut to the period and to the record."""
    if unknown := [it for it in kinds if it not in KINDS]:
        raise WrongCallError(f"{unknown[0]!r} is no kind of interval; the kinds are {', '.join(KINDS)}")
    if (recorded := book.timeline.period(code)) is None:
        return []
    start, end = max(start, recorded[0]), min(end, recorded[1])
    found = changes(book.replay(code), kinds, start, min(end + _RUN_OUT, recorded[1]))
    # A register may go on for days after a logger has stopped, and shows nothing of its inputs.
    ends = {it.name: it.last for it in book.timeline.sources(code) if it.last and not it.is_register}
    ends[""] = max(ends.values(), default=end)
    spells = []
    for began, ended in _paired(found):
        known_until = ends.get("" if began.kind == "section" else began.mark.source, end)
        first, last = max(start, began.at), min(end, ended.at if ended else known_until)
        if began.state is not None and (first < last or began.at == first == last):
            spells.append(_interval(code, began, began.state, ended, first, last))
    return sorted(spells, key=lambda it: (it.start, it.kind, it.name))


def point_throws(book: Casebook, code: str, start: Millis, end: Millis) -> list[Throw]:
    """Those that ended in the period, in that order."""
    if (recorded := book.timeline.period(code)) is None:
        return []
    found = throws(book.replay(code), max(start, recorded[0]), min(end + _RUN_OUT, recorded[1]))
    return [_throw(code, it) for it in found if start <= it.at <= end]


def _paired(found: Iterator[Became]) -> Iterator[tuple[Became, Became | None]]:
    standing: dict[tuple[str, str], Became] = {}
    for change in found:
        began = standing.get(key := (change.kind, change.name))
        if began is None or began.state != change.state:
            standing[key] = change
            if began:
                yield began, change
    yield from ((began, None) for began in standing.values())


def _interval(
    code: str, began: Became, state: str, ended: Became | None, first: Millis, last: Millis
) -> Interval:
    why = _why_in_doubt(state, began.mark)
    is_seen_to_end = (
        ended is not None and ended.at == last and ended.state != UNKNOWN and not ended.mark.caveat
    )
    complete = not why and began.before != UNKNOWN and began.at == first and is_seen_to_end
    evidence = [it.mark.id for it in (began, ended) if it and it.mark.id and it.at <= last]
    seconds = (last - first) / SECOND
    return Interval(
        code, began.kind, began.name, state, first, last, seconds, complete, bool(why), why, evidence
    )


def _why_in_doubt(state: str, mark: Mark) -> str | None:
    if state != UNKNOWN:
        return _INFERRED if mark.caveat == INFERRED else None
    return "the record does not show it" if mark.caveat in ("", INFERRED) else FlawKind(mark.caveat).reason


def _throw(code: str, it: Thrown) -> Throw:
    left, made = it.throw.left, it.throw.mark
    is_timed = left.at < made.at and not (left.doubt(made) or left.caveat or made.caveat)
    seconds = (made.at - left.at) / SECOND if is_timed else None
    evidence = list(dict.fromkeys((left.id, made.id)))
    return Throw(code, it.throw.point, it.throw.lie, left.at, made.at, seconds, evidence)
