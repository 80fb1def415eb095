"""Checks of a train's entries besides their times: the line that they name, and their order."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import combinations
from operator import attrgetter
from typing import NamedTuple

from railtwin.domain.aggregates.interlocking.registers import spelled
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.events.train_registers import EntryMade, PrivateNumberGiven, TrainReported, called_line
from railtwin.domain.moments import HOUR, MINUTE, Mark, Millis
from railtwin.projections.registers.archive import Archive
from railtwin.projections.registers.observers import LineCrossed
from railtwin.projections.registers.reconciling import Check, Outcome

#: A train is entered as it stops or starts on its line, which may be this long from the section's end.
ACROSS_THE_YARD = 10 * MINUTE
#: Entries further apart than this may be of two runs under one number.
_ONE_RUN = 6 * HOUR
_AT = attrgetter("at")

_ASKED, _LINE_CLEAR, _ENTERING, _OUT = (
    "the asking for line clear",
    "line clear",
    "train entering section",
    "train out of section",
)
_ARRIVAL, _DEPARTURE = "the arrival", "the departure"
_STAGES = {
    "line_clear_enquiry": _ASKED,
    "line_clear": _LINE_CLEAR,
    "train_entering_section": _ENTERING,
    "train_out_of_section": _OUT,
    "arrived": _ARRIVAL,
    "pushed_back": _ARRIVAL,
    "departed": _DEPARTURE,
    "passed": _DEPARTURE,
}
#: By whether the train is going: the pairs whose order is fixed.
_ORDERS = {
    True: [
        *combinations((_ASKED, _LINE_CLEAR, _DEPARTURE, _OUT), 2),
        (_LINE_CLEAR, _ENTERING),
        (_ENTERING, _OUT),
    ],
    False: [*combinations((_ASKED, _LINE_CLEAR, _ENTERING, _ARRIVAL, _OUT), 2)],
}


class _Noted(NamedTuple):
    mark: Mark
    stage: str
    section: str | None


class LineCheck:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._crossings: dict[tuple[str, bool], list[LineCrossed]] = defaultdict(list)
        for crossing in archive.records(LineCrossed):
            self._crossings[crossing.direction, crossing.onto].append(crossing)

    def of(self, report: TrainReported, section: str | None, at: Millis, *, outward: bool) -> Outcome | None:
        """`at` is when the train passed this end of the section. Any train's use of the line excuses it."""
        layout = self._archive.layout
        line = layout.line.get(spelled(report.line or "", layout.line))
        if line is None or not any(layout.track[it].circuited for it in line.tracks):
            return None
        used = self._lines_used(section, at, outward=outward)
        if not used or line.name in used or self._is_in_doubt(line.tracks, at):
            return None
        shown = " or ".join(map(called_line, sorted(used)))
        return Outcome(
            Check.LINE_DIFFERS, f"It is entered on {called_line(line.name)}; the tracks show {shown}."
        )

    def _lines_used(self, section: str | None, at: Millis, *, outward: bool) -> set[str]:
        landmarks = landmarks_of(self._archive.layout)
        ends = landmarks.departures if outward else landmarks.arrivals
        used: set[str] = set()
        for direction in {way for (_, way), name in ends.items() if name == section}:
            own = self._crossings[direction, not outward]
            first = bisect_left(own, at - ACROSS_THE_YARD, key=_AT)
            last = bisect_right(own, at + (MINUTE if outward else ACROSS_THE_YARD), key=_AT)
            # A train may be held for long between its line and the section, so the nearest counts too.
            place = bisect_right(own, at, key=_AT) - outward
            nearest = [it for it in own[max(place, 0) : place + 1] if abs(it.at - at) <= HOUR]
            used.update(it.subject for it in (*own[first:last], *nearest))
        return used

    def _is_in_doubt(self, tracks: tuple[str, ...], at: Millis) -> bool:
        sources = self._archive.book.quality(self._archive.code, at - HOUR, at + HOUR)
        return any(it.relay is None or it.equipment in tracks for source in sources for it in source.flaws)


class OrderCheck:
    """The entries are set against each other, so it needs no logger and no clock's error matters."""

    def __init__(self, archive: Archive) -> None:
        self._lag = archive.lag
        self._by_train: dict[str | None, list[_Noted]] = defaultdict(list)
        for mark, report in archive.written(TrainReported):
            self._note(report.train, mark, report.movement, report.section)
        for mark, entry in archive.written(EntryMade):
            self._note(entry.train, mark, entry.purpose, entry.section)
        for mark, number in archive.written(PrivateNumberGiven):
            self._note(number.train, mark, number.purpose, number.section)

    def of(self, train: str, mark: Mark, section: str | None, *, outward: bool) -> Outcome | None:
        """For the entry of an arrival or a departure, which `mark` is."""
        movement, own = _DEPARTURE if outward else _ARRIVAL, self._stages(train, mark, section)
        # With two runs over one section, a message may be of either.
        ran_twice = len(own.get(_ARRIVAL, [])) + len(own.get(_DEPARTURE, [])) > 1
        own[movement] = [mark]
        for earlier, later in [(_LINE_CLEAR, movement)] if ran_twice else _ORDERS[outward]:
            # A train is out of its section a little before it stops.
            margin = self._lag if (earlier, later) == (_ARRIVAL, _OUT) else 0
            if _all_before(own.get(later), own.get(earlier), margin):
                return _out_of_order(earlier, later)
        return self._of_stop(train, mark, section, movement)

    def _of_stop(self, train: str, mark: Mark, section: str | None, movement: str) -> Outcome | None:
        """A train may well go into a section, and then come back from that one."""
        near = [it for it in self._by_train[train] if abs(it.mark.at - mark.at) <= _ONE_RUN]
        stop = {stage: [it.mark for it in near if it.stage == stage] for stage in (_ARRIVAL, _DEPARTURE)}
        others = [it for it in near if it.stage in stop and it.stage != movement]
        goes_on = any(it.section != section and abs(it.mark.at - mark.at) <= HOUR for it in others)
        if goes_on and _all_before(stop[_DEPARTURE], stop[_ARRIVAL]):
            return _out_of_order(_ARRIVAL, _DEPARTURE)
        return None

    def of_line_clear(self, train: str, section: str | None, entered: Mark) -> Outcome | None:
        """Against the logger's time for the train's entering the section."""
        taken = self._stages(train, entered, section).get(_LINE_CLEAR)
        if taken and all(entered.at_least_until(it) > self._lag for it in taken):
            return Outcome(Check.OUT_OF_ORDER, "Line clear is entered after the train was in the section.")
        return None

    def _note(self, train: str | None, mark: Mark, what: str, section: str | None) -> None:
        if train and (stage := _STAGES.get(what.lower().replace(" ", "_"))):
            self._by_train[train].append(_Noted(mark, stage, section))

    def _stages(self, train: str, near: Mark, section: str | None) -> dict[str, list[Mark]]:
        stages = defaultdict(list)
        for it in self._by_train.get(train, ()):
            if section and it.section == section and abs(it.mark.at - near.at) <= _ONE_RUN:
                stages[it.stage].append(it.mark)
        return dict(stages)


def _all_before(these: list[Mark] | None, those: list[Mark] | None, margin: Millis = 0) -> bool:
    """A step may be taken twice, as after a cancellation. One pair in order is enough."""
    if not (these and those):
        return False
    return all(one.at < other.at and one.at_least_until(other) >= margin for one in these for other in those)


def _out_of_order(earlier: str, later: str) -> Outcome:
    return Outcome(Check.OUT_OF_ORDER, f"{earlier.capitalize()} is entered after {later}.")
