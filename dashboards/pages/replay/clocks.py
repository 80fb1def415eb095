"""Clocks that disagree near the cursor. An officer must hear of them before blaming anyone."""

from functools import lru_cache
from typing import Any

from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.domain.moments import HOUR, Millis
from railtwin.projections.casebook import Casebook
from railtwin.projections.clocks import suggestions

_EACH_SIDE = HOUR


def disagreements(scene: Scene, at: Millis) -> list[dict[str, Any]]:
    return _around(scene.book, scene.code, at - at % HOUR)


def remedies(scene: Scene, at: Millis) -> list[dict[str, Any]]:
    """Two for each disagreement, since the record cannot show which of the clocks was right."""
    hour, both_ways = at - at % HOUR, []
    for it in _around(scene.book, scene.code, hour):
        pair = (it["reference"], it["source"])
        reversed_ = _around(scene.book, scene.code, hour, trusted=it["source"])
        both_ways += [it, *(other for other in reversed_ if (other["source"], other["reference"]) == pair)]
    return both_ways


@lru_cache(maxsize=16)
def _around(book: Casebook, code: str, hour: Millis, trusted: str | None = None) -> list[dict[str, Any]]:
    return [
        {name: value for name, value in it.items() if name != "evidence"}
        | {"ahead": round(it["fast"] - it["already_corrected"], 2)}
        for it in suggestions(book.timeline, code, hour - _EACH_SIDE, hour + HOUR + _EACH_SIDE, trusted)
    ]
