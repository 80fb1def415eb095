"""Fixtures for the brokers. `eval "$(.ci/brokers)"` fetches both; RAILTWIN_TEST_KAFKA names any other."""

import os
import shutil
from contextlib import closing

import pytest

from tests.feed.servers import ApacheKafka, Cluster, Noida

GIVEN = os.environ.get("RAILTWIN_TEST_KAFKA")


def _installed(variable):
    return os.environ.get(variable) or pytest.skip(f'{variable} is not set; run eval "$(.ci/brokers)"')


@pytest.fixture(scope="session")
def noida(tmp_path_factory):
    with closing(Noida(_installed("RAILTWIN_TEST_NOIDA"), tmp_path_factory.mktemp("noida"))) as broker:
        yield broker


@pytest.fixture(scope="session")
def apache(tmp_path_factory):
    libs = _installed("RAILTWIN_TEST_KAFKA_LIBS")
    if not shutil.which("java"):
        pytest.skip("Apache Kafka needs Java")
    with closing(ApacheKafka(libs, tmp_path_factory.mktemp("kafka"))) as broker:
        yield broker


@pytest.fixture(params=["given"] if GIVEN else ["apache", "noida"])
def broker(request):
    """Runs the test against each broker."""
    return Cluster(GIVEN) if GIVEN else request.getfixturevalue(request.param)


@pytest.fixture
def modern(request):
    """One with the admin API."""
    return Cluster(GIVEN) if GIVEN else request.getfixturevalue("noida")
