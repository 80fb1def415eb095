"""Says when this process is still filling the store that it serves, as the demo does."""

from collections.abc import Callable

from dash import html
from dash.development.base_component import Component

from railtwin.infra.journal import Journal

PARTIAL = "Partial figures: the record is still being loaded."

_loading: set[Journal] = set()


def begin_loading(journal: Journal) -> Callable[[], None]:
    """Gives the function to call once all is in."""
    _loading.add(journal)
    return lambda: _loading.discard(journal)


def is_loading(journal: Journal) -> bool:
    return journal in _loading


def partial_notice(journal: Journal) -> Component | None:
    if not is_loading(journal):
        return None
    return html.P(f"{PARTIAL} Reload the page for more.", className="notice warning", role="status")
