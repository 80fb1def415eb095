"""TLS with client certificates against Apache Kafka, and SASL against noida-db, which takes any password."""

import pytest

from railtwin.infra.kafka import consumer
from tests.feed.certificates import PASSWORD, Authority
from tests.feed.servers import free_port
from tests.feed.traffic import line

LOGIN = {
    "security_protocol": "SASL_PLAINTEXT",
    "sasl_mechanism": "PLAIN",
    "sasl_plain_username": "udpr",
    "sasl_plain_password": PASSWORD,
}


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
    settings = apache.authority.for_client() | {"api_version": "0.9"}
    assert round_trip(apache.tls_address, settings, apache.new_topic()) == 3

    monkeypatch.setattr(consumer, "PATIENCE", 0)
    wrong = {"ssl_cafile": Authority(tmp_path / "other").file, "bootstrap_timeout_ms": 700}
    failed = feed(apache.tls_address, settings | wrong, "consume", "--until-idle", 0)

    assert failed.code == 1
    assert "is not trusted (unable to get local issuer certificate); check ssl_cafile" in failed.err


@pytest.mark.kafka
def test_events_go_through_sasl_and_a_refused_login_is_not_waited_out(noida, round_trip, feed):
    assert round_trip(noida.address, LOGIN, noida.new_topic()) == 3

    unoffered = {"sasl_mechanism": "SCRAM-SHA-512", "bootstrap_timeout_ms": 700}
    refused = feed(noida.address, LOGIN | unoffered, "consume", "--until-idle", 0)

    assert (refused.code, "waiting" in refused.err) == (1, False)
    assert "does not support SCRAM-SHA-512" in refused.err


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
