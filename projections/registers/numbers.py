"""Finds the private numbers that go with something done."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from railtwin.domain.events.train_registers import PrivateNumberGiven
from railtwin.domain.moments import MINUTE, Mark
from railtwin.projections.registers.archive import Archive, Written

Number = Written[PrivateNumberGiven]


class Exchange(NamedTuple):
    given: str | None
    received: str | None


def purpose_of(entry: PrivateNumberGiven) -> str:
    return entry.purpose.lower().replace(" ", "_")


def parties(archive: Archive, entry: PrivateNumberGiven) -> tuple[str, str]:
    """The giver and the receiver; a station by its code, however it was written."""
    code_of = archive.book.timeline.directory.code_of
    return code_of(entry.giver), code_of(entry.receiver)


def numbers_near(
    archive: Archive,
    numbers: list[Number],
    mark: Mark,
    purpose: str,
    section: str | None,
    train: str | None = None,
) -> Exchange:
    """The last exchange about this section before the mark, or one written up just after it."""
    first = bisect_left(numbers, mark.at - archive.window, key=lambda it: it.mark.at)
    last = bisect_right(numbers, mark.at + MINUTE + mark.slack, key=lambda it: it.mark.at)
    ends = next((set(it.stations) for it in archive.layout.sections if it.name == section), None)
    by_this_station = {
        parties(archive, entry)[0] == archive.code: entry.number
        for _, entry in numbers[first:last]
        if purpose_of(entry) == purpose
        and entry.section in (None, section)
        and set(parties(archive, entry)) == ends
        and (train is None or entry.train in (None, train))
    }
    return Exchange(by_this_station.get(True), by_this_station.get(False))
