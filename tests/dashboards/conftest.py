import shutil

import pytest

from railtwin.dashboards.app import create_app
from railtwin.infra.journal import Journal
from railtwin.replay.derived.catching_up import catch_up
from tests.dashboards.inquiry import logger_record, store
from tests.serving import serving


@pytest.fixture(scope="session")
def _inquiry_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inquiry")
    with Journal.open(folder / "store.db") as journal:
        store(journal, logger_record(), folder / "logger.jsonl")
        catch_up(journal)
    return folder


@pytest.fixture
def journal(_inquiry_store, tmp_path):
    """A copy of the inquiry's store, for one test to add to."""
    with Journal.open(shutil.copytree(_inquiry_store, tmp_path / "copy") / "store.db") as opened:
        yield opened


@pytest.fixture
def client(journal):
    return create_app(journal).server.test_client()


@pytest.fixture
def site(journal):
    """The address of a real server. Ask for it before `page`, so that it outlives the last request."""
    with serving(journal) as address:
        yield address
