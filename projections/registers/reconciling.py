"""Sets what the record shows against what was written down, one for one."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple, Protocol, TypeVar

from railtwin.domain.moments import MINUTE, Mark, Millis, spoken
from railtwin.projections.registers.archive import Archive


class Check(StrEnum):
    AGREES = "agrees"
    NO_ENTRY = "no entry"
    NO_MOVEMENT = "no movement"
    TIMES_DIFFER = "times differ"
    READING_SKIPS = "reading skips"
    LINE_DIFFERS = "line differs"
    OUT_OF_ORDER = "out of order"
    NOT_CHECKED = "not checked"

    @property
    def is_discrepancy(self) -> bool:
        return self not in (Check.AGREES, Check.NOT_CHECKED)


class Outcome(NamedTuple):
    check: Check
    remark: str = ""

    def adding(self, remark: str) -> "Outcome":
        return Outcome(self.check, f"{self.remark} {remark}".strip())

    def despite(self, other: "Outcome | None") -> "Outcome":
        """A discrepancy from another check takes this one's place, and keeps its remark."""
        return other.adding(self.remark) if other and other.check.is_discrepancy else self


TOO_BRIEF = Outcome(Check.NOT_CHECKED, "It is not known to have lasted long enough to need an entry.")


class Timed(Protocol):
    @property
    def mark(self) -> Mark: ...


A = TypeVar("A", bound=Timed)
B = TypeVar("B", bound=Timed)


def apart(one: Mark, other: Mark) -> Millis:
    """The least that can lie between them, given whole minutes and the clocks' doubt."""
    return max(one.at_least_until(other), other.at_least_until(one), 0)


def pair(
    archive: Archive, acts: Sequence[A], entries: Sequence[B], fit: Callable[[A, B], bool]
) -> Iterator[tuple[A, B] | tuple[A, None] | tuple[None, B]]:
    """Both earliest first. Close pairs are settled first, so that one omission does not shift the rest."""
    times = [entry.mark.at for entry in entries]
    widest = max((it.mark.span + it.mark.slack for it in (*acts, *entries)), default=0)
    partners: dict[int, int] = {}
    free = set(range(len(entries)))
    for reach in sorted((MINUTE, archive.lag, archive.window)):
        for number, act in enumerate(acts):
            if number in partners:
                continue
            first, last = act.mark.at - reach - 2 * widest, act.mark.at + reach + 2 * widest
            near = (it for it in range(bisect_left(times, first), bisect_right(times, last)) if it in free)
            fitting = (
                it for it in near if apart(act.mark, entries[it].mark) <= reach and fit(act, entries[it])
            )
            if (found := next(fitting, None)) is not None:
                partners[number] = found
                free.remove(found)
    for number, act in enumerate(acts):
        yield (act, entries[partners[number]]) if number in partners else (act, None)
    yield from ((None, entries[number]) for number in sorted(free))


def compared(archive: Archive, act: Mark, entry: Mark, what: str = "The entry") -> Outcome:
    if apart(act, entry) <= archive.lag:
        return Outcome(Check.AGREES)
    way = "later" if entry.at > act.at else "earlier"
    return Outcome(Check.TIMES_DIFFER, f"{what} is timed at least {spoken(apart(act, entry))} {way}.")


def unentered(register_is_on_record: bool) -> Outcome:
    if register_is_on_record:
        return Outcome(Check.NO_ENTRY, "The station's register has no entry for it.")
    return Outcome(Check.NOT_CHECKED, "No such entries are on record for that day.")


def unseen(archive: Archive, entry: Mark, *, is_logged: bool) -> Outcome:
    """`is_logged`: the logger is known to record this kind of thing."""
    if not is_logged:
        return Outcome(Check.NOT_CHECKED, "From the station's register; no logger shows this equipment.")
    if not archive.is_watched(entry):
        return Outcome(Check.NOT_CHECKED, "From the station's register; the logger was not on record.")
    return Outcome(Check.NO_MOVEMENT, "It is entered, and the logger shows nothing for it.")


def evidence(*items: Timed | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys(item.mark.id for item in items if item))
