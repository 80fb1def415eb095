import pytest

from railtwin.dashboards.access import Access
from railtwin.dashboards.app import create_app
from railtwin.infra.accounts import Accounts
from tests.access.people import OFFICER, PASSWORD, VIEWER
from tests.dashboards.conftest import _inquiry_store, journal  # noqa: F401


@pytest.fixture(scope="session")
def _users_file(tmp_path_factory):
    accounts = Accounts(tmp_path_factory.mktemp("users") / "users.json")
    accounts.put(OFFICER, "officer", PASSWORD)
    accounts.put(VIEWER, "viewer", PASSWORD)
    return accounts.path.read_bytes()


@pytest.fixture
def accounts(_users_file, tmp_path):
    path = tmp_path / "users.json"
    path.write_bytes(_users_file)
    return Accounts(path)


@pytest.fixture
def server(journal, accounts):  # noqa: F811
    return create_app(journal, Access(accounts=accounts)).server


@pytest.fixture
def client(server):
    return server.test_client()
