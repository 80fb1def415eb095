"""The acceptance cases, which otherwise run on SQLite, give the same results on PostgreSQL."""

import json
from functools import reduce
from operator import getitem

import pytest

from tests.journal.evidence import run_sql


@pytest.mark.postgres
def test_every_case(cli, shared, postgres_url, monkeypatch):
    folder = shared / "cases"
    cases = sorted(folder.glob("*.expect.json"))
    assert cases
    for number, path in enumerate(cases):
        # A schema is much quicker to make than a database.
        run_sql(postgres_url, f"CREATE SCHEMA case_{number}")
        monkeypatch.setenv("RAILTWIN_STORE", f"{postgres_url}?options=-csearch_path%3Dcase_{number}")
        case = json.loads(path.read_text(encoding="utf-8"))
        for station, file, zone in case.get("layouts", []):
            assert cli("layout", "add", folder / file, "--station", station, "--tz", zone).code == 0
        for file in case["files"]:
            assert cli("ingest", folder / file).code == 0
        assert cli("verify").code == 0

        check_findings(path.name, case, cli("findings", "--json").json)
        check_states(path.name, case, cli)


def check_findings(name, case, findings):
    must = {tuple(pair) for pair in case.get("must", [])}
    assert must <= {(it["rule"], it["subject"]) for it in findings}, name
    for found in (it for it in findings if (it["rule"], it["subject"]) not in must):
        assert found["rule"] not in case.get("never", []), name
        # Lawful working may follow a failure, as where a train is piloted past a signal that would not clear.
        is_harmless = found["severity"] == "info" or found["rule"] == "signal_failed_to_clear"
        assert is_harmless or not case.get("lawful"), name


def check_states(name, case, cli):
    expected = case.get("states", [])
    moments = {(station, at) for station, at, _, _ in expected}
    states = {(station, at): cli("state", station, "--at", at, "--json").json for station, at in moments}
    for station, at, keys, value in expected:
        assert reduce(getitem, keys, states[station, at]) == value, (name, at, keys)
