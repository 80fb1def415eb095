from functools import partial
from unittest.mock import create_autospec

import pytest

from railtwin.infra.kafka import membership
from railtwin.replay.derived import following
from tests.feed.brokers import apache, broker  # noqa: F401
from tests.feed.traffic import Processes, Traffic


@pytest.fixture(scope="session")
def traffic(tmp_path_factory):
    return Traffic(tmp_path_factory.mktemp("traffic"))


@pytest.fixture
def topic(broker):  # noqa: F811
    return broker.new_topic()


@pytest.fixture
def consume(cli, broker, topic):  # noqa: F811
    return partial(
        cli, "feed", "consume", *broker.flags(topic), "--group", topic, "--until-idle", 0, "--json"
    )


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path)
    yield started
    started.kill_all()


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture(autouse=True)
def short_polls_in_process(monkeypatch):
    """A consumer that reads a few messages and ends would spend most of its time in empty polls."""
    monkeypatch.setattr(membership, "_POLL_MS", 100)
    monkeypatch.setattr(membership, "_GATHER", 0.02)


@pytest.fixture(autouse=True)
def no_follower_in_process(monkeypatch):
    """It takes seconds to start. A consumer that runs as a process of its own has the real one."""
    monkeypatch.setattr(following, "Follower", create_autospec(following.Follower))
