"""Adding files: drop them, see what was understood, confirm, and land in the replay.

The browser sends the files once for the preview and again to store them, so the server keeps nothing between.
"""

from zoneinfo import available_timezones

from dash import html
from dash.development.base_component import Component

from railtwin.application.evidence import replaceable
from railtwin.dashboards.components import empty_state, island, page_frame
from railtwin.dashboards.page import Page, Query
from railtwin.dashboards.pages.add.delivery import LARGEST_DELIVERY, MOST_FILES
from railtwin.dashboards.pages.add.routes import add_routes
from railtwin.dashboards.users import current_user
from railtwin.infra.journal import Journal


def layout(journal: Journal, query: Query) -> Component:
    if not current_user().may_write:
        return empty_state("Only an officer may add files", html.P("You are signed in as a viewer."))
    if journal.read_only:
        return empty_state("Nothing can be added", html.P("This store is read-only."))
    settings = {
        "largest": LARGEST_DELIVERY,
        "mostFiles": MOST_FILES,
        "stations": journal.directory().codes,
        "zones": sorted(available_timezones()),
        "asksName": current_user().name is None,
        "replaces": [],
    }
    if query.get("replace"):
        [number] = replaceable(journal, [query["replace"]])
        [name] = (it.name for it in journal.ingests() if it.number == number)
        return page_frame(
            f"Replace {name}",
            island("add/page", settings | {"replaces": [number]}, "add"),
            lead=f"Ingest {number} is retracted once the new files are stored. It stays in the journal.",
        )
    return page_frame(
        "Add files",
        island("add/page", settings, "add"),
        lead="You see what was understood first. Nothing is stored until you confirm.",
    )


PAGE = Page("/add", "Add files", layout, order=60, install=add_routes)
