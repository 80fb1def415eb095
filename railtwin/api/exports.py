"""A frame as a CSV, XLSX or Parquet file, written whole or not at all."""

import json
from collections.abc import Iterator
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railtwin.domain.errors import RailtwinError
from railtwin.infra.outputs import replacing
from railtwin.infra.spreadsheets import WRITERS, Table, Value, suffix_of, write_tables

if TYPE_CHECKING:
    import pandas as pd

_PARQUET = "parquet"


def format_of(path: Path) -> str:
    """Ask before the work is done, so that a file which cannot be written costs nothing."""
    suffix = suffix_of(path, (*WRITERS, _PARQUET))
    if suffix == _PARQUET and find_spec("pyarrow") is None:
        raise RailtwinError(
            'Parquet needs an extra. In the source folder, run: pip install ".[parquet]"; or write .csv'
        )
    return suffix


def write_frame(frame: "pd.DataFrame", path: Path, title: str) -> None:
    if format_of(path) == _PARQUET:
        with replacing(path) as file:
            frame.to_parquet(file, engine="pyarrow", index=False)
        return
    # Excel knows no zones, so the sheet's name says whose clock it shows.
    zones = {str(zone) for kind in frame.dtypes if (zone := getattr(kind, "tz", None))}
    title += "".join(f", {zone.rpartition('/')[2]} time" for zone in zones)
    rows = [[_cell(it) for it in row] for row in _rows(frame)]
    write_tables([Table(title, list(frame.columns), rows)], path)


def as_json(frame: "pd.DataFrame") -> Iterator[dict[str, Any]]:
    names = list(frame.columns)
    for row in _rows(frame):
        plain = (it.isoformat(timespec="milliseconds") if isinstance(it, datetime) else it for it in row)
        yield dict(zip(names, plain, strict=True))


def _rows(frame: "pd.DataFrame") -> Iterator[tuple[Any, ...]]:
    return zip(*(_values(frame[name]) for name in frame.columns), strict=True)


def _values(column: "pd.Series[Any]") -> list[Any]:
    """Python's own, with None for each of pandas' ways to be missing."""
    values = column.dt.to_pydatetime() if column.dtype.kind == "M" else column
    return [None if absent else it for it, absent in zip(values.tolist(), column.isna(), strict=True)]


def _cell(value: Value | list[Any] | dict[str, Any]) -> Value:
    if isinstance(value, list) and all(isinstance(it, str) for it in value):
        return " ".join(value)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
