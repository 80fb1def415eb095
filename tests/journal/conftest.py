import pytest

from railtwin.infra.journal import Journal


@pytest.fixture
def journal(store):
    """On each database in turn."""
    with Journal.open(store) as opened:
        yield opened


@pytest.fixture
def local(tmp_path):
    """For what does not depend on the database."""
    with Journal.open(tmp_path / "store.db") as opened:
        yield opened


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr("railtwin.infra.ingest.documents.BATCH_ROWS", 4)
