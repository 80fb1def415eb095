"""A layout's conflicts, as `railtwin layout conflicts` lists them."""

from collections import Counter
from typing import Any

from railtwin.domain.layout.locking import compare_locking
from railtwin.domain.layout.station import Layout


def listed_conflicts(layout: Layout) -> list[dict[str, Any]]:
    return [
        {
            "routes": list(pair.routes),
            "written": list(pair.written),
            "derived": pair.derived is not None,
            "listed": pair.listed,
            "why": pair.why,
            "signals_only": pair.derived == "signals",
            "incomplete": any(layout.route[name].incomplete for name in pair.routes),
        }
        for pair in compare_locking(layout)
    ]


def in_figures(pairs: list[dict[str, Any]]) -> str:
    counts = Counter((pair["derived"], pair["listed"]) for pair in pairs)
    if not any(listed for _, listed in counts):
        return f"Derived: {len(pairs):,}. The layout lists none to compare with."
    return (
        f"Derived and listed: {counts[True, True]:,}. Only derived: {counts[True, False]:,}. "
        f"Only listed: {counts[False, True]:,}."
    )
