"""Approaches at red as pandas frames."""

from typing import TYPE_CHECKING, Any

from railtwin.api.frames import TIME, frame_of
from railtwin.projections.approaches.trains import Precursor
from railtwin.projections.question import Question

if TYPE_CHECKING:
    import pandas as pd

_SIGNAL = {
    "rank": "int64",
    **dict.fromkeys(("station", "signal", "kind"), "str"),
    **dict.fromkeys(("approaches", "at_red", "unknown"), "int64"),
    **dict.fromkeys(("rate", "rate_low", "rate_high"), "float64"),
    "too_few": "bool",
    "peers_rate": "float64",
    "stands_out": "bool",
    **dict.fromkeys(("cleared_before_passing", "cleared_before_arrival"), "Int64"),
    **dict.fromkeys(("held_median_s", "held_longest_s", "held_total_s"), "float64"),
    **{kind.value: "Int64" for kind in Precursor},
    **{f"spads_per_approach_at_red{end}": "float64" for end in ("", "_low", "_high")},
    "by_berth": "int64",
    "simulated": "bool",
}
_APPROACH = {
    "at": TIME,
    **dict.fromkeys(("station", "signal", "train", "track", "aspect"), "str"),
    "at_red": "boolean",
    **dict.fromkeys(("cleared_at", "put_back_at", "passed_at"), TIME),
    **dict.fromkeys(("held_s", "mean_kmph"), "float64"),
    **dict.fromkeys(("cleared_late", "fast", "spad"), "bool"),
    "evidence": "str",
    "simulated": "bool",
}


def approaches_frame(question: Question, rows: list[dict[str, Any]], *, each: bool) -> "pd.DataFrame":
    return frame_of(question, rows, _APPROACH if each else _SIGNAL)
