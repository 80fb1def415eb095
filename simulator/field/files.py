"""The tables that a simulated record is handed over in. Each says that it is simulated."""

import csv
from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

from railtwin.simulator.draft import Seconds
from railtwin.simulator.field.relays import SCAN

SIMULATED = "Simulated: yes"


def append(
    path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]], title: str = SIMULATED
) -> None:
    """A new file is given its title and headings first."""
    is_new = not path.exists()
    if is_new:
        path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([[title], headings, *rows] if is_new else rows)


@lru_cache(maxsize=256)
def to_the_second(at: int, zone: ZoneInfo) -> str:
    return f"{datetime.fromtimestamp(at, zone):%d/%m/%Y %H:%M:%S}"


def to_the_scan(at: Seconds, zone: ZoneInfo) -> str:
    """As a logger's export has it, with a colon before the milliseconds."""
    return f"{to_the_second(int(at), zone)}:{int(at % 1 // SCAN * SCAN * 1000):03}"
