import io
import os
import sys

import pytest

from railtwin.infra.accounts import Accounts
from tests.access.people import PASSWORD

TYPED = f"{PASSWORD}\n".encode()


@pytest.fixture
def add(cli, monkeypatch):
    def run(name, *flags, typed=TYPED):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed), "ascii"))
        return cli("user", "add", name, "--password-stdin", *flags)

    return run


def test_a_user_is_added_promoted_and_removed(add, cli, tmp_path):
    assert add("Officer 1").code == 0
    assert cli("user", "list", "--json").json == [{"name": "Officer 1", "role": "viewer"}]
    assert "Replaced" in add("officer  1", "--role", "officer").out
    assert cli("user", "list", "--json").json == [{"name": "officer 1", "role": "officer"}]
    assert cli("user", "remove", "OFFICER 1").code == 0
    assert cli("user", "remove", "officer 1").code == 1
    assert [path.name for path in tmp_path.iterdir()] == ["railtwin-users.json"]


def test_only_a_hash_is_kept_and_only_its_owner_can_read_it(add, tmp_path):
    outcome = add("one", typed=f"\ufeff{PASSWORD}\r\n".encode())
    path = tmp_path / "railtwin-users.json"
    assert "line clear" not in path.read_text("utf-8") + outcome.out + outcome.err
    assert Accounts(path).check("one", PASSWORD).name == "one"
    assert Accounts(path).check("one", PASSWORD.upper()) is None
    assert Accounts(path).check("two", PASSWORD) is None
    assert os.name == "nt" or path.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("name", "typed", "code", "said"),
    [
        ("one", b"short\n", 1, "12 to"),
        ("one", b"\xff" * 20, 1, "not UTF-8"),
        (" ", b"long enough for it", 2, "a name has"),
        ("a:b", b"long enough for it", 2, "no colon"),
    ],
)
def test_a_poor_name_or_password_is_refused(add, cli, name, typed, code, said):
    outcome = add(name, typed=typed)
    assert (outcome.code, said in outcome.err) == (code, True)
    assert cli("user", "list", "--json").json == []


def test_another_file_is_not_overwritten(add, tmp_path):
    (tmp_path / "notes.txt").write_text("my notes", "utf-8")
    outcome = add("one", "--users", "notes.txt")
    assert (outcome.code, "notes.txt: not a file of users" in outcome.err) == (1, True)
    assert (tmp_path / "notes.txt").read_text("utf-8") == "my notes"


@pytest.mark.parametrize(
    ("flags", "code", "said"),
    [
        (["--host", "0.0.0.0"], 1, "has no users"),
        (["--host", "::"], 1, "has no users"),
        (["--public-url", "https://twin.example.org"], 1, "has no users"),
        (["--users", "missing.json"], 1, "has no users"),
        (["--host", "anywhere"], 2, "no IP address"),
        (["--public-url", "twin.example.org"], 2, "a scheme and a host"),
        (["--public-url", "https://example.org/twin"], 2, "a scheme and a host"),
        (["--webhook", "file:///secret"], 2, "a webhook is"),
    ],
)
def test_serve_refuses_before_it_listens(cli, monkeypatch, flags, code, said):
    monkeypatch.setattr("railtwin.dashboards.server.listen", lambda *_: pytest.fail("it would have listened"))
    outcome = cli("serve", *flags)
    assert (outcome.code, said in outcome.err) == (code, True)
