"""The trends page's own charts."""

import plotly.graph_objects as go

from railtwin.dashboards.figures.style import titled
from railtwin.dashboards.pages.trends import charts
from railtwin.dashboards.pages.trends.visit import Visit
from railtwin.domain.errors import RailtwinError
from railtwin.projections.trends.survey import Trends

_OF_FAILURES = {
    "pareto": ("Where the failures are", charts.pareto),
    "against_last": ("This period against the last", charts.against_last),
    "calendar": ("Failures by day", charts.calendar),
    "hours": ("Failures by hour of the day", charts.hours),
}


def trend_figures(trends: Trends, asset: str | None = None) -> dict[str, go.Figure]:
    """The four of failures, if there are any; or one for each measure of an asset."""
    visit = Visit(trends, {})
    if asset is None:
        drawn = {
            name: (title, draw(visit)) for name, (title, draw) in _OF_FAILURES.items() if trends.failures
        }
    else:
        if not (standings := [it for it in trends.assets if it.asset.subject == asset]):
            raise RailtwinError(f"{asset} neither worked nor failed in {trends.period}")
        named = ((f"{it.asset.station} {one.name}", it, one) for it in standings for one in it.series)
        drawn = {name: (name, charts.measured(visit, it, one)) for name, it, one in named}
    return {
        name: titled(f"{title}, {trends.period}", trends.is_simulated, figure["data"], figure["layout"])
        for name, (title, figure) in drawn.items()
    }
