"""The figures that rules and aggregates go by. A layout overrides one by its name."""

from dataclasses import dataclass

from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import SECOND, Millis

#: Every threshold of the modules imported so far.
THRESHOLDS: dict[str, "Threshold"] = {}


@dataclass(frozen=True, slots=True)
class Threshold:
    name: str
    default: float
    meaning: str

    def __post_init__(self) -> None:
        if THRESHOLDS.setdefault(self.name, self) != self:
            raise ValueError(f"two thresholds are named {self.name}")

    def value(self, layout: Layout) -> float:
        return layout.thresholds.get(self.name, self.default)

    def millis(self, layout: Layout) -> Millis:
        """For a threshold in seconds."""
        return round(layout.thresholds.get(self.name, self.default) * SECOND)


SETTLING = Threshold("settling_s", 2, "How long two relays may disagree before they are called inconsistent")
REGISTER_UNCERTAINTY = Threshold(
    "register_uncertainty_s", 60, "How far out a register's wall clock may be, until a correction says"
)
TD_SILENCE = Threshold("td_silence_s", 300, "The silence that makes a gap in a train describer's record")
HEARTBEAT_SILENCE = Threshold(
    "heartbeat_silence_s", 900, "The silence that makes a gap in the record of a logger with heartbeats"
)
EXPORT_GAP = Threshold(
    "export_gap_s", 60, "The time between two exports that is a gap even if nothing is seen to have changed"
)
INFERENCE_REACH = Threshold(
    "inference_reach_s", 7 * 86_400, "How far back an input's first change shows its earlier state"
)
LONGEST_DIP = Threshold(
    "supply_dip_s", 3_600, "How soon relays that drop together must come back to be a dip"
)
STUCK_PASSAGES = Threshold("stuck_passages", 3, "How many movements an input must miss to be called stuck")
