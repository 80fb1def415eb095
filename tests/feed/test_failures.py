"""Whatever fails on the way, the store ends with the events and findings that ingesting the file gives."""

import signal
from contextlib import closing
from functools import partial

import pytest

from railtwin.infra.journal import Journal
from railtwin.replay.derived.tables import Derived
from tests.feed.servers import Postgres
from tests.feed.traffic import as_fed, looking, partitions, stored

pytestmark = [pytest.mark.kafka, pytest.mark.postgres]

SMALL_BATCHES = ("--set", "max_poll_records=60")


def publish(cli, broker, topic, file, *more):
    sent = cli("feed", "publish", file, *broker.flags(topic), *more)
    assert sent.code == 0, sent.err


def has_stored(store, count):
    return lambda: stored(store)[0] >= count


def is_drained(store):
    return lambda: not any(it.lag for it in partitions(store))


def is_mid_transaction(url):
    import psycopg

    with psycopg.connect(url) as connection:
        query = (
            "SELECT 1 FROM pg_locks JOIN pg_database ON pg_database.oid = database"
            " WHERE datname = current_database() AND relation = 'journal'::regclass"
            " AND mode = 'RowExclusiveLock'"
        )
        return any(connection.execute(query).fetchall() for _ in range(200))


def test_a_consumer_killed_mid_batch_again_and_again(broker, postgres_url, traffic, processes, cli):
    topic = broker.new_topic()
    publish(cli, broker, topic, traffic.file)
    for life in range(4):
        before = stored(postgres_url)[0]
        # Offsets are the store's, so a new group goes on alike, and need not wait for the dead member.
        consumer = processes.consumer(
            broker, topic, postgres_url, "--set", "max_poll_records=10", group=topic + str(life)
        )
        consumer.until(has_stored(postgres_url, before + 1))
        consumer.until(partial(is_mid_transaction, postgres_url))
        consumer.kill()
        consumer.wait()
    assert stored(postgres_url)[0] < len(traffic.lines)

    processes.consumer(broker, topic, postgres_url, "--until-idle", 0).ends_well()

    assert stored(postgres_url) == (len(traffic.lines), 0)
    assert as_fed(postgres_url) == traffic.outcome
    assert broker.committed(topic, topic) == broker.ends(topic)


def test_a_broker_restart(broker, postgres_url, traffic, processes, cli, tmp_path):
    if not hasattr(broker, "stop"):
        pytest.skip("a cluster that was given cannot be restarted")
    topic, export, half = broker.new_topic(), tmp_path / "export.jsonl", traffic.cut(0.5)
    export.write_bytes(b"".join(traffic.lines[:half]))
    publisher = processes.start("feed", "publish", export, "--follow", *broker.flags(topic))
    consumer = processes.consumer(broker, topic, postgres_url, "--set", "session_timeout_ms=6000")
    consumer.until(has_stored(postgres_url, half))

    broker.stop()
    try:
        with export.open("ab") as file:
            file.writelines(traffic.lines[half:])
        consumer.says("waiting: Kafka")
        publisher.says("waiting: Kafka")
    finally:
        broker.start()
    consumer.until(has_stored(postgres_url, len(traffic.lines)))
    publisher.says("recovered")
    publisher.stops_cleanly()
    consumer.until(is_drained(postgres_url))
    consumer.stops_cleanly()

    assert "recovered" in consumer.said
    assert as_fed(postgres_url) == traffic.outcome


def test_a_database_restart(broker, traffic, processes, cli):
    topic = broker.new_topic()
    publish(cli, broker, topic, traffic.part(0, 0.7))
    with closing(Postgres(Postgres.programs() or pytest.skip("PostgreSQL is not installed"))) as server:
        consumer = processes.consumer(broker, topic, server.url, *SMALL_BATCHES)
        consumer.says("waiting: postgresql://127.0.0.1")
        server.start()
        consumer.until(has_stored(server.url, 1))

        server.stop()
        publish(cli, broker, topic, traffic.part(0.7, 1))
        consumer.until(lambda: consumer.said.count("waiting:") == 2)
        server.start()
        consumer.until(has_stored(server.url, len(traffic.lines)))
        consumer.until(partial(looking, server.url, findings_have_followed, False))
        consumer.stops_cleanly()

        assert stored(server.url) == (len(traffic.lines), 0)
        assert as_fed(server.url) == traffic.outcome


def findings_have_followed(journal):
    """Without anyone's having asked for them."""
    derived = Derived(journal.database)
    touched = (
        it
        for code in ("UDPR", "BRTG")
        for it in journal.changes(derived.watermark(code).position)
        if it.stream.station == code
    )
    return not any(touched)


def test_a_second_consumer_joins_and_leaves(broker, postgres_url, traffic, processes, cli):
    def holders():
        return {int(it.consumer.rpartition(":")[2]) for it in partitions(postgres_url)}

    topic = broker.new_topic()
    first = processes.consumer(broker, topic, postgres_url, *SMALL_BATCHES)
    publish(cli, broker, topic, traffic.part(0, 0.3))
    first.until(has_stored(postgres_url, 1))

    second = processes.consumer(broker, topic, postgres_url, *SMALL_BATCHES)
    second.until(lambda: holders() == {first.pid, second.pid})
    publish(cli, broker, topic, traffic.part(0.3, 0.7))
    second.stops_cleanly()
    publish(cli, broker, topic, traffic.part(0.7, 1))
    first.until(has_stored(postgres_url, len(traffic.lines)))
    first.until(lambda: holders() == {first.pid})
    first.stops_cleanly()

    assert stored(postgres_url) == (len(traffic.lines), 0)
    assert as_fed(postgres_url) == traffic.outcome


def test_a_consumer_that_lost_its_partitions_unawares_stores_nothing_twice(
    broker, postgres_url, traffic, processes, cli
):
    topic = broker.new_topic()
    zombie = processes.consumer(broker, topic, postgres_url, group=f"{topic}-zombie")
    zombie.until(lambda: partitions(postgres_url))
    while True:  # Frozen while it holds a lock, it would shut the other out.
        zombie.send_signal(signal.SIGSTOP)
        if not holds_a_lock(postgres_url):
            break
        zombie.send_signal(signal.SIGCONT)
    publish(cli, broker, topic, traffic.part(0, 0.5))
    processes.consumer(broker, topic, postgres_url, "--until-idle", 0).ends_well()

    zombie.send_signal(signal.SIGCONT)
    publish(cli, broker, topic, traffic.part(0.5, 1))
    zombie.until(has_stored(postgres_url, len(traffic.lines)))
    zombie.stops_cleanly()

    assert stored(postgres_url) == (len(traffic.lines), 0)
    assert as_fed(postgres_url) == traffic.outcome


def holds_a_lock(url):
    with Journal.open(url) as journal:
        return journal.database.query(
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database()"
            " AND pid <> pg_backend_pid() AND xact_start IS NOT NULL"
        )


def test_duplicates_late_backfill_and_unreadable_messages(broker, postgres_url, traffic, cli):
    topic, store = broker.new_topic(), ("--store", postgres_url)
    consume = partial(
        cli, "feed", "consume", *broker.flags(topic), "--group", topic, "--until-idle", 0, "--json", *store
    )
    broken = [b"\xff\xfe\x00", b'{"at": ', b"", b'{"type": "teleport"}']
    broker.send(topic, broken, partition=1)
    publish(cli, broker, topic, traffic.part(0.4, 1), "--batch", 100)
    assert consume().json["rejected"] == 4

    assert cli("ingest", traffic.part(0.2, 0.5), *store).code == 0
    publish(cli, broker, topic, traffic.file)
    late = consume().json

    assert (late["new"], late["duplicate"]) == (traffic.cut(0.2), len(traffic.lines) - traffic.cut(0.2))
    assert as_fed(postgres_url) == traffic.outcome
    kept = cli("feed", "rejected", "--json", *store).json
    assert [(it["file"], it["row"]) for it in kept] == [(f"{topic}/1", offset) for offset in range(4)]
    assert [it["raw"].encode("utf-8", "surrogateescape") for it in kept] == broken
    assert (kept[0]["cause"], kept[2]["cause"]) == ("is not UTF-8 text", "is empty")
    assert sum(it["rejected"] for it in cli("feed", "status", "--json", *store).json["partitions"]) == 4
