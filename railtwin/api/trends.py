"""Trends as pandas frames."""

from contextlib import suppress

import pandas as pd

from railtwin.infra.journal import Journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.trends.fleet import Fleet, NothingLoggedError
from railtwin.projections.trends.listing import COLUMNS, TIMES, tables
from railtwin.projections.trends.survey import Trends, select
from railtwin.replay.times import When


def trends_of(
    journal: Journal, station: str | None, kind: str | None, start: When | None, end: When | None
) -> Trends:
    fleet = Fleet(Casebook(journal))
    first, last = (None if when is None else str(when) for when in (start, end))
    return Trends(fleet, select(fleet, station, kind, first, last))


def trend_frames(
    journal: Journal, station: str | None, kind: str | None, start: When | None, end: When | None
) -> dict[str, pd.DataFrame]:
    """Times are in UTC, since stations may lie in different zones."""
    trends = None
    with suppress(NothingLoggedError):
        trends = trends_of(journal, station, kind, start, end)
    frames = {
        name: pd.DataFrame(rows, columns=[*COLUMNS[name], "simulated"])
        for name, rows in tables(trends).items()
    }
    for frame in frames.values():
        for column in frame.columns.intersection(list(TIMES)):
            frame[column] = pd.to_datetime(frame[column], format="ISO8601", utc=True)
    return frames
