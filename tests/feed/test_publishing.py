import time
from functools import partial

import pytest
from kafka import KafkaConsumer, TopicPartition

from tests.feed.traffic import as_fed, as_ingested, line, stored

pytestmark = pytest.mark.kafka

HEADING = "Data logger report\r\nStation,Date,Time,Relay,Status\r\n"


def rows(*changes):
    return "".join(f"UDPR,10/03/2026,10:00:{second:02},1/2TPR,{state}\r\n" for second, state in changes)


def append(file, text):
    with file.open("ab") as opened:
        opened.write(text.encode())


@pytest.fixture
def fed(cli, broker, topic, tmp_path):
    """Consumes the topic, and gives the store's events and findings."""

    def consume():
        assert cli("feed", "consume", *broker.flags(topic), "--group", topic, "--until-idle", 0).code == 0
        return as_fed(tmp_path / "store.db")

    return consume


@pytest.fixture
def sent(broker, topic):
    return lambda count: lambda: sum(broker.ends(topic).values()) >= count


@pytest.mark.parametrize("batch", [1, 2])
def test_identical_rows_of_one_second_all_arrive_in_order_and_once(broker, topic, fed, cli, tmp_path, batch):
    export = tmp_path / "export.csv"
    append(export, HEADING + rows((1, "UP"), (2, "DN"), (2, "UP"), (2, "DN"), (2, "UP"), (2, "DN")))
    for _ in range(2):
        assert cli("feed", "publish", export, *broker.flags(topic), "--batch", batch).code == 0

    assert fed() == as_ingested(export)
    assert stored(tmp_path / "store.db") == (6, 6)


def test_a_real_train_describer_recording_arrives_as_it_is_ingested(broker, topic, fed, cli, shared):
    recording = shared / "real" / "td-Q1-stale-refresh.json"
    assert cli("feed", "publish", recording, *broker.flags(topic), "--batch", 50).code == 0
    assert fed() == as_ingested(recording)


def test_a_broken_row_stops_the_file_unless_it_is_to_be_sent_for_review(broker, topic, fed, cli, tmp_path):
    export = tmp_path / "export.csv"
    append(export, HEADING + rows((1, "UP"), (2, "SIDEWAYS"), (3, "DN")))
    refused = cli("feed", "publish", export, *broker.flags(topic))
    assert (refused.code, "export.csv, line 4" in refused.err, broker.ends(topic)) == (1, True, {})

    cli("feed", "publish", export, *broker.flags(topic), "--skip-bad")
    fed()
    assert ["SIDEWAYS" in it["raw"] for it in cli("feed", "rejected", "--json").json] == [True]


def test_at_the_recorded_pace_a_restart_goes_on_where_it_stopped(broker, topic, processes, cli, tmp_path):
    file, state = tmp_path / "events.jsonl", tmp_path / "state.json"
    file.write_bytes(b"\n".join([line(0), line(0, "16T"), line(59)]))
    flags = ["feed", "publish", file, *broker.flags(topic), "--state", state]
    slow = processes.start(*flags, "--speed", 0.01)
    slow.until(state.exists)
    slow.kill()
    slow.wait()
    assert sum(broker.ends(topic).values()) == 2

    assert cli(*flags).out.startswith("1 rows sent")
    with broker.client(KafkaConsumer, auto_offset_reset="earliest") as reader:
        reader.assign([TopicPartition(topic, number) for number in broker.ends(topic)])
        assert [next(reader).key for _ in range(3)] == [b"UDPR"] * 3
    assert (sum(broker.ends(topic).values()), state.exists()) == (3, False)


def test_an_export_is_followed_through_rotations_and_a_restart(broker, topic, fed, sent, processes, tmp_path):
    export = tmp_path / "export.csv"
    follow = partial(processes.start, "feed", "publish", export, "--follow", *broker.flags(topic))
    following = follow()
    following.says("waiting for")
    append(export, HEADING + rows((1, "UP"), (1, "DN")) + rows((1, "UP"))[:20])
    following.until(sent(2))
    append(export, rows((1, "UP"))[20:])  # The same second goes on, in a line that was half written.
    following.until(sent(3))

    append(export, rows((2, "DN")))
    export.rename(tmp_path / "export.csv.1")
    append(export, HEADING + rows((3, "UP")))
    following.until(sent(5))
    following.stops_cleanly()

    append(export, rows((4, "DN")).rstrip())
    (tmp_path / "export-20260310.csv").write_bytes(export.read_bytes())
    time.sleep(0.02)
    (tmp_path / "export-20260311.csv").write_bytes((HEADING + rows((5, "UP"))).encode())
    export.write_bytes((HEADING + rows((6, "DN"), (7, "UP"))).encode())
    following = follow()
    following.until(sent(9))
    following.stops_cleanly()

    assert fed() == as_ingested(*tmp_path.glob("export*"))
    assert stored(tmp_path / "store.db") == (9, 0)


def test_a_followed_exports_broken_row_holds_nothing_up(broker, topic, fed, sent, processes, tmp_path):
    export = tmp_path / "export.csv"
    append(export, HEADING + rows((1, "UP")))
    following = processes.start("feed", "publish", export, "--follow", *broker.flags(topic))
    following.until(sent(1))
    append(export, rows((2, "SIDEWAYS")))
    following.says("export.csv, line 4")
    append(export, rows((3, "DN")))
    following.until(sent(3))
    following.stops_cleanly()

    fed()
    assert stored(tmp_path / "store.db") == (2, 0)


def test_a_workbook_cannot_be_followed(broker, topic, cli, tmp_path):
    (tmp_path / "export.xlsx").write_bytes(b"PK\x03\x04")
    refused = cli("feed", "publish", "export.xlsx", "--follow", *broker.flags(topic))
    assert (refused.code, "cannot be followed" in refused.err) == (1, True)


def test_a_log_named_by_its_day_is_followed_by_a_pattern_through_midnight(
    broker, topic, fed, sent, processes, cli, tmp_path
):
    def log(day, *lines):
        append(tmp_path / f"DCF.2026-03-{day}.log", "".join(f"{it}\r\n" for it in lines))

    pattern = r"^(?P<time>\S+) (?P<relay>\S+) to (?P<status>[01])"
    naming = r"(?P<station>[A-Z]+)\.(?P<date>[\d-]{10})"
    for store in ("store.db", "files.db"):
        cli("profile", "add", "tram", "--pattern", pattern, "--name-pattern", naming, "--store", store)
    log(10, "00:00:05.000 1TPR to 1", "12:00:00.000 1TPR to 0")
    following = processes.start("feed", "publish", "DCF.2026-03-10.log", "--follow", *broker.flags(topic))
    following.until(sent(2))
    log(10, "23:59:50.000 a tram at a loop")
    time.sleep(0.5)  # So that each is a piece of its own.
    log(10, "23:59:55.000 1TPR to 1")
    following.until(sent(3))
    log(11, "23:59:59.994 1TPR to 0")
    time.sleep(0.5)
    log(11, "00:00:01.000 1TPR to 1")
    following.until(sent(5))
    log(11, "12:00:00.000 1TPR to 0", "23:59:59.000 1TPR to 1")
    following.until(sent(7))
    log(11, "00:00:02.000 1TPR to 0")
    following.until(sent(8))
    following.stops_cleanly()

    cli("ingest", *tmp_path.glob("*.*-*.log"), "--store", "files.db")
    assert fed()[0] == as_fed(tmp_path / "files.db")[0]
    days = [it["at"][8:10] for it in cli("events", "--json").json]
    assert (days, cli("feed", "rejected", "--json").json) == (["10"] * 4 + ["11"] * 3 + ["12"], [])
