"""Small pieces of evidence, and ways of looking at a journal."""

import json
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

from railtwin.domain.events.yard import TrackObserved
from railtwin.domain.moments import to_millis

START = datetime.fromisoformat("2026-03-10T06:00:00+05:30")
T0 = to_millis(START)


def track(second, state="occupied", name="1/2T", station="UDPR", **more):
    at = START + timedelta(seconds=second)
    return TrackObserved(
        **{"source": f"{station}-DL", **more}, at=at, station=station, track=name, state=state
    )


def tracks(first, last, **more):
    return [track(second, ("occupied", "clear")[second % 2], **more) for second in range(first, last + 1)]


def write(path, *lines):
    texts = [
        it if isinstance(it, str) else json.dumps(it.model_dump(mode="json", exclude_none=True))
        for it in lines
    ]
    path.write_text("\n".join(texts) + "\n", encoding="utf-8")
    return path


def replayed(journal, upto=None):
    return [stored for stream in journal.streams(upto) for stored in journal.read(stream, upto=upto)]


def seconds(journal, upto=None):
    return [(stored.at - T0) // 1000 for stored in replayed(journal, upto)]


def run_sql(store, *statements):
    if "://" in store:
        import psycopg

        connection = psycopg.connect(store, autocommit=True)
    else:
        connection = sqlite3.connect(store, isolation_level=None)
    with closing(connection):
        for statement in statements:
            connection.execute(statement)


def tamper(store, *statements):
    """As the database's owner could."""
    if "://" in store:
        unlock = ["DROP TRIGGER journal_no_change ON journal"]
    else:
        unlock = [f"DROP TRIGGER journal_no_{verb}" for verb in ("update", "delete", "replace")]
    run_sql(store, *unlock, *statements)


def offsets(journal):
    return {partition: it.next_offset for partition, it in journal.feeds("events").items()}
