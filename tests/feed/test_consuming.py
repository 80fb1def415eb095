import json
import threading
import time
from contextlib import closing, suppress
from urllib.request import ProxyHandler, build_opener

import pytest
from kafka import KafkaAdminClient, KafkaConsumer, TopicPartition
from kafka.errors import KafkaError

from railtwin.infra.journal import Journal
from railtwin.infra.kafka import consumer, membership
from railtwin.infra.kafka.settings import Settings
from railtwin.infra.kafka.status import FeedStatus
from tests.feed.servers import free_port, wait_for
from tests.feed.traffic import breaks, line, stored

pytestmark = pytest.mark.kafka


def recreate(broker, topic):
    """With one partition, as a running consumer may have the broker do first."""

    def is_new():
        with suppress(KafkaError, KeyError):
            admin.create_topics({topic: {"num_partitions": 1, "replication_factor": 1}}, raise_errors=False)
            with broker.client(KafkaConsumer) as reader:
                return reader.end_offsets([TopicPartition(topic, 0)], 5_000) == {(topic, 0): 0}

    with broker.client(KafkaAdminClient) as admin:
        admin.delete_topics([topic])
        wait_for(is_new, "the new topic")


def test_a_message_holds_an_event_a_batch_a_relay_or_a_train_describers(broker, topic, consume, cli):
    bobbing = [line(2, state=state) for state in ("occupied", "clear", "occupied")]
    relay = {"at": "2026-03-10T10:00:05", "source": "NEW-DL", "station": "NEW", "type": "relay"}
    td = {"SF_MSG": {"time": "1773117000000", "area_id": "ZZ", "address": "0A", "data": "FF"}}
    batches = [b"[" + b",".join(bobbing) + b"]", b"\n".join([line(3), line(4)])]
    others = [json.dumps(it).encode() for it in (relay | {"relay": "1TPR", "state": "up"}, [td])]
    broker.send(topic, [line(1), *batches, *others])

    assert consume().json == {"messages": 5, "new": 8, "duplicate": 0, "rejected": 0}
    assert cli("state", "NEW", "--at", "2026-03-10T10:00:06", "--json").json["tracks"] == {"1T": "clear"}
    assert (consume().json["messages"], breaks(cli)) == (0, [])


@pytest.mark.parametrize("grown_to", [2, 3, 5])
def test_a_recreated_topic_is_noticed_however_far_it_has_grown(broker, topic, consume, cli, grown_to):
    broker.send(topic, [line(second) for second in range(3)])
    consume()
    recreate(broker, topic)
    broker.send(topic, [line(10 + second) for second in range(grown_to)])

    again = consume()

    assert (again.json["new"], breaks(cli)) == (grown_to, [("replaced", 3, 0)])
    assert "recreated" in again.err
    assert [it["partition"] for it in cli("feed", "status", "--json").json["partitions"]] == [0]


def test_a_topic_recreated_under_a_running_consumer(broker, topic, processes, cli, tmp_path):
    store = tmp_path / "store.db"
    broker.send(topic, [line(second) for second in range(3)])
    running = processes.consumer(broker, topic, store)
    running.until(lambda: stored(store) == (3, 0))
    recreate(broker, topic)
    broker.send(topic, [line(10)])
    running.until(lambda: stored(store) == (4, 0))
    running.stops_cleanly()

    assert breaks(cli) == [("replaced", 3, 0)]


def test_an_assignment_that_comes_between_polls_is_not_lost(broker, topic, tmp_path, monkeypatch):
    def settles():
        member.step(print)
        return member.is_settled

    settings, said = Settings.gather(broker.address, topic, pairs=["metadata_max_age_ms=200"]), []
    with Journal.open(tmp_path / "store.db") as journal:
        member = membership.Membership(journal, settings, topic, membership.Totals(), said.append, False)
        with closing(member):
            wait_for(settles, "the first assignment")
            with broker.client(KafkaAdminClient) as admin:
                admin.create_partitions({topic: 5})
            with monkeypatch.context() as hurried:
                hurried.setattr(membership, "_POLL_MS", 0)
                wait_for(lambda: not settles(), "the rebalance")
            time.sleep(0.2)
            wait_for(settles, "the second assignment", 30)
            broker.send(topic, [line(0)], partition=4)
            wait_for(lambda: settles() and stored(tmp_path / "store.db") == (1, 0), "the new partition")

    assert said[-1].endswith("0, 1, 2, 3, 4")


def test_offsets_lost_to_retention_are_recorded(broker, topic, consume, cli):
    broker.send(topic, [line(0), line(1)])
    consume()
    broker.send(topic, [line(second) for second in range(2, 7)])
    with broker.client(KafkaAdminClient) as admin:
        admin.delete_records({TopicPartition(topic, 0): 5})

    assert (consume().json["new"], breaks(cli)) == (2, [("expired", 2, 5)])
    assert "offsets 2 to 4 expired" in cli("feed", "status").err
    assert cli("verify").code == 0


def test_rejected_messages_are_retried(broker, topic, consume, cli):
    unnamed = line(2, source="")
    broker.send(topic, [line(0), line(1) + b"\n" + unnamed, unnamed, line(3, simulated=True), b"?", line(4)])
    assert consume().json == {"messages": 6, "new": 3, "duplicate": 0, "rejected": 4}

    retried = cli("feed", "retry", "--source", "UDPR-DL", "--mix-simulated")

    assert (retried.code, retried.out) == (1, "3 messages recovered, with 2 new events\n")
    assert [it["row"] for it in cli("feed", "rejected", "--json").json] == [4]
    assert len(cli("events", "--json").json) == 5


def test_a_wild_clock_is_stored_and_flagged(broker, topic, consume, tmp_path):
    broker.send(
        topic, [line(0), line(1, at="2091-01-01T00:00:00Z"), line(2, station="BRRI", source="BRRI-DL")]
    )
    assert consume().json["new"] == 3

    with Journal.open(tmp_path / "store.db") as journal:
        sane, wild = FeedStatus(journal.database).sources()
    assert (sane.ahead, wild.ahead > 0, wild.last_at) == (0, True, sane.last_at - 2_000)


@pytest.mark.parametrize("version", [[], ["--set", "api_version=0.9"]])
def test_a_broker_that_never_answers_is_not_taken_for_an_idle_one(cli, monkeypatch, version):
    monkeypatch.setattr(consumer, "PATIENCE", 0)
    monkeypatch.setenv("RAILTWIN_KAFKA_BOOTSTRAP_TIMEOUT_MS", "200")
    threads = threading.active_count()
    failed = cli("feed", "consume", "--brokers", f"127.0.0.1:{free_port()}", "--until-idle", 0, *version)
    assert (failed.code, "gave up" in failed.err, "does not answer" in failed.err) == (1, True, True)
    wait_for(lambda: threading.active_count() <= threads, "the clients' threads to end")


def test_the_live_demo_goes_through_a_topic_of_its_own_and_leaves_none_behind(broker, processes):
    def topics():
        with broker.client(KafkaAdminClient) as admin:
            return [it for it in admin.list_topics() if it.startswith("railtwin-demo-")]

    def metrics():
        with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/metrics") as answer:
            return answer.read().decode()

    port = free_port()
    demo = processes.start("demo", "--live", "--brokers", broker.address, "--port", port)
    demo.says("Serving on")
    [topic] = topics()
    demo.until(
        lambda: (
            'railtwin_open_alarms{severity="critical",station="UDPR"} 0.0' not in (seen := metrics())
            and 'railtwin_station_live{station="UDPR"} 1.0' in seen
        )
    )

    assert f'railtwin_feed_up{{partition="0",topic="{topic}"}} 1.0' in metrics()
    demo.stops_cleanly()
    wait_for(lambda: not topics(), "the topic to be deleted")
