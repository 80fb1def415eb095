"""The examples in the docs run on the example junction, and print what the docs say."""

import re
import shlex
import shutil
from hashlib import sha256
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def junction(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "junction", tmp_path, dirs_exist_ok=True)
    monkeypatch.setenv("RAILTWIN_STORE", "railtwin.db")
    cli("layout", "add", "control-table", "--station", "EXJN", "--name", "Example Jn")
    assert cli("ingest", "logger.csv", "register.csv").code == 0
    return cli


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


def run_commands(cli, page):
    return [cli(*shlex.split(line)[1:]) for line in blocks(page, "console").splitlines()]


def test_the_worked_analysis(junction, capsys):
    exec(blocks("analysis.md", "python"), {})

    assert capsys.readouterr().out == blocks("analysis.md", "text")
    assert {it.code for it in run_commands(junction, "analysis.md")} == {0}


def test_the_rule_of_your_own(junction, tmp_path):
    (tmp_path / "local.py").write_text(blocks("own-rules.md", "python"), encoding="utf-8")

    listed, reported = run_commands(junction, "own-rules.md")

    assert "103T stayed occupied for over 5 min." in listed.out
    assert (reported.code, reported.err) == (0, "")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert sha256((tmp_path / "local.py").read_bytes()).hexdigest() in report
    assert "User&#39;s rule: Train standing on points: 103T" in report
