"""A train describer's signalling bytes, as its updates and refreshes leave them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from railtwin.domain.events.raw import BytesReported
from railtwin.domain.moments import MINUTE, Millis

#: No refresh takes longer, so one with no recorded start began this long ago. Fixed by the feed's design.
LONGEST_REFRESH = MINUTE


class ByteChange(NamedTuple):
    address: int
    value: int
    #: The bits that differ; all of them for a byte first seen.
    changed: int


@dataclass
class Describer:
    values: dict[int, int] = field(default_factory=dict)
    #: When each recent update came, and to which address; the oldest first.
    updates: list[tuple[Millis, int]] = field(default_factory=list)
    refresh_began: Millis | None = None

    def take(self, report: BytesReported, now: Millis) -> Iterator[ByteChange]:
        """A refresh is read at its start but sent slowly, so an update from that second on wins over it."""
        self._age(now)
        data = dict(enumerate(bytes.fromhex(report.data), report.address))
        if report.kind == "update":
            self.updates += [(now, address) for address in data]
        else:
            if report.address == 0:
                self.refresh_began = now
            for at, address in self.updates:
                if self.refresh_began is None or at >= self.refresh_began:
                    data.pop(address, None)
        for address, value in data.items():
            before = self.values.get(address)
            if value != before:
                self.values[address] = value
                yield ByteChange(address, value, 0xFF if before is None else value ^ before)

    def _age(self, now: Millis) -> None:
        horizon = now - LONGEST_REFRESH
        while self.updates and self.updates[0][0] < horizon:
            del self.updates[0]
        if self.refresh_began is not None and self.refresh_began < horizon:
            self.refresh_began = None
