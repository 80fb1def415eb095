"""What the twin worked out, as frames. Each keeps its columns and their types when it is empty."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from railtwin.api.frames import TIME, frame_of
from railtwin.projections.intervals import intervals, point_throws
from railtwin.projections.movements import Call, journeys
from railtwin.projections.quality_report import reports
from railtwin.projections.question import Question
from railtwin.projections.sheets import sheet
from railtwin.replay.changes import KINDS

if TYPE_CHECKING:
    import pandas as pd


def _texts(*names: str) -> dict[str, str]:
    return dict.fromkeys(names, "string")


_SPAN = {"start": TIME, "end": TIME, "duration_s": "float64"}
_EVIDENCE = {"evidence": "object"}
_INTERVAL = {
    **_texts("station", "kind", "name", "state"),
    **_SPAN,
    "complete": "bool",
    "in_doubt": "bool",
    "why": "string",
    **_EVIDENCE,
}
_THROW = _texts("station", "point", "lie") | _SPAN | _EVIDENCE
_MOVEMENT = {
    **_texts("station", "train", "direction", "line", "came_from", "went_to"),
    **dict.fromkeys(("entered", "arrived", "departed", "left"), TIME),
    "journey": "int64",
    "seen_by": "string",
    **_EVIDENCE,
}
_PASSING = {
    "at": TIME,
    **_texts("station", "signal", "train", "aspect", "outcome", "reason", "explanation", "finding"),
    "red_for_s": "float64",
    "red_for_at_least": "bool",
    "not_before": TIME,
    "entered_rear_at": TIME,
    **_texts("aspect_on_approach", "subsidiary", "authority"),
    "put_back_at": TIME,
    "put_back_before_s": "float64",
    **_texts("put_back_cause", "put_back_equipment"),
    "provisional": "bool",
    **dict.fromkeys(("speed_low_kmh", "speed_high_kmh", "overrun_low_m", "overrun_high_m"), "float64"),
    **_texts("speed_basis", "overrun_basis", "speed_record"),
    "braking_at": TIME,
    **dict.fromkeys(("braking_from_signal_m", "braking_within_m", "braking_speed_kmh"), "float64"),
    **dict.fromkeys(("aspects_met", "fouled", "conflicts", "remarks"), "object"),
    "dismissed": "bool",
    **_EVIDENCE,
}
_SOURCE = {
    **_texts("station", "source"),
    "start": TIME,
    "end": TIME,
    "period_s": "float64",
    "covered_s": "float64",
    "flaws": "int64",
    "summary": "string",
}
_FLAW = {**_texts("station", "source", "kind", "relay", "equipment"), "start": TIME, "end": TIME}


def intervals_frame(question: Question, kind: str | Iterable[str] | None = None) -> "pd.DataFrame":
    book, _, start, end = question
    kinds = {kind} if isinstance(kind, str) else set(kind or KINDS)
    rows = _at_each_station(question, lambda code: intervals(book, code, start, end, kinds))
    return _frame(question, rows, _INTERVAL)


def throws_frame(question: Question) -> "pd.DataFrame":
    book, _, start, end = question
    return _frame(question, _at_each_station(question, lambda it: point_throws(book, it, start, end)), _THROW)


def movements_frame(question: Question) -> "pd.DataFrame":
    book, _, start, end = question
    calls = _at_each_station(question, lambda code: book.records(Call, code, start, end))
    rows = [
        (
            *(it.station, it.train or journey.train, it.direction, it.line, it.came_from, it.went_to),
            *(it.at, it.arrived, it.departed, it.left, number, it.seen_by, list(filter(None, it.evidence))),
        )
        for number, journey in enumerate(journeys(calls), 1)
        for it in journey.calls
    ]
    return _frame(question, rows, _MOVEMENT).sort_values("entered", kind="stable", ignore_index=True)


def passings_frame(question: Question, signal: str | None = None) -> "pd.DataFrame":
    rows = [sheet.as_json(question.book, it) for it in sheet.sheets(*question, signal=signal)]
    for row in rows:
        for name, unit in (("speed", "kmh"), ("overrun", "m")):
            low, high = row.pop(f"{name}_{unit}") or (None, None)
            basis = row["worked_out_from"][f"{name}_{unit}"]["basis"]
            row |= {f"{name}_low_{unit}": low, f"{name}_high_{unit}": high, f"{name}_basis": basis}
        row |= {f"braking_{name}": value for name, value in (row.pop("braking") or {}).items()}
        del row["worked_out_from"]
        row |= {f"put_back_{name}": value for name, value in (row.pop("put_back") or {}).items()}
    return _frame(question, rows, _PASSING)


def quality_frame(question: Question, *, flaws: bool = False) -> "pd.DataFrame":
    sources = list(reports(*question))
    if flaws:
        rows, types = [source | flaw for source in sources for flaw in source["flaws"]], _FLAW
    else:
        rows, types = [source | {"flaws": len(source["flaws"])} for source in sources], _SOURCE
    spans = (row | {"start": row["from"], "end": row["to"]} for row in rows)
    frame = _frame(question, [{name: row[name] for name in types} for row in spans], types)
    if flaws:
        frame.insert(len(types), "duration_s", (frame["end"] - frame["start"]).dt.total_seconds())
    return frame


def _at_each_station(question: Question, rows_of: Callable[[str], Iterable[Any]]) -> list[Any]:
    timeline = question.book.timeline
    codes = [question.code] if question.code else timeline.stations
    return [row for code in codes if timeline.sources(code) for row in rows_of(code)]


def _frame(question: Question, rows: list[Any], types: Mapping[str, str]) -> "pd.DataFrame":
    frame, timeline = frame_of(question, rows, types), question.book.timeline
    frame["simulated"] = frame["station"].isin(list(filter(timeline.is_simulated, timeline.stations)))
    return frame
