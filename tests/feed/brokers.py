"""The broker. `eval "$(.ci/brokers)"` fetches Apache Kafka; RAILTWIN_TEST_KAFKA names any other."""

import os
import shutil
from contextlib import closing

import pytest

from tests.feed.servers import ApacheKafka, Cluster


def kafka_libs():
    if not shutil.which("java"):
        pytest.skip("Apache Kafka needs Java")
    return os.environ.get("RAILTWIN_TEST_KAFKA_LIBS") or pytest.skip('run eval "$(.ci/brokers)" first')


@pytest.fixture(scope="session")
def apache(tmp_path_factory):
    """The tests' own, which they may restart and give users to."""
    with closing(ApacheKafka(kafka_libs(), tmp_path_factory.mktemp("kafka"))) as broker:
        yield broker


@pytest.fixture
def broker(request):
    given = os.environ.get("RAILTWIN_TEST_KAFKA")
    return Cluster(given) if given else request.getfixturevalue("apache")
