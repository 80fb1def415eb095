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


@lru_cache(maxsize=8)
def _around(book: Casebook, code: str, hour: Millis) -> list[dict[str, Any]]:
    return [
        {name: it[name] for name in ("source", "reference", "fast", "uncertainty", "drift", "matches")}
        | {"ahead": round(it["fast"] - it["already_corrected"], 2)}
        for it in suggestions(book.timeline, code, hour - _EACH_SIDE, hour + HOUR + _EACH_SIDE)
    ]
