"""The replay page. Dash lays it out; the player in assets/modules/replay runs it, from `routes`."""

from typing import Any

from dash.development.base_component import Component

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.components import island, nothing_on_record
from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.replay.reasons import present_id
from railtwin.dashboards.pages.replay.routes import add_routes
from railtwin.dashboards.pages.replay.scene import Scene, typed_time
from railtwin.dashboards.users import current_user
from railtwin.dashboards.yard.svg import is_drawn
from railtwin.domain.moments import DAY, to_iso
from railtwin.infra.journal import Journal


def workbench_settings(journal: Journal, query: Query) -> dict[str, Any]:
    """What `openWorkbench` needs in the browser."""
    scene = Scene.of(journal, query)
    timeline, user = scene.book.timeline, current_user()
    first, last = scene.period
    at = typed_time(query["at"], scene.zone) if "at" in query else first if last - first < DAY else last
    layout = timeline.directory.layout(scene.code, at)
    return {
        "station": scene.code,
        "name": layout.name,
        "zone": layout.zone,
        "at": at,
        "event": query.get("event"),
        "finding": present_id(scene, query["finding"], at) if "finding" in query else None,
        "knownAt": None if scene.known_at is None else to_iso(scene.known_at, scene.zone),
        "simulated": any(map(timeline.is_simulated, (scene.code, *layout.neighbours))),
        "example": layout.example,
        "isDrawn": is_drawn(layout),
        "neighbours": [code for code in layout.neighbours if timeline.period(code)],
        "user": user.name,
        "mayWrite": user.may_write and not journal.read_only,
    }


def layout(journal: Journal, query: Query) -> Component:
    if "station" not in query:
        timeline = casebook(journal).timeline
        if not timeline.stations:
            return nothing_on_record()
        fullest = max(timeline.stations, key=lambda code: len(timeline.directory.layout(code).tracks))
        query = {**query, "station": fullest}
    return island("replay/workbench", workbench_settings(journal, query), "workbench")


PAGE = Page("/replay", "Replay", layout, order=20, install=add_routes)
