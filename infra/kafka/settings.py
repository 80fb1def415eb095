"""kafka-python's settings, from a file, the environment and the command line. No message quotes a value."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from kafka import KafkaConsumer, KafkaProducer

from railtwin.domain.errors import WrongCallError, did_you_mean

VARIABLE_PREFIX = "RAILTWIN_KAFKA_"

_DEFAULTS: dict[str, Any] = KafkaConsumer.DEFAULT_CONFIG | KafkaProducer.DEFAULT_CONFIG
#: Storing once, and in order, depends on these. The first two have flags of their own.
_FIXED = {
    "bootstrap_servers",
    "group_id",
    "auto_offset_reset",
    "enable_auto_commit",
    "max_in_flight_requests_per_connection",
    "transactional_id",
    "retries",
    "delivery_timeout_ms",
}
_PYTHON_OBJECTS = re.compile(r".*serializer|ssl_context|sasl_oauth_token_provider")
_SECRET = re.compile(r"password|proxy")
_BROKER = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(:(?P<port>[0-9]{1,5}))?")
_TOPIC = re.compile(r"[A-Za-z0-9._-]{1,249}")
_TRUTHS = {"true": True, "false": False}


@dataclass(frozen=True)
class Settings:
    brokers: str
    topic: str
    given: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def gather(cls, brokers: str, topic: str, file: Path | None = None, pairs: Iterable[str] = ()) -> Self:
        """The command line overrides the environment, and that the file."""
        addresses = [address.strip() for address in brokers.split(",")]
        if not all((it := _BROKER.fullmatch(each)) and int(it["port"] or 0) < 2**16 for each in addresses):
            raise WrongCallError("--brokers takes HOST:PORT, or several with commas between")
        if not _TOPIC.fullmatch(topic) or topic in (".", ".."):
            raise WrongCallError("a topic's name has up to 249 letters, digits, dots, dashes and underscores")
        lines = [*_in_file(file), *_in_environment(), *(("--set", pair) for pair in pairs)]
        return cls(",".join(addresses), topic, dict(_setting(place, line) for place, line in lines))

    def for_client(self, client: Any, **ours: Any) -> dict[str, Any]:
        """One file serves both ends, so a setting that only the other client has is left out."""
        usual = {
            "bootstrap_servers": self.brokers.split(","),
            "client_id": "railtwin",
            "bootstrap_timeout_ms": 5_000,
            "reconnect_backoff_max_ms": 2_000,
            "metadata_max_age_ms": 10_000,
            "metrics_enabled": False,
        }
        wanted = {**usual, **ours, **self.given}
        return {name: value for name, value in wanted.items() if name in client.DEFAULT_CONFIG}

    def without_secrets(self, text: str) -> str:
        for name, value in self.given.items():
            if _SECRET.search(name) and value:
                text = text.replace(value, "***")
        return text


def _in_file(file: Path | None) -> Iterator[tuple[str, str]]:
    try:
        lines = file.read_text(encoding="utf-8-sig").splitlines() if file else []
    except UnicodeDecodeError:
        raise WrongCallError(f"{file} is not UTF-8 text") from None
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lstrip().startswith("#"):
            yield f"{file}, line {number}", line


def _in_environment() -> Iterator[tuple[str, str]]:
    for variable, value in os.environ.items():
        if variable.startswith(VARIABLE_PREFIX) and value:
            yield variable, f"{variable.removeprefix(VARIABLE_PREFIX)}={value}"


def _setting(place: str, line: str) -> tuple[str, Any]:
    name, equals, text = (part.strip() for part in line.partition("="))
    name = name.lower().replace(".", "_")
    if not equals:
        raise WrongCallError(f"{place}: write a setting as NAME=VALUE")
    if name not in _DEFAULTS:
        raise WrongCallError(f"{place}: kafka-python has no such setting{did_you_mean(name, _DEFAULTS)}")
    if name in _FIXED:
        raise WrongCallError(f"{place}: railtwin sets {name} itself")
    try:
        return name, _value(name, text)
    except ValueError as error:
        raise WrongCallError(f"{place}: {name} {error}") from None


def _value(name: str, text: str) -> Any:
    default = _DEFAULTS[name]
    if name == "api_version":
        _require(r"[0-9]+(\.[0-9]+){1,3}", text, "is a version, such as 0.9")
        return tuple(map(int, text.split(".")))
    if name == "acks":
        _require("all|-1|1", text, "is all or 1: what is not acknowledged cannot be remembered")
        return 1 if text == "1" else -1
    if isinstance(default, bool):
        _require("true|false", text.lower(), "is true or false")
        return _TRUTHS[text.lower()]
    if isinstance(default, int | float) or name.endswith("_bytes"):
        _require("[0-9]{1,18}", text, "is a whole number")
        return int(text)
    if not isinstance(default, str | None) or _PYTHON_OBJECTS.fullmatch(name):
        raise ValueError("takes a Python object, and cannot be set from text")
    if name.endswith("file") and not Path(text).is_file():
        raise ValueError("names no file")
    return text.upper() if name in ("security_protocol", "sasl_mechanism") else text


def _require(shape: str, text: str, otherwise: str) -> None:
    if not re.fullmatch(shape, text):
        raise ValueError(otherwise)
