"""Lists as pandas frames, with the same columns when they are empty."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from railtwin.projections.question import Question, zone_of

if TYPE_CHECKING:
    import pandas as pd

_EVENT = ("id", "at", "source", "station", "type", "words")
_FINDING = (
    "id",
    "rule",
    "severity",
    "at",
    "station",
    "subject",
    "message",
    "clause",
    "evidence",
    "train",
    "section",
)


#: The type of a column that is given as ISO 8601 text, or as the twin's milliseconds.
TIME = "time"


def frame_of(question: Question, rows: Iterable[Any], types: Mapping[str, str]) -> "pd.DataFrame":
    """Rows are dicts, or tuples in the order of `types`: each column's pandas type, or `TIME`.

    A dict's other keys become further columns. Times are in the stations' zone, or UTC if they share none.
    """
    import pandas as pd

    listed, timeline = list(rows), question.book.timeline
    keys = (name for row in listed if isinstance(row, dict) for name in row)
    frame = pd.DataFrame(listed, columns=list(dict.fromkeys([*types, *keys])))
    zone = zone_of(timeline, [question.code] if question.code else timeline.stations) or UTC
    for name, kind in types.items():
        column = frame[name]
        if kind != TIME:
            frame[name] = column.astype(pd.api.types.pandas_dtype(kind))
            continue
        if pd.api.types.is_numeric_dtype(column):
            times = pd.to_datetime(column.astype("Int64"), unit="ms", utc=True)
        else:
            times = pd.to_datetime(column, format="ISO8601", utc=True)
        frame[name] = times.dt.as_unit("ms").dt.tz_convert(zone)
    return frame


def events_frame(listed: Iterable[dict[str, Any]]) -> "pd.DataFrame":
    return _frame(list(listed), _EVENT)


def findings_frame(listed: Iterable[dict[str, Any]]) -> "pd.DataFrame":
    return _frame(list(listed), _FINDING)


def _frame(rows: list[dict[str, Any]], columns: Sequence[str]) -> "pd.DataFrame":
    """`at` keeps the stations' offset where they all share one, and is otherwise in UTC."""
    import pandas as pd

    frame = pd.DataFrame(
        rows, columns=list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    )
    frame["at"] = pd.to_datetime(frame["at"], format="ISO8601", utc=True)
    if len({row["at"][-6:] for row in rows}) == 1:
        frame["at"] = frame["at"].dt.tz_convert(datetime.fromisoformat(rows[0]["at"]).tzinfo)
    return frame
