"""Which train a train describer shows in each berth."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from railtwin.domain.events.raw import BerthObserved
from railtwin.domain.layout.station import Layout
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.timeline import Gap
from railtwin.domain.twin import Twin


class Description(NamedTuple):
    train: str
    source: str


@dataclass
class Berths(Aggregate, stored_as="Berths"):
    """A berth that is not here is empty, or has not been heard of."""

    described: dict[str, Description] = field(default_factory=dict)

    @on(BerthObserved)
    def _berth(self, twin: Twin, event: BerthObserved) -> None:
        for berth in filter(None, (event.from_berth, event.to_berth)):
            self.described.pop(berth, None)
        if event.to_berth and event.train:
            self.described[event.to_berth] = Description(event.train, event.source)

    @on(Gap)
    def _forget(self, twin: Twin, gap: Gap) -> None:
        self.described = {berth: it for berth, it in self.described.items() if it.source != gap.source}

    def view(self, layout: Layout) -> dict[str, Any]:
        return {"berths": {berth: it.train for berth, it in sorted(self.described.items())}}
