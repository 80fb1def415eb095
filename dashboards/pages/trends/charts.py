"""Plotly figures. Each point's `customdata` is where a click on it leads; colours are the design's tokens."""

from typing import Any

from dash.development.base_component import Component

from railtwin.dashboards.components import card, counted, island
from railtwin.dashboards.figures.style import inert
from railtwin.dashboards.pages.trends.visit import Visit
from railtwin.dashboards.trends.wording import estimated
from railtwin.projections.trends import patterns
from railtwin.projections.trends.failures import Asset
from railtwin.projections.trends.periods import ONE_DAY, Period, in_words
from railtwin.projections.trends.reliability import rate
from railtwin.projections.trends.series import Series
from railtwin.projections.trends.standing import Standing

Figure = dict[str, Any]

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_PARETO_BARS = 12
_LONGEST_LABEL = 24
_HOVER = {"hovertemplate": "%{hovertext}<extra></extra>"}
_LINE = {"gridcolor": "var(--line)", "linecolor": "var(--line-strong)", "zeroline": False}


def chart(title: str, figure: Figure) -> Component:
    return card(title, island("trends/chart", figure, "chart flush"))


def pareto(visit: Visit) -> Figure:
    top = patterns.pareto(visit.trends).head(_PARETO_BARS)
    assets = [Asset(*named) for named in zip(top["station"], top["kind"], top["subject"], strict=True)]
    counts, shares, places = top["failures"].tolist(), top["share"].tolist(), list(range(len(top)))
    hover = [
        f"{inert(it.station)} {inert(it.subject)}: {counted(count, 'failure')}, {share:.0%} so far"
        for it, count, share in zip(assets, counts, shares, strict=True)
    ]
    common = {"x": places, "hovertext": hover, "customdata": [visit.to_asset(it) for it in assets], **_HOVER}
    labels = [inert(f"{it.station} {it.subject}"[:_LONGEST_LABEL]) for it in assets]
    bars = {"type": "bar", "name": "Failures", "y": counts, "marker": {"color": "var(--accent)"}}
    line = {"type": "scatter", "name": "Running share", "y": shares, "yaxis": "y2", "mode": "lines+markers"}
    return _figure(
        [bars | common, line | common | {"line": {"color": "var(--warning)"}}],
        {
            "tickvals": places,
            "ticktext": labels,
            "tickangle": -35,
            "ticklabeloverflow": "allow",
            "range": [-0.6, max(5, len(top)) - 0.4],
        },
        _counts("Failures", max(counts)),
        yaxis2={
            "overlaying": "y",
            "side": "right",
            "range": [0, 1.05],
            "tickformat": ".0%",
            "showgrid": False,
            "tickmode": "linear",
            "dtick": 0.25,
            "zeroline": False,
            "fixedrange": True,
            "automargin": True,
        },
    )


def against_last(visit: Visit) -> Figure:
    groups = [it for it in visit.trends.by_kind if it.service.failures or it.previous_failures]
    period = visit.trends.period
    sides = (
        (
            period.previous,
            "var(--line-strong)",
            [rate(it.previous_failures, it.previous_days) for it in groups],
        ),
        (period, "var(--accent)", [it.per_day for it in groups]),
    )
    traces = [
        {
            "type": "bar",
            "name": f"{when}{'' if any(it.value is not None for it in rates) else ' (not on record)'}",
            "x": [group.name for group in groups],
            "y": [it.value for it in rates],
            "error_y": {
                "array": [(it.high or 0) - (it.value or 0) for it in rates],
                "arrayminus": [(it.value or 0) - (it.low or 0) for it in rates],
                "color": "var(--ink)",
                "thickness": 1,
            },
            "marker": {"color": colour},
            "hovertext": [f"{when}: {estimated(it)} a day" for it in rates],
            "customdata": [visit.link(view="failures", kind=group.name, period=when) for group in groups],
            **_HOVER,
        }
        for when, colour, rates in sides
    ]
    return _figure(traces, {}, {"title": {"text": "Per station-day on record"}, "rangemode": "tozero"})


def calendar(visit: Visit) -> Figure:
    counts = patterns.by_day(visit.trends)
    monday = min(counts) - ONE_DAY * min(counts).weekday()
    weeks = Period(monday, max(counts)).dates[::7]
    grid = [[week + ONE_DAY * weekday for week in weeks] for weekday in range(7)]
    cells = _heat(
        [[counts.get(day) for day in row] for row in grid],
        [[f"{in_words(day)}: {counted(counts.get(day) or 0, 'failure')}" for day in row] for row in grid],
        [[visit.link(view="failures", period=Period(day, day)) for day in row] for row in grid],
    )
    silent = [day for day, count in counts.items() if count is None]
    crosses = {
        "type": "scatter",
        "mode": "markers",
        "name": "Not on record",
        "showlegend": True,
        "x": [(day - monday).days // 7 for day in silent],
        "y": [WEEKDAYS[day.weekday()] for day in silent],
        "marker": {"symbol": "x-thin-open", "color": "var(--muted)", "size": 5},
        "hoverinfo": "skip",
    }
    ticks = list(range(0, len(weeks), len(weeks) // 8 + 1))
    x = {"tickvals": ticks, "ticktext": [f"{weeks[it].day} {weeks[it]:%b}" for it in ticks]}
    x |= {"range": [-0.5, len(weeks) - 0.5], "title": {"text": "Week beginning"}}
    return _figure([cells, crosses] if silent else [cells], x, _WEEKDAY_AXIS)


def hours(visit: Visit) -> Figure:
    counts = patterns.by_hour(visit.trends).to_numpy().tolist()
    cells = _heat(
        counts,
        [
            [f"{name} {hour:02}:00: {counted(count, 'failure')}" for hour, count in enumerate(row)]
            for name, row in zip(WEEKDAYS, counts, strict=True)
        ],
        [[visit.link(view="failures", weekday=day, hour=hour) for hour in range(24)] for day in range(7)],
    )
    return _figure([cells], {"dtick": 3, "title": {"text": "Hour, by the station's clock"}}, _WEEKDAY_AXIS)


def measured(visit: Visit, standing: Standing, series: Series) -> Figure:
    unit = " s" if series.measure.is_time else f" {series.measure}"
    points = {
        "name": "Typical of the day" if series.measure.is_time else series.measure.capitalize(),
        "x": [day.isoformat() for day in series.days],
        "y": series.values,
        "marker": {"color": "var(--accent)"},
        "hovertext": [
            f"{in_words(day)}: {it:g}{unit}" for day, it in zip(series.days, series.values, strict=True)
        ],
        "customdata": [visit.to_asset(series.asset, day=day) for day in series.days],
        **_HOVER,
    }
    traces = [
        points | ({"type": "scatter", "mode": "markers"} if series.measure.is_time else {"type": "bar"})
    ]
    first, last = series.days[0].isoformat(), series.days[-1].isoformat()
    for change in (warning.change for warning in standing.warnings if warning.series is series):
        is_ramp = series.measure.is_time and not change.is_step
        since, after = (series.days[change.since + step].isoformat() for step in (0, 1))
        x = [first, since, last if is_ramp else after, last]
        traces.append(
            _line("The change", x, [change.before] * 2 + [change.now] * 2, "var(--warning)", "solid")
        )
    if series.limit:
        traces.append(_line("Limit", [first, last], [series.limit] * 2, "var(--critical)", "dash"))
    if series.floor:
        traces.append(_line("Least allowed", [first, last], [series.floor] * 2, "var(--critical)", "dot"))
    y = {"title": {"text": "Seconds"}} if series.measure.is_time else _counts("Each day", max(series.values))
    days = (series.days[-1] - series.days[0]).days
    return _figure(traces, {"type": "date", "tickformat": "%-d %b", "dtick": (days // 8 + 1) * 86_400_000}, y)


_WEEKDAY_AXIS = {"range": [6.5, -0.5], "showgrid": False}


def _counts(title: str, most: float) -> dict[str, Any]:
    return {"title": {"text": title}, "rangemode": "tozero"} | ({"dtick": 1} if most < 6 else {})


def _line(name: str, x: list[str], y: list[float], colour: str, dash: str) -> dict[str, Any]:
    line = {"color": colour, "dash": dash, "width": 1.5}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": y,
        "line": line,
        "hoverinfo": "skip",
    }


def _heat(counts: list[list[int | None]], hover: list[list[str]], links: list[list[str]]) -> dict[str, Any]:
    most = max(count or 1 for row in counts for count in row)
    return {
        "type": "heatmap",
        "y": WEEKDAYS,
        "z": counts,
        "zmin": 0,
        "zmax": most,
        "xgap": 2,
        "ygap": 2,
        "colorscale": [[0, "var(--accent-wash)"], [1, "var(--accent)"]],
        "colorbar": {"thickness": 8, "outlinewidth": 0, "dtick": most // 5 + 1},
        "hoverongaps": False,
        "hovertext": hover,
        "customdata": links,
        **_HOVER,
    }


def _figure(traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **more: Any) -> Figure:
    axis = {**_LINE, "fixedrange": True, "automargin": True}
    layout = {
        "font": {"family": "var(--font)", "color": "var(--muted)", "size": 12},
        "margin": {"l": 56, "r": 24, "t": 28, "b": 44},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "var(--bar)", "font": {"color": "var(--surface)"}},
        "xaxis": axis | {"showgrid": False} | x,
        "yaxis": axis | y,
    }
    return {"data": traces, "layout": layout | more}
