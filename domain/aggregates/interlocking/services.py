"""What keeps the interlocking working: its power, its relay room and its crank handles."""

from dataclasses import dataclass
from typing import Any

from railtwin.domain.aggregates.panel import UNKNOWN, KeyChanged, Panel, PowerChanged, RelayRoomChanged
from railtwin.domain.findings import StateRecord
from railtwin.domain.layout.station import Layout
from railtwin.domain.parts import Aggregate, on
from railtwin.domain.twin import Twin

NO_SUPPLY = "none"


def is_generator(supply: str) -> bool:
    return supply.casefold().startswith(("gen", "dg"))


def is_crank_handle(layout: Layout, key: str) -> bool:
    return any(handle.name == key for handle in layout.crank_handles)


def is_cranked(twin: Twin, point: str) -> bool:
    """Its crank handle is out."""
    handles = (handle for handle in twin.layout.crank_handles if point in handle.points)
    return any(twin[Panel].key(handle.name).value == "out" for handle in handles)


def _order_of_changeover(supply: str) -> tuple[bool, bool, str]:
    return is_generator(supply), supply.casefold() != "at", supply


class PowerState(StateRecord):
    in_use: str


class RelayRoomState(StateRecord): ...


class CrankHandleState(StateRecord): ...


@dataclass
class Services(Aggregate, stored_as="Services"):
    #: The first that is available, in the order of changeover: traction (AT), local, generator.
    supply_in_use: str = UNKNOWN

    @on(PowerChanged)
    def _power(self, twin: Twin, change: PowerChanged) -> None:
        states = {supply: reading.value for supply, reading in twin[Panel].power.items()}
        available = [supply for supply, state in states.items() if state == "on"]
        otherwise = UNKNOWN if UNKNOWN in states.values() else NO_SUPPLY
        self.supply_in_use = min(available, key=_order_of_changeover, default=otherwise)
        twin.record(PowerState(twin.now, change.name, change.mark.id, change.value, self.supply_in_use))

    @on(RelayRoomChanged)
    def _relay_room(self, twin: Twin, change: RelayRoomChanged) -> None:
        twin.record(RelayRoomState(twin.now, change.name, change.mark.id, change.value))

    @on(KeyChanged)
    def _crank_handle(self, twin: Twin, change: KeyChanged) -> None:
        if is_crank_handle(twin.layout, change.name):
            twin.record(CrankHandleState(twin.now, change.name, change.mark.id, change.value))

    def view(self, layout: Layout) -> dict[str, Any]:
        return {"supply_in_use": self.supply_in_use}
