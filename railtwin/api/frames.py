"""Lists as pandas frames, with the same columns when they are empty."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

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
