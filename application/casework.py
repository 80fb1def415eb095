"""The `eventsourcing` application, whose aggregates are kept in the hash-chained journal.

The journal has one sequence for each topic. An aggregate is the decisions in them that name it, in the order
recorded, and its version is their number. So what any release stored is part of its aggregate.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, TypeVar, cast

from eventsourcing.application import AggregateNotFoundError, Application
from eventsourcing.domain import BaseAggregate, CanInitAggregate, CanMutateAggregate, TAggregate
from eventsourcing.persistence import IntegrityError, Mapper, StoredEvent
from eventsourcing.utils import Environment, EnvType, get_topic, retry

from railtwin.application.checks import author
from railtwin.domain.events import decision_types
from railtwin.domain.events.base import Decision
from railtwin.domain.moments import to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.journal.notifications import JournalLog
from railtwin.infra.journal.writer import writing

F = TypeVar("F", bound=Callable[..., object])


def again_if_overtaken(action: F) -> F:
    """For a function that loads, decides and saves: if another writer came between, it starts again."""
    return cast(F, retry(IntegrityError, max_attempts=100)(action))


@dataclass(frozen=True)
class Decided(CanMutateAggregate[str]):
    originator_id: str
    originator_version: int
    timestamp: datetime
    decision: Decision
    by: str | None

    def mutate(self, aggregate: TAggregate | None) -> TAggregate | None:
        return super().mutate(aggregate or _blank(self.originator_id))

    def apply(self, aggregate: "Matter") -> None:
        aggregate.history.append(self)


class Matter(BaseAggregate[str]):
    """An aggregate: something that people decide about, more than once. Its id is `Class/key`."""

    decisions: ClassVar[tuple[type[Decision], ...]]
    #: The field by which each of those decisions names it.
    key: ClassVar[str]
    history: list[Decided] = field(default_factory=list, init=False)

    def decide(self, decision: Decision, by: str | None) -> None:
        self.trigger_event(Decided, decision=decision, by=author(by))


@dataclass(frozen=True)
class _Opened(CanInitAggregate[str]):
    """Never stored: a matter begins with its first decision."""

    originator_id: str
    originator_version: int
    timestamp: datetime
    originator_topic: str


def _kind_and_key(matter_id: str) -> tuple[type[Matter], str]:
    name, _, key = matter_id.partition("/")
    return {kind.__name__: kind for kind in Matter.__subclasses__()}[name], key


def _blank(matter_id: str) -> Any:
    kind, _ = _kind_and_key(matter_id)
    return _Opened(matter_id, 0, _Opened.create_timestamp(), get_topic(kind)).mutate(None)


def _state(decision: Decision, **heading: object) -> bytes:
    return json.dumps(heading | decision.model_dump(mode="json", by_alias=True)).encode()


class _Mapper(Mapper[str]):
    """Topics are the decisions' own stable names, where the library's are the paths of classes."""

    def to_stored_event(self, domain_event: Any) -> StoredEvent:
        it: Decided = domain_event
        state = _state(it.decision, by=it.by)
        return StoredEvent(it.originator_id, it.originator_version, it.decision.topic, state)

    def to_domain_event(self, stored_event: StoredEvent) -> Decided:
        it, state = stored_event, json.loads(stored_event.state)
        decision, at = decision_types()[it.topic].model_validate(state), to_datetime(state["recorded_at"])
        return Decided(str(it.originator_id), it.originator_version, at, decision, state["by"])


class _Recorder(JournalLog):
    def select_events(
        self,
        originator_id: object,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[StoredEvent]:
        kind, key = _kind_and_key(name := str(originator_id))
        own = (it for it in self.journal.decisions(*kind.decisions) if getattr(it.decision, kind.key) == key)
        events = [
            StoredEvent(name, n, it.decision.topic, _state(it.decision, recorded_at=it.recorded_at, by=it.by))
            for n, it in enumerate(own, 1)
        ]
        return sorted(events[gt:lte], key=lambda it: it.originator_version, reverse=desc)[:limit]

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: Any) -> list[int]:
        if not stored_events:
            return []
        firsts = {it.originator_id: it.originator_version for it in reversed(stored_events)}
        with writing(self.journal) as writer:
            if all(version == len(self.select_events(name)) + 1 for name, version in firsts.items()):
                states = ((decision_types()[it.topic], json.loads(it.state)) for it in stored_events)
                return [writer.record(kind.model_validate(it), it["by"]).position for kind, it in states]
        # Raised within the transaction, it would be explained as a failure of the store.
        raise IntegrityError(f"changed since it was loaded: one of {list(firsts)}")


class Casework(Application[str]):
    log_section_size = 5_000

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        super().__init__()

    def load(self, kind: type[TAggregate], key: str) -> TAggregate:
        """Blank, at version 0, if nothing has been decided about it."""
        matter_id = f"{kind.__name__}/{key}"
        try:
            matter: TAggregate = self.repository.get(matter_id)
        except AggregateNotFoundError:
            matter = _blank(matter_id)
        return matter

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        """The process's variables may be meant for an application of the user's own."""
        return Environment(name, {})

    def construct_mapper(self) -> Mapper[str]:
        return _Mapper(self.construct_transcoder())

    def construct_recorder(self) -> _Recorder:
        return _Recorder(self._journal)
