"""The journal as the library's notifications, for projections of a user's own."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NoReturn

from eventsourcing.persistence import ApplicationRecorder, Notification

from railtwin.infra.journal.chain import HASH_SIZE
from railtwin.infra.journal.entries import BatchStored
from railtwin.infra.journal.journal import Journal


class JournalLog(ApplicationRecorder):
    """The reading half of a recorder. Each state is one JSON object, without the chain's hash."""

    def __init__(self, journal: Journal) -> None:
        self.journal = journal

    def select_notifications(self, *args: Any, **kwargs: Any) -> Sequence[Notification]:
        with self.journal.database.explaining_errors():
            stored = self.journal.database.recorder.select_notifications(*args, **kwargs)
        return [replace(it, state=_as_json(it)) for it in stored]

    def max_notification_id(self) -> int:
        return self.journal.head()

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> NoReturn:
        raise NotImplementedError("the journal has no subscriptions; read on from the last position")


def _as_json(stored: Notification) -> bytes:
    body = stored.state[HASH_SIZE:]
    if stored.topic == BatchStored.topic:
        return zlib.decompress(body)
    # A decision's body is two objects, a line each: who and when, and then what.
    return body.replace(b"}\n{", b",", 1)
