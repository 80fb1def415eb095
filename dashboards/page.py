"""What a page is. Every module or package in `pages` declares one, as `PAGE`."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dash import Dash
from dash.development.base_component import Component

from railtwin.dashboards import pages
from railtwin.infra.journal import Journal

#: The parameters of a page's URL. They are all that a page knows of its visitor's choices.
Query = Mapping[str, str]


@dataclass(frozen=True)
class Page:
    path: str
    title: str
    #: Builds the page for one visit. A `RailtwinError` that it raises is shown as a message.
    layout: Callable[[Journal, Query], Component]
    #: Its place in the navigation bar, lowest first; None keeps it out.
    order: int | None = None
    #: Adds its callbacks and its routes, once, when the app is made.
    install: Callable[[Dash, Journal], None] | None = None


def all_pages() -> list[Page]:
    modules = pkgutil.iter_modules(pages.__path__, f"{pages.__name__}.")
    found: list[Page] = [importlib.import_module(module.name).PAGE for module in modules]
    return sorted(found, key=lambda page: (page.order or 0, page.path))
