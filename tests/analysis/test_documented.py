"""The examples in the docs run on the example junction, and print what the docs say."""

import re
import shlex
import shutil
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
