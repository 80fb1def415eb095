"""PostgreSQL goes away after the evidence is stored, and before it is judged."""

import io
import json
import os

import pytest

import railtwin
from railtwin.application import judging
from railtwin.dashboards.app import create_app
from railtwin.infra.journal import Journal
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad

pytestmark = pytest.mark.postgres


def by_command(url, file, cli):
    outcome = cli("ingest", file, "--store", url)
    assert outcome.code == 1 and "stored as ingest 1" in outcome.out
    return outcome.err


def by_program(url, file, _):
    with railtwin.open(url) as store, pytest.raises(railtwin.StoreError) as raised:
        store.ingest(file)
    return str(raised.value)


def by_page(url, file, _):
    with Journal.open(url) as journal:
        client = create_app(journal).server.test_client()
        answer = client.post("/add/store", data={"files": [(io.BytesIO(file.read_bytes()), file.name)]})
        return json.loads(answer.text.splitlines()[-1])["error"]


@pytest.mark.parametrize("ingest", [by_command, by_program, by_page])
def test_the_user_is_told_that_the_evidence_is_safe(ingest, postgres_url, tmp_path, cli, monkeypatch):
    import psycopg

    name, catch_up = postgres_url.rpartition("/")[2], judging.catch_up
    with psycopg.connect(os.environ["RAILTWIN_TEST_POSTGRES"], autocommit=True) as admin:

        def cut_off(*arguments):
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            ending = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s"
            admin.execute(ending, [name])
            catch_up(*arguments)

        monkeypatch.setattr(judging, "catch_up", cut_off)
        told = ingest(postgres_url, write_rows(tmp_path / "day.jsonl", rows_of(a_spad())), cli)
        admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")

    assert "The evidence is stored and safe, but not yet judged" in told
    assert "ask for the findings" in told
    assert len(cli("findings", "--rule", "spad", "--json", "--store", postgres_url).json) == 1
