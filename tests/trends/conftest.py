import pytest

from railtwin.infra.journal import Journal


@pytest.fixture
def journal(tmp_path):
    with Journal.open(tmp_path / "store.db") as opened:
        yield opened
