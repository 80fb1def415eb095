"""Keeps the twins' output from one position of the journal to the next, and reads only what may differ."""

from collections.abc import Callable
from typing import Any, NamedTuple

from railtwin.domain.moments import EARLIEST, LATEST, Millis
from railtwin.replay.derived.tables import Derived, Reading, Watermark


class _Held(NamedTuple):
    period: tuple[Millis, Millis]
    reading: Reading
    #: A position of the journal for which the reading is right.
    position: int


class OutputCache:
    """For one store. It holds the period that was last asked for, of each kind at each station.

    Threads may share it. What it gives is shared too, and must not be changed.
    """

    def __init__(self) -> None:
        self._held: dict[tuple[str, type], _Held] = {}

    def read(
        self,
        derived: Derived,
        code: str,
        kind: type,
        period: tuple[Millis, Millis],
        position: int,
        first_change: Callable[[str, Watermark], Millis],
    ) -> list[Any]:
        """`derived` has been brought to `position`; `first_change` compares that with an older watermark."""
        period = max(EARLIEST, period[0]), min(LATEST, period[1])
        held, reading = self._held.get((code, kind)), None
        if held and held.period == period:
            if derived.watermark(code) == held.reading.watermark:
                reading = held.reading
            else:
                since = first_change(code, held.reading.watermark._replace(position=held.position))
                reading = _spliced(held.reading, since, derived.read(code, kind, *period, since))
        reading = reading or derived.read(code, kind, *period)
        # Another process may have taken the tables further meanwhile.
        if reading.watermark.position <= position:
            self._held[code, kind] = _Held(period, reading, position)
        return reading.items


def _spliced(old: Reading, since: Millis, new: Reading) -> Reading | None:
    """A twin cannot look ahead, so what it wrote before the first change stands."""
    rows = [row for row in zip(old.segments, old.items, strict=True) if row[0] < since]
    # A rebuild may have put its checkpoints elsewhere, and then the two parts do not meet.
    if len(rows) != new.passed_over:
        return None
    rows += zip(new.segments, new.items, strict=True)
    rows.sort(key=lambda row: row[1].at)
    return Reading(new.watermark, [segment for segment, _ in rows], [item for _, item in rows])
