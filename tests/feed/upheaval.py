"""A three-broker cluster, PostgreSQL and two consumers under load, with each killed in a seeded order."""

import time
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from random import Random

from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from railtwin.domain.moments import MINUTE, to_millis
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.infra.webhook import Webhook
from railtwin.projections.live.paging import Pager
from railtwin.projections.live.watch import Watch
from tests.feed.servers import ApacheKafka, Postgres, wait_for
from tests.feed.traffic import Processes, as_fed, as_ingested, looking, partitions, stored
from tests.live.receiver import receiving

VICTIMS = ("leader", "controller", "consumer", "database")


@dataclass
class Result:
    kills: list[str]
    events: int
    #: Sent twice by the publisher, and stored once.
    resent: int
    #: Event ids and findings, of the feed and of the file.
    fed: tuple
    ingested: tuple
    #: Ids, as often as each was open or posted.
    alarms: list[str]
    posted: list[str]


def ending_now(events):
    """As lines. Only what is recent is an alarm."""
    shift = timedelta(minutes=(now() - to_millis(events[-1].at)) // MINUTE - 1)
    moved = (event.model_copy(update={"at": event.at + shift}) for event in events)
    return [event.model_dump_json(exclude_none=True).encode() + b"\n" for event in moved]


class Upheaval:
    def __init__(self, libs, folder):
        self._folder = folder
        with ExitStack() as cleanup:
            self._cluster = cleanup.enter_context(closing(ApacheKafka(libs, folder, nodes=3)))
            self._database = cleanup.enter_context(closing(Postgres(Postgres.programs())))
            self._receiver = cleanup.enter_context(receiving())
            self._processes = Processes(folder)
            cleanup.callback(self._processes.kill_all)
            self._database.start()
            self._topic, self._store = self._cluster.new_topic(), self._database.url
            self._cleanup = cleanup.pop_all()

    def close(self):
        self._cleanup.close()

    def run(self, lines, rounds, seed):
        chance, export = Random(seed), self._folder / "export.jsonl"
        kills = [victim for _ in range(rounds) for victim in chance.sample(VICTIMS, len(VICTIMS))]
        export.touch()
        flags = [*self._cluster.flags(self._topic), "--state", self._folder / "state.json"]
        publisher = self._processes.start("feed", "publish", export, "--follow", *flags)
        self._consumers = [self._consumer(), self._consumer()]
        wait_for(lambda: len({it.consumer for it in partitions(self._store)}) == 2, "both consumers")
        journal = self._cleanup.enter_context(Journal.open(self._store))
        watch = Watch(journal)
        with Pager(watch, Webhook(self._receiver.url), now=0).running():
            cuts = [len(lines) * part // (2 * len(kills)) for part in range(2 * len(kills) + 1)]
            parts = (lines[start:end] for start, end in pairwise(cuts))
            for victim in kills:
                self._kill_under_load(victim, export, next(parts), next(parts), chance)
            publisher.until(lambda: stored(self._store)[0] >= len(lines))
            alarms = wait_for(lambda: self._all_posted(watch), "the webhooks", 300)
        for process in (publisher, *self._consumers):
            process.stops_cleanly()
        return Result(
            kills, *stored(self._store), as_fed(self._store), as_ingested(export), alarms, self._posted
        )

    def _consumer(self):
        quick = ("--set", "session_timeout_ms=6000", "--set", "max_poll_records=50")
        return self._processes.consumer(self._cluster, self._topic, self._store, *quick)

    def _kill_under_load(self, victim, export, before, after, chance):
        """It dies while the first lines are on their way, and the others are written while it is down."""
        kill, revive = self._ways_with(victim, chance)
        had = stored(self._store)[0]
        _append(export, before)
        wait_for(lambda: stored(self._store)[0] > had, "the load", 300)
        kill()
        _append(export, after)
        if victim != "database":
            written = export.read_bytes().count(b"\n")
            wait_for(lambda: stored(self._store)[0] >= written, f"the feed to go on with no {victim}", 300)
        time.sleep(chance.random())
        revive()

    def _ways_with(self, victim, chance):
        if victim == "database":
            return self._database.stop, self._database.start
        if victim == "consumer":
            doomed = self._consumers.pop(chance.randrange(2))
            return doomed.kill, lambda: self._consumers.append(self._consumer())
        [node] = wait_for(lambda: self._whole_clusters(victim), "every replica to be in step", 300)
        return self._cluster.nodes[node].stop, self._cluster.start

    def _whole_clusters(self, role):
        """Its node, in a list. A second broker may die only once the first has caught up."""
        with suppress(KafkaError), self._cluster.client(KafkaAdminClient) as admin:
            [topic] = admin.describe_topics([self._topic])
            if all(len(it["isr_nodes"]) == 3 for it in topic["partitions"]):
                if role == "controller":
                    return [admin.describe_metadata_quorum()["topics"][0]["partitions"][0]["leader_id"]]
                ends = self._cluster.ends(self._topic)
                return [
                    max(topic["partitions"], key=lambda it: ends.get(it["partition_index"], 0))["leader_id"]
                ]
        return []

    @property
    def _posted(self):
        return [key for key, _ in self._receiver.posts.queue]

    def _all_posted(self, watch):
        if any(it.lag for it in partitions(self._store)):
            return []
        outlook = watch.outlook()
        alarms = [it.id for it in outlook.alarms if it.finding.severity == "critical"]
        is_current = outlook.book.timeline.position == looking(self._store, Journal.head, None)
        return alarms if is_current and set(alarms) <= set(self._posted) else []


def _append(file, lines):
    with file.open("ab") as opened:
        opened.writelines(lines)
