"""Ten minutes at Barithengarh, from 06:00, with a time for everything that a claim may name."""

from datetime import datetime
from zoneinfo import ZoneInfo

from railtwin.domain.moments import to_millis
from tests.record import rows_of, write_rows
from tests.story import Story

DAY = "2026-03-10"
PERIOD = (f"{DAY}T06:00", f"{DAY}T06:10")
ENTRIES = f"""Time,Source,Text
{DAY} 06:02:10,CCTV,The barriers are down
{DAY} 06:05:00,CCTV,<b>A train</b> passes
{DAY} 06:01,Control chart,Gateman told
{DAY} 06:04,Control chart,"Train due, says control"
"""
_LOGGED = [
    ("05:50:00", "gate", "LC-165", "open"),
    ("05:50:00", "signal", "S-3", "R"),
    ("05:50:00", "signal", "S-2", "R"),
    ("05:50:00", "track", "3T", "clear"),
    ("06:02:00", "gate", "LC-165", "closed"),
    ("06:02:20", "signal", "S-3", "Y"),
    ("06:03:00", "signal", "S-2", "off"),
    ("06:05:00", "track", "3T", "occupied"),
    ("06:05:01", "signal", "S-3", "R"),
    ("06:06:00", "track", "3T", "clear"),
    ("06:30:00", "gate", "LC-165", "open"),
]


def logger_rows():
    """The gate has a logger of its own."""
    story = Story("BRTG")
    for clock, kind, name, state in _LOGGED:
        story.now = to_millis(
            datetime.fromisoformat(f"{DAY}T{clock}").replace(tzinfo=ZoneInfo("Asia/Kolkata"))
        )
        fields = {kind: name, "aspect" if kind == "signal" else "state": state}
        story.tell(kind, source="GATE-DL" if kind == "gate" else None, **fields)
    return rows_of(story, numbered=True)


def opened(store, folder, rows=None):
    store.ingest(write_rows(folder / "logger.jsonl", rows or logger_rows()))
    return store.open_inquiry("BRTG", *PERIOD, "A <b>near miss</b>", by="Officer")
