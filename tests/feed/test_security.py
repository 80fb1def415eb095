"""TLS, logins and permissions, against Apache Kafka."""

import pytest
from kafka import KafkaAdminClient
from kafka.admin import (
    ACL,
    ACLOperation,
    ACLPermissionType,
    ResourcePattern,
    ResourceType,
    ScramMechanism,
    UserScramCredentialUpsertion,
)

from railtwin.infra.kafka import consumer
from tests.feed.certificates import PASSWORD, Authority
from tests.feed.servers import free_port, wait_for
from tests.feed.traffic import breaks, line


@pytest.fixture(scope="module")
def login(apache):
    user = UserScramCredentialUpsertion("udpr", ScramMechanism.SCRAM_SHA_512, PASSWORD)
    with apache.client(KafkaAdminClient) as admin:
        admin.alter_user_scram_credentials([user])
        wait_for(lambda: admin.describe_user_scram_credentials(), "the user")
    return {
        "security_protocol": "SASL_SSL",
        "ssl_cafile": apache.authority.file,
        "sasl_mechanism": "SCRAM-SHA-512",
        "sasl_plain_username": "udpr",
        "sasl_plain_password": PASSWORD,
    }


def allow_only(broker, operation, kind, name):
    """A resource with no rule is open to all, and one with a rule is closed but for that."""
    rule = ACL("User:udpr", "*", operation, ACLPermissionType.ALLOW, ResourcePattern(kind, name))
    with broker.client(KafkaAdminClient) as admin:
        assert admin.create_acls([rule])["failed"] == []
        wait_for(lambda: admin.describe_acls(rule)[0], "the rule")


@pytest.fixture
def feed(cli, tmp_path):
    """Runs a `feed` command with its settings in a file."""

    def run(address, settings, *arguments):
        file = tmp_path / "kafka.properties"
        file.write_text("".join(f"{name}={it}\n" for name, it in settings.items() if it), encoding="utf-8")
        outcome = cli("feed", *arguments, "--brokers", address, "--config", file)
        assert PASSWORD not in outcome.out + outcome.err
        return outcome

    return run


@pytest.fixture
def round_trip(feed, tmp_path):
    """How many of three events that are published get stored."""

    def run(address, settings, topic):
        export = tmp_path / "export.jsonl"
        export.write_bytes(b"\n".join(map(line, range(3))))
        sent = feed(address, settings, "publish", export, "--topic", topic)
        assert sent.code == 0, sent.err
        reading = ("--topic", topic, "--group", topic, "--until-idle", 0, "--json")
        return feed(address, settings, "consume", *reading).json["new"]

    return run


@pytest.mark.kafka
def test_events_go_through_tls_and_another_authoritys_broker_is_not_trusted(
    apache, round_trip, feed, tmp_path, monkeypatch
):
    settings = apache.authority.for_client()
    assert round_trip(apache.tls_address, settings, apache.new_topic()) == 3

    monkeypatch.setattr(consumer, "PATIENCE", 0)
    wrong = {"ssl_cafile": Authority(tmp_path / "other").file, "bootstrap_timeout_ms": 700}
    failed = feed(apache.tls_address, settings | wrong, "consume", "--until-idle", 0)

    assert failed.code == 1
    assert "is not trusted (unable to get local issuer certificate); check ssl_cafile" in failed.err


@pytest.mark.kafka
def test_events_go_through_scram_over_tls(apache, login, round_trip):
    assert round_trip(apache.login_address, login, apache.new_topic()) == 3


@pytest.mark.kafka
@pytest.mark.parametrize(
    "command", [("consume", "--until-idle", 0), ("publish", "export.jsonl")], ids=lambda it: it[0]
)
@pytest.mark.parametrize(
    "wrong", [{"sasl_plain_password": "not-the-one"}, {"sasl_mechanism": "SCRAM-SHA-256"}], ids=min
)
def test_a_refused_login_is_not_waited_out(apache, login, feed, tmp_path, command, wrong):
    (tmp_path / "export.jsonl").write_bytes(line(0))
    refused = feed(apache.login_address, login | wrong | {"bootstrap_timeout_ms": 3_000}, *command)

    assert (refused.code, "waiting" in refused.err, "not-the-one" in refused.err) == (1, False, False)
    assert "the login is refused" in refused.err


@pytest.mark.kafka
@pytest.mark.parametrize(
    ("command", "kind", "allowed", "said"),
    [
        ("consume", ResourceType.TOPIC, ACLOperation.WRITE, "a consumer needs Read"),
        ("consume", ResourceType.TOPIC, ACLOperation.ALTER_CONFIGS, "a consumer needs Read"),
        ("consume", ResourceType.GROUP, ACLOperation.DESCRIBE, "needs Read on the consumer group"),
        ("publish", ResourceType.TOPIC, ACLOperation.READ, "a publisher Write"),
    ],
)
def test_a_missing_permission_is_named(apache, login, feed, tmp_path, command, kind, allowed, said):
    topic = apache.new_topic()
    apache.send(topic, [line(0)])
    allow_only(apache, allowed, kind, topic)
    (tmp_path / "export.jsonl").write_bytes(line(1))
    more = ("--group", topic, "--until-idle", 0) if command == "consume" else ("export.jsonl",)

    refused = feed(apache.login_address, login, command, *more, "--topic", topic)

    assert (refused.code, "waiting" in refused.err) == (1, False)
    assert said in refused.err


@pytest.mark.kafka
def test_where_the_policy_may_not_be_read_what_compaction_took_is_reported(apache, login, feed, cli):
    topic = apache.new_topic()
    reading = ("consume", "--topic", topic, "--group", topic, "--until-idle", 0, "--json")
    allow_only(apache, ACLOperation.READ, ResourceType.TOPIC, topic)
    apache.send(topic, [line(0), line(1)])
    assert feed(apache.login_address, login, *reading).json["new"] == 2
    apache.send(topic, map(line, range(2, 9)))
    apache.compact(topic, closing_with=line(9))

    assert feed(apache.login_address, login, *reading).json["new"] == 2

    assert breaks(cli) == [("missing", 2, 8)]
    assert "feed_lost_messages" in {it["rule"] for it in cli("findings", "--json").json}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ssl_password", "wrong"),
        ("ssl_password", None),
        ("ssl_keyfile", __file__),
        ("ssl_cafile", __file__),
        ("ssl_crlfile", __file__),
        ("ssl_ciphers", "none-such"),
    ],
    ids=lambda it: "no PEM" if it == __file__ else None,
)
def test_a_fault_in_the_tls_settings_is_named_at_once(feed, tmp_path, name, value):
    settings = Authority(tmp_path / "authority").for_client() | {name: value}
    refused = feed(f"127.0.0.1:{free_port()}", settings, "consume", "--until-idle", 0)
    assert (refused.code, name in refused.err, "waiting" in refused.err) == (1, True, False)
