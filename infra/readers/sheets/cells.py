"""What XLSX and XLS have in common: a cell's value as text, and merged cells."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import NamedTuple

from railtwin.domain.errors import BadInputError, RailtwinError
from railtwin.infra.readers import limits
from railtwin.infra.readers.sheets.base import SheetRow

_PADDED_WITH_ZEROS = re.compile(r"0{2,20}")


class Merge(NamedTuple):
    """Rows and columns count from 1, and both ends are included."""

    top: int
    bottom: int
    left: int
    right: int


def cell_text(value: object, number_format: str = "") -> str:
    """As the user sees it, but with dates in ISO order and no digit of a time hidden."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).upper()
        case int() | float() if value % 1 == 0:
            width = len(number_format) if _PADDED_WITH_ZEROS.fullmatch(number_format) else 0
            return str(int(value)).zfill(width)
        case float():
            return f"{value:.15g}"
        case datetime() if value.time() == time() and "h" not in number_format.lower():
            return value.date().isoformat()
        case datetime():
            return value.isoformat(" ", "milliseconds")
        case time():
            return value.isoformat("milliseconds")
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
            return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        case _:
            return str(value).strip()


def sheet_rows(rows: Iterable[list[str]], merges: Iterable[Merge]) -> Iterator[SheetRow]:
    """Every cell of a merged range is given the range's text."""
    waiting = sorted(merges, reverse=True)
    covering: dict[Merge, str] = {}
    for number, cells in enumerate(rows, 1):
        while waiting and waiting[-1].top <= number:
            merge = waiting.pop()
            covering[merge] = "".join(cells[merge.left - 1 : merge.left])
        if len(covering) > 1 and sum(it.right - it.left + 1 for it in covering) > 2 * limits.SHEET_COLUMNS:
            raise ValueError("merged cells overlap")
        for merge, text in covering.items():
            cells += [""] * (merge.right - len(cells))
            cells[merge.left - 1 : merge.right] = [text] * (merge.right - merge.left + 1)
        covering = {merge: text for merge, text in covering.items() if merge.bottom > number}
        yield SheetRow(number, cells, "\t".join(cells).rstrip("\t"))


@contextmanager
def damage_named(name: str) -> Iterator[None]:
    """The workbook libraries meet a damaged file with whichever exception their parsing runs into."""
    try:
        yield
    except RailtwinError:
        raise
    except Exception as error:
        cause = "cannot be read as a workbook: it is damaged, locked with a password, or not XLSX or XLS"
        raise BadInputError(f"{cause} ({str(error)[:100] or type(error).__name__})", name) from None
