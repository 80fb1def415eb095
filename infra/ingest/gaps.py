"""The serial numbers that one document lacks. The replay judges gaps again, over all the evidence."""

from collections import deque
from dataclasses import dataclass

from railtwin.domain.moments import Millis
from railtwin.infra.journal.observations import Kind, Observations

_WRAP = 65_536
#: A serial number further back than this has restarted, and is not merely late.
_LATE = 64
_REMEMBERED = 100


@dataclass
class SerialGap:
    station: str
    source: str
    after: int
    width: int
    missing: int
    since: Millis
    until: Millis


class Serials:
    def __init__(self) -> None:
        self.count = 0
        self._last: dict[str, tuple[int, Millis]] = {}
        self._first: list[SerialGap] = []
        self._recent: deque[SerialGap] = deque(maxlen=_REMEMBERED)

    def first(self, most: int) -> list[SerialGap]:
        return [gap for gap in self._first if gap.missing][:most]

    def take(self, them: Observations) -> None:
        last = self._last
        for kind, seq, at in zip(them.kinds, them.seqs, them.ats, strict=True):
            if seq is None:
                continue
            before = last.get(kind.source)
            if before is None or seq == before[0] + 1 or self._moves_on(kind, before, seq, at):
                last[kind.source] = (seq, at)

    def _moves_on(self, kind: Kind, before: tuple[int, Millis], seq: int, at: Millis) -> bool:
        """Notes a gap, or a late serial number that fills one."""
        step = _steps(before[0], seq)
        if step > 1 and (seq > 1 or before[0] >= _WRAP - _LATE):
            gap = SerialGap(kind.station, kind.source, before[0], step - 1, step - 1, before[1], at)
            self.count += 1
            self._recent.append(gap)
            if len(self._first) < _REMEMBERED:
                self._first.append(gap)
        if not -_LATE <= step < 0:
            return True
        for gap in self._recent:
            if gap.source == kind.source and gap.missing and 0 < _steps(gap.after, seq) <= gap.width:
                gap.missing -= 1
                self.count -= not gap.missing
                return False
        return True


def _steps(before: int, after: int) -> int:
    """Negative if it went back."""
    if max(before, after) >= _WRAP:
        return after - before
    return (after - before + _WRAP // 2) % _WRAP - _WRAP // 2
