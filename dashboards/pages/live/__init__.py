"""The live page: every station's health and the open alarms, or one station's yard as it moves."""

from dash import Dash
from dash.development.base_component import Component

from railtwin.dashboards.components import island
from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.live import monitoring, routes
from railtwin.dashboards.pages.replay import workbench_settings
from railtwin.dashboards.users import current_user
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now


def layout(journal: Journal, query: Query) -> Component:
    if "station" not in query:
        user = current_user()
        return island("live/board", {"user": user.name, "mayWrite": user.may_write and not journal.read_only})
    is_following = "at" not in query and "known_at" not in query
    settings = workbench_settings(journal, query) | {"isFollowing": is_following}
    if is_following:
        settings["at"] = now()
    return island("live/station", settings, "live-station")


def install(app: Dash, journal: Journal) -> None:
    routes.add_routes(app.server, journal)
    monitoring.add_routes(app.server, journal)


PAGE = Page("/live", "Live", layout, order=30, install=install)
