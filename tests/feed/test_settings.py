import pytest
from kafka import KafkaConsumer, KafkaProducer

from railtwin.infra.kafka.settings import Settings
from tests.feed.servers import free_port

SECRET = "s3cret-w0rd"


def test_the_command_line_overrides_the_environment_and_that_the_file(tmp_path, monkeypatch):
    file = tmp_path / "kafka.properties"
    lines = ["\ufeff# The division's cluster", "security.protocol = sasl_ssl", "sasl_plain_password=12=34"]
    file.write_text(
        "\r\n".join([*lines, "client_id=file", "linger_ms=1", "api_version=2.8"]), encoding="utf-8"
    )
    monkeypatch.setenv("RAILTWIN_KAFKA_CLIENT_ID", "environment")
    monkeypatch.setenv("RAILTWIN_KAFKA_API_VERSION", "1.0")

    settings = Settings.gather("a:1, b:2", "events", file, ["api_version=0.9", "ssl_check_hostname=False"])

    assert settings.given == {
        "security_protocol": "SASL_SSL",
        "sasl_plain_password": "12=34",
        "client_id": "environment",
        "linger_ms": 1,
        "api_version": (0, 9),
        "ssl_check_hostname": False,
    }
    assert settings.for_client(KafkaProducer)["linger_ms"] == 1
    assert "linger_ms" not in settings.for_client(KafkaConsumer)
    assert "12=34" not in repr(settings) + settings.without_secrets("12=34 is refused")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--set", f"sasl_plain_pasword={SECRET}"], "did you mean sasl_plain_password?"),
        (["--set", SECRET], "NAME=VALUE"),
        (["--set", f"session_timeout_ms={SECRET}"], "whole number"),
        (["--set", f"ssl_cafile={SECRET}"], "names no file"),
        (["--set", f"ssl_context={SECRET}"], "Python object"),
        (["--set", "enable_auto_commit=true"], "sets enable_auto_commit itself"),
        (["--set", "acks=0"], "all or 1"),
        (["--brokers", f"kafka://me:{SECRET}@127.0.0.1"], "HOST:PORT"),
        (["--topic", "two words"], "a topic's name"),
    ],
)
def test_a_wrong_setting_is_named_and_its_value_is_not(cli, flags, cause):
    refused = cli("feed", "consume", "--brokers", f"127.0.0.1:{free_port()}", *flags)
    assert (refused.code, cause in refused.err, SECRET in refused.err) == (2, True, False)
