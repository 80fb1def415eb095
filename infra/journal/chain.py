"""The hash chain. A stored state is the SHA-256 of the hash before and this event, then the body."""

import re
from collections.abc import Iterable
from hashlib import sha256
from time import time_ns
from typing import NamedTuple, Self

from railtwin.domain.errors import RailtwinError
from railtwin.domain.moments import Millis
from railtwin.infra.journal.database import JOURNAL, Transaction

HEAD = "SELECT COALESCE(MAX(notification_id), 0) FROM journal"
HASH_SIZE = 32
GENESIS = bytes(HASH_SIZE)
#: SQL for a stored event's two parts.
HASH, BODY = f"substr(state, 1, {HASH_SIZE})", f"substr(state, {HASH_SIZE + 1})"


def link(previous: bytes, originator: str, version: int, topic: str, body: bytes) -> bytes:
    return sha256(previous + f"{originator}\n{version}\n{topic}\n".encode() + body).digest()


class Fingerprint(NamedTuple):
    """The chain's hash at one position, which vouches for everything up to there."""

    position: int
    hash: str

    def __str__(self) -> str:
        return f"{self.position}:{self.hash}"

    @classmethod
    def parse(cls, text: str) -> Self:
        match = re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", "".join(text.lower().split()))
        if not match:
            raise RailtwinError("a fingerprint is a position, a colon and 64 hexadecimal digits")
        return cls(int(match[1]), match[2])


def now() -> Millis:
    return time_ns() // 1_000_000


class Chain:
    """The chain's end, as read within the transaction that extends it."""

    def __init__(self, tx: Transaction) -> None:
        self.tx = tx
        last = tx.execute(f"SELECT notification_id, {HASH} FROM journal ORDER BY 1 DESC LIMIT 1")
        self.head: int = last[0][0] if last else 0
        self._hash: bytes = last[0][1] if last else GENESIS
        [(latest,)] = tx.execute("SELECT MAX(recorded_at) FROM journal_times")
        #: Never earlier than the last, so that a time means one position even if a clock is put back.
        self.now: Millis = max(now(), latest or 0)

    def extend(self, originator: str, bodies: Iterable[tuple[str, bytes]]) -> int:
        """Appends each topic and body as the originator's next version. Returns the last position."""
        [(last,)] = self.tx.execute(
            "SELECT MAX(originator_version) FROM journal WHERE originator_id = ?", [originator]
        )
        # The recorder's own insert numbers rows from a sequence, which a rollback leaves holes in.
        rows, position, digest = [], self.head, self._hash
        for version, (topic, body) in enumerate(bodies, (last or 0) + 1):
            position, digest = position + 1, link(digest, originator, version, topic, body)
            rows.append((originator, version, topic, digest + body, position))
        self.tx.insert(JOURNAL, rows)
        self.head, self._hash = position, digest
        return position
