"""The relay chart: a lane for each item, and a bar for each spell."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import plotly.graph_objects as go

from railtwin.dashboards.figures.style import inert, titled
from railtwin.dashboards.traces import Change, tone_of, trace
from railtwin.domain.errors import RailtwinError, WrongCallError
from railtwin.domain.moments import Millis, spoken, to_datetime
from railtwin.projections.casebook import Casebook
from railtwin.projections.intervals import intervals

_MOST_EVENTS, _MOST_LANES = 5_000, 24
#: About how many fit across the chart. A bar too short for its state has it only on hover.
_LETTERS_ACROSS = 110
_TONES: dict[str, dict[str, Any]] = {
    "rest": {"color": "var(--line)"},
    "active": {"color": "#9cc0f5"},
    "alarming": {"color": "#f3a0a5"},
    "unknown": {"color": "var(--surface)", "pattern": {"shape": "/", "fgcolor": "var(--line-strong)"}},
}


class _Bar(NamedTuple):
    lane: int
    key: str
    state: str
    start: Millis
    end: Millis


def relay_figure(
    book: Casebook, code: str, start: Millis, end: Millis, items: Sequence[str] = ()
) -> go.Figure:
    """`items` are keys such as `track:16T` or `relay:16TPR`. By default, whatever changes most."""
    recorded, zone = book.timeline.period(code), book.zone(code)
    if recorded is None or (start := max(start, recorded[0])) >= (end := min(end, recorded[1])):
        raise RailtwinError(f"nothing is on record for {code} in that period")
    if (events := sum(book.timeline.activity(code, start, end, 1))) > _MOST_EVENTS:
        raise RailtwinError(f"that period has {events:,} events, and a chart takes at most {_MOST_EVENTS:,}")
    keys = list(dict.fromkeys(items or _busiest(book, code, start, end)))
    bars: dict[str, list[_Bar]] = defaultdict(list)
    for lane, (key, changes) in enumerate(trace(book, code, keys, start, end).changes.items()):
        if items and not any(it.value for it in changes):
            raise WrongCallError(f"{code} shows no {key!r}; name an item as in 'track:16T' or 'relay:16TPR'")
        for it, following in pairwise([*changes, Change(end, None)]):
            if it.value:
                bars[tone_of(it.value)].append(_Bar(lane, key, it.value, it.at, following.at))
    # Plotly knows no zones. One offset for the whole axis keeps the bars in order when the clocks change.
    opening = to_datetime(start, zone)
    shift = round(offset.total_seconds() * 1_000) if (offset := opening.utcoffset()) else 0
    labels = [inert(key.replace(":", " ", 1)) for key in keys]
    return titled(
        f"{code}, from {opening:%Y-%m-%d %H:%M:%S}",
        book.timeline.is_simulated(code),
        [_trace(own, _TONES[tone], shift, (end - start) / _LETTERS_ACROSS) for tone, own in bars.items()],
        {
            "barmode": "overlay",
            "showlegend": False,
            "height": 140 + 24 * len(keys),
            "margin": {"r": 24, "b": 48},
            "xaxis": {"type": "date", "range": [start + shift, end + shift], "title": f"{opening:%Z}"},
            "yaxis": {"tickvals": list(range(len(keys))), "ticktext": labels, "autorange": "reversed"},
        },
    )


def _busiest(book: Casebook, code: str, start: Millis, end: Millis) -> list[str]:
    """In the order that they first change."""
    begun = (it for it in intervals(book, code, start, end) if it.start > start)
    counts = Counter(f"{it.kind}:{it.name}" for it in begun)
    chosen = dict(counts.most_common(_MOST_LANES))
    return [key for key in counts if key in chosen]


def _trace(bars: list[_Bar], marker: dict[str, Any], shift: Millis, letter: float) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "y": [it.lane for it in bars],
        "base": [f"{to_datetime(it.start + shift):%Y-%m-%d %H:%M:%S.%f}" for it in bars],
        "x": [it.end - it.start for it in bars],
        "width": 0.75,
        "marker": marker | {"line": {"color": "var(--muted)", "width": 0.5}},
        "text": [inert(it.state) if it.end - it.start > letter * len(it.state) else "" for it in bars],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hoverinfo": "text",
        "hovertext": [_in_words(it, shift) for it in bars],
    }


def _in_words(bar: _Bar, shift: Millis) -> str:
    since = f"{to_datetime(bar.start + shift):%H:%M:%S}"
    return inert(f"{bar.key}: {bar.state} from {since}, {spoken(bar.end - bar.start)} shown")
