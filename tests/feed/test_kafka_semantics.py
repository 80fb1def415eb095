"""What Kafka's own docs say that a broker, or another producer, may do."""

import json

import pytest
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition

from railtwin.dashboards.app import create_app
from railtwin.infra.journal import Journal
from tests.feed.servers import wait_for
from tests.feed.traffic import as_fed, as_ingested, breaks, line, stored

pytestmark = pytest.mark.kafka


def transact(broker, topic, *transactions):
    """Each is whether it commits, and its seconds."""
    with broker.client(KafkaProducer, transactional_id=topic) as producer:
        producer.init_transactions()
        for commits, seconds in transactions:
            producer.begin_transaction()
            for second in seconds:
                producer.send(topic, line(second), b"UDPR", partition=0)
            producer.flush()
            producer.commit_transaction() if commits else producer.abort_transaction()


def test_an_aborted_transaction_is_not_stored_and_markers_are_no_gap(broker, topic, consume, cli):
    transact(broker, topic, (True, [0, 1]), (False, [2, 3]), (True, [4]), (False, [5]))
    wait_for(lambda: broker.ends(topic) == {0: 10}, "the last marker")

    assert consume().json["new"] == 3
    assert [it["at"][17:19] for it in cli("events", "--json").json] == ["00", "01", "04"]

    with broker.client(KafkaAdminClient) as admin:
        admin.delete_records({TopicPartition(topic, 0): 10})
    broker.send(topic, [line(6)])
    assert (consume().json["new"], breaks(cli)) == (1, [])


@pytest.mark.parametrize("policy", ["compact", "compact,delete"])
def test_a_compacted_topic_is_refused_at_both_ends(broker, cli, tmp_path, policy):
    flags = broker.flags(broker.new_topic(cleanup_policy=policy))
    (tmp_path / "export.jsonl").write_bytes(line(0))

    for command in (("consume", "--until-idle", 0), ("publish", "export.jsonl")):
        refused = cli("feed", *command, *flags)
        assert (refused.code, f"has cleanup.policy={policy}," in refused.err) == (1, True)


def test_what_was_compacted_before_the_setting_was_put_right_is_reported(broker, topic, consume, cli):
    broker.send(topic, map(line, range(5)))
    broker.compact(topic, closing_with=line(5))
    broker.configure(topic, cleanup_policy="delete")

    read = wait_for(lambda: (outcome := consume()).code == 0 and outcome, "the new setting")

    assert (read.json["new"], breaks(cli)) == (2, [("missing", 0, 4)])
    assert "offsets 0 to 3 are missing" in read.err


def test_every_codec_is_read(broker, topic, consume):
    for number, codec in enumerate(["gzip", "snappy", "lz4", "zstd"]):
        # Padded, or the producer would find it shorter as it stands.
        broker.send(topic, [line(number) + b" " * 1_000], compression_type=codec)

    assert consume().json == {"messages": 4, "new": 4, "duplicate": 0, "rejected": 0}


def bit(second, data):
    time = str(1_773_117_000_000 + second * 1_000)
    return json.dumps({"SF_MSG": {"time": time, "area_id": "ZZ", "address": "0A", "data": data}}).encode()


def test_a_describers_bit_that_flips_back_is_kept_across_a_restart_and_not_doubled_by_a_resend(
    broker, topic, consume, tmp_path
):
    messages = [bit(0, "01"), bit(0, "00"), bit(0, "01"), bit(1, "00"), bit(0, "00"), bit(60, "01")]
    (tmp_path / "td.jsonl").write_bytes(b"\n".join(messages))
    for part in (messages[:2], messages[2:], messages):
        broker.send(topic, part)
        consume()

    assert stored(tmp_path / "store.db") == (6, 6)
    assert as_fed(tmp_path / "store.db") == as_ingested(tmp_path / "td.jsonl")


def test_a_real_recording_sent_message_by_message_gives_the_files_journal(broker, topic, consume, shared):
    recording = shared / "real" / "td-2026-03-17.jsonl"
    messages = [it for it in recording.read_bytes().splitlines() if b'"DY"' in it or b'"Q1"' in it]
    broker.send(topic, messages)

    assert len(set(messages)) < len(messages) == consume().json["new"]


def test_a_join_that_never_completes_is_told_shown_and_tried_again(broker, topic, processes, cli, tmp_path):
    store = tmp_path / "store.db"
    broker.send(topic, [line(0)])
    with broker.client(KafkaConsumer, group_id=topic, enable_auto_commit=False) as stuck:
        stuck.subscribe([topic])
        wait_for(lambda: stuck.poll(100) or stuck.assignment(), "the member that will not poll again")
        running = processes.consumer(broker, topic, store, "--set", "session_timeout_ms=2000")
        running.says("has not admitted this consumer")

        assert "has not admitted" in cli("feed", "status").err
        with Journal.open(store) as journal:
            health = create_app(journal).server.test_client().get("/healthz").json
        assert (health["status"], health["waiting"][0]["topic"]) == ("degraded", topic)

    running.until(lambda: stored(store) == (1, 0))
    running.says("recovered")
    assert cli("feed", "status", "--json").json["waiting"] == []


def test_a_topic_that_does_not_exist_is_named(broker, cli):
    read = cli(
        "feed", "consume", *broker.flags("railtwin-test-absent"), "--group", "absent", "--until-idle", 0
    )
    assert (read.code, "there is no topic railtwin-test-absent" in read.err) == (0, True)


def test_a_message_over_the_topics_limit_is_named_and_small_ones_are_never_refused_for_their_batch(
    broker, cli, tmp_path
):
    topic = broker.new_topic(max_message_bytes=1_000)
    (tmp_path / "export.jsonl").write_bytes(b"\n".join(map(line, range(40))))
    publish = ("feed", "publish", "export.jsonl", *broker.flags(topic))

    refused = cli(*publish, "--batch", 40)
    assert (refused.code, "lower --batch, or raise max.message.bytes" in refused.err) == (1, True)
    assert (cli(*publish).code, sum(broker.ends(topic).values())) == (0, 40)


def test_a_message_larger_than_a_fetch_is_still_read(broker, topic, consume):
    broker.send(topic, [line(0) + b" " * 50_000, line(1)])
    assert (
        consume("--set", "max_partition_fetch_bytes=1000", "--set", "fetch_max_bytes=1000").json["new"] == 2
    )


def test_the_flag_for_an_old_broker_still_works(broker, topic, consume):
    broker.send(topic, [line(0)])
    assert consume("--set", "api_version=2.8").json["new"] == 1
