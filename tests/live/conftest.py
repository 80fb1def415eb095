import pytest

from railtwin.infra.journal import Journal
from tests.feed.brokers import apache, broker  # noqa: F401
from tests.live.division import Division


@pytest.fixture
def journal(tmp_path):
    with Journal.open(tmp_path / "store.db") as opened:
        yield opened


@pytest.fixture
def division(journal):
    return Division(journal)
