"""Everything that can be added to the journal, within one turn to write."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.base import Decision
from railtwin.domain.moments import Millis
from railtwin.infra.journal import index
from railtwin.infra.journal.chain import Chain
from railtwin.infra.journal.database import FencedError, Transaction
from railtwin.infra.journal.decisions import D, Recorded
from railtwin.infra.journal.entries import (
    BatchStored,
    IngestClosed,
    IngestEvent,
    IngestOpened,
    IngestRetracted,
)
from railtwin.infra.journal.index import StreamName
from railtwin.infra.journal.journal import Journal
from railtwin.infra.journal.observations import FIRST_TIME, Observations
from railtwin.infra.journal.visibility import hidden_now


@dataclass
class Batch:
    observations: Observations = field(default_factory=Observations)
    numbers: list[int] = field(default_factory=list)
    raws: list[str] = field(default_factory=list)
    rejected: list[list[Any]] = field(default_factory=list)


class AlreadyStored:
    """What the store holds at the very times of some observations, visible or not."""

    def __init__(self, tx: Transaction, observations: Observations) -> None:
        names = {(kind.station, kind.source) for kind in set(observations.kinds)}
        self._tx = tx
        self._streams = index.stream_numbers(tx, names)
        self.positions: dict[str, int] = {}
        self._next_rank: dict[tuple[int | StreamName, Millis], int] = defaultdict(int)
        moments = self._moments_not_past_the_end(tx, observations)
        if not moments:
            return
        wanted = ",".join(f"({stream:d},{at:d})" for stream, at in moments)
        for stream, at, rank, position, event_id in tx.execute(
            f"SELECT stream, at, rank, position, id FROM (VALUES {wanted}) AS wanted"
            " CROSS JOIN journal_observations WHERE stream = column1 AND at = column2"
        ):
            self.positions[event_id] = position
            self._next_rank[stream, at] = max(self._next_rank[stream, at], rank + 1)

    def _moments_not_past_the_end(self, tx: Transaction, them: Observations) -> set[tuple[int, Millis]]:
        rows = tx.execute(
            "SELECT stream, (SELECT MAX(at) FROM journal_observations AS seen WHERE seen.stream = it.stream)"
            f" FROM journal_streams AS it WHERE stream IN ({index.listed(self._streams.values())})"
        )
        last = {row[0]: row[1] for row in rows}
        streams = {kind: self._streams.get((kind.station, kind.source), 0) for kind in set(them.kinds)}
        ends = {kind: last.get(stream, FIRST_TIME - 1) for kind, stream in streams.items()}
        return {
            (streams[kind], at) for kind, at in zip(them.kinds, them.ats, strict=True) if at <= ends[kind]
        }

    def count_new(self, ids: Sequence[str], under_way: Collection[int] = ()) -> int:
        """How many neither count as yet, nor belong to the ingests that are under way."""
        stored = [self.positions[event_id] for event_id in self.positions.keys() & ids]
        if not stored:
            return len(set(ids))
        hidden = hidden_now(self._tx, min(stored), max(stored), under_way)
        return len(set(ids)) - sum(position not in hidden for position in stored)

    def ranks_after(self, observations: Observations, ids: Sequence[str]) -> list[int]:
        """Ranks that go on from the stored ones: a feed's batch can begin within a timestamp."""
        ranks = []
        for kind, at, event_id in zip(observations.kinds, observations.ats, ids, strict=True):
            name = (kind.station, kind.source)
            moment = (self._streams.get(name, name), at)
            ranks.append(self._next_rank[moment])
            self._next_rank[moment] += event_id not in self.positions
        return ranks


def stored_with_digest(tx: Transaction, digest: str) -> int | None:
    """The ingest, if one counts, that read these very rows."""
    rows = tx.execute(
        "SELECT ingest, closed, retracted FROM journal_ingests WHERE digest = ? ORDER BY ingest", [digest]
    )
    return next((ingest for ingest, closed, retracted in rows if closed and not retracted), None)


class Writer:
    def __init__(self, tx: Transaction) -> None:
        self.tx = tx
        self._chain = Chain(tx)
        #: The journal's head before this turn.
        self.began_at = self._chain.head

    def record(self, decision: D, by: str | None = None) -> Recorded[D]:
        now = self._chain.now
        heading = json.dumps({"recorded_at": now, "by": by}, separators=(",", ":"))
        body = f"{heading}\n{decision.model_dump_json(by_alias=True)}".encode()
        position = self._chain.extend(decision.topic, [(decision.topic, body)])
        index.note_time(self.tx, position, now)
        return Recorded(position, now, by, decision)

    def open_ingest(self, opening: IngestOpened) -> int:
        [(last,)] = self.tx.execute("SELECT COALESCE(MAX(ingest), 0) FROM journal_ingests")
        self._enter(last + 1, replace(opening, recorded_at=self._chain.now))
        return int(last + 1)

    def close_ingest(self, ingest: int, remarks: Sequence[str]) -> None:
        self._enter(ingest, IngestClosed(recorded_at=self._chain.now, remarks=list(remarks)))

    def retract(self, ingest: int, reason: str, by: str | None) -> None:
        rows = self.tx.execute(f"SELECT closed, retracted FROM journal_ingests WHERE ingest = {ingest:d}")
        if not rows:
            raise RailtwinError(f"there is no ingest {ingest}; `railtwin ingests` lists them")
        [(closed, retracted)] = rows
        if retracted:
            raise RailtwinError(f"ingest {ingest} is already retracted")
        if not closed:
            raise RailtwinError(f"ingest {ingest} is unfinished, so nothing of it is replayed")
        self._enter(ingest, IngestRetracted(recorded_at=self._chain.now, reason=reason, by=by))

    def feed_ingest(self, topic: str, partition: int, expected_offset: int | None) -> int:
        """The ingest that takes a partition's messages, provided that it stands at the expected offset."""
        rows = self.tx.execute(
            "SELECT ingest, next_offset, retracted FROM journal_feeds JOIN journal_ingests USING (ingest)"
            " WHERE topic = ? AND part = ?",
            [topic, partition],
        )
        ingest, offset, retracted = rows[0] if rows else (None, None, None)
        if offset != expected_offset:
            raise FencedError(f"{topic}/{partition} is stored up to offset {offset}, not {expected_offset}")
        if ingest is None or retracted:
            return self.open_ingest(IngestOpened(name=topic, format="kafka", partition=partition))
        return int(ingest)

    def store(
        self,
        ingest: int,
        batch: Batch,
        ids: Sequence[str],
        next_offset: int | None = None,
        last_message: str | None = None,
        companions: Collection[int] = (),
    ) -> int:
        """Appends what the store lacks and claims the rest. Returns how many are new to the replay."""
        observations = batch.observations
        stored = AlreadyStored(self.tx, observations)
        new = stored.count_new(ids, {ingest, *companions})
        if next_offset is not None:
            observations = replace(observations, ranks=stored.ranks_after(observations, ids))
        entry = BatchStored(
            recorded_at=self._chain.now,
            numbers=batch.numbers,
            raws=batch.raws,
            ranks=observations.ranks,
            repeats=observations.repeats,
            claims=_claims(ids, stored.positions, self._chain.head + 1),
            holdings=[[*kind, *period] for kind, period in observations.periods().items()],
            rejected=batch.rejected,
            next_offset=next_offset,
            last_message=last_message,
        )
        if entry.claims:
            observations, ids = observations.only(entry.new_rows), [ids[row] for row in entry.new_rows]
        bodies = [
            *zip(observations.topics(), observations.bodies, strict=True),
            (entry.topic, entry.encode()),
        ]
        position = self._chain.extend(str(ingest), bodies)
        index.note_batch(self.tx, ingest, position, entry, observations, ids)
        return new

    def _enter(self, ingest: int, entry: IngestEvent) -> None:
        position = self._chain.extend(str(ingest), [(entry.topic, entry.encode())])
        index.note_entry(self.tx, ingest, position, entry)


@contextmanager
def writing(journal: Journal) -> Iterator[Writer]:
    """One transaction, in which no one else appends."""
    with journal.database.appending() as tx:
        yield Writer(tx)


def record(journal: Journal, *decisions: Decision, by: str | None = None) -> list[Recorded[Decision]]:
    """All or none."""
    if not decisions:
        return []
    with writing(journal) as writer:
        return [writer.record(decision, by) for decision in decisions]


def retract(journal: Journal, ingest: int, reason: str, *, by: str | None = None) -> None:
    with writing(journal) as writer:
        writer.retract(ingest, reason, by)


def _claims(ids: Sequence[str], positions: dict[str, int], next_position: int) -> list[list[int]]:
    """Runs of rows whose observations are stored already, or come earlier in this batch."""
    claims: list[list[int]] = []
    if not positions and len(set(ids)) == len(ids):
        return claims
    for row, event_id in enumerate(ids):
        position = positions.setdefault(event_id, next_position)
        if position == next_position:
            next_position += 1
        elif claims and claims[-1][0] + claims[-1][2] == row and claims[-1][1] + claims[-1][2] == position:
            claims[-1][2] += 1
        else:
            claims.append([row, position, 1])
    return claims
