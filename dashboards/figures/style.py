"""What the figures share."""

import re
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

import plotly.graph_objects as go


def inert(text: str) -> str:
    """Plotly reads tags, links among them, in any text."""
    return escape(text, quote=False)


def titled(title: str, simulated: bool, traces: list[dict[str, Any]], layout: dict[str, Any]) -> go.Figure:
    """Colours may be the design's tokens, as on the pages."""
    heading: dict[str, Any] = {
        "text": inert(title + (" (simulated)" if simulated else "")),
        "x": 0.01,
        "font": {"size": 15},
    }
    heading |= {"y": 1, "yanchor": "top", "pad": {"t": 14}}
    margin = layout.get("margin", {}) | {"t": 72}
    whole = {"template": "plotly_white", "title": heading} | layout | {"margin": margin}
    return go.Figure(_resolved({"data": traces, "layout": whole}))


def _resolved(value: Any) -> Any:
    match value:
        case dict():
            return {key: _resolved(it) for key, it in value.items()}
        case list():
            return [_resolved(it) for it in value]
        case str():
            return _tokens().get(value, value)
    return value


@cache
def _tokens() -> dict[str, str]:
    sheet = (files("railtwin.dashboards") / "assets/css/tokens.css").read_text("utf-8")
    return {f"var({name})": value for name, value in re.findall(r"(--[\w-]+): ([^;]+);", sheet)}
