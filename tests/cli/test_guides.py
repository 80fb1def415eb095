"""The commands in the guides run, and say what the guides quote."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("reader", ["officer", "engineer"])
def test_a_guides_commands_run_on_the_example_junction(cli, tmp_path, reader):
    shutil.copytree(ROOT / "examples" / "junction", tmp_path, dirs_exist_ok=True)
    guide = (ROOT / "docs" / "guides" / f"{reader}.md").read_text(encoding="utf-8")
    blocks = "".join(re.findall(r"```console\n(.*?)```", guide, re.DOTALL))

    outcomes = [cli(*shlex.split(it)) for it in re.findall(r"^railtwin (.*)", blocks, re.MULTILINE)]

    assert {it.code for it in outcomes} == {0}, [it.err for it in outcomes]
    said = " ".join(it["message"] for it in cli("findings", "--json").json)
    assert [line for line in re.findall(r"^> (.*)", guide, re.MULTILINE) if line not in said] == []


def test_the_developers_examples_run(cli, tmp_path, capsys):
    shutil.copytree(ROOT / "examples" / "junction", tmp_path, dirs_exist_ok=True)
    cli(
        "layout",
        "add",
        "control-table",
        "--station",
        "EXJN",
        "--name",
        "Example Jn",
        "--store",
        "railtwin.db",
    )
    cli("ingest", "logger.csv", "register.csv", "--store", "railtwin.db")
    guide = (ROOT / "docs" / "guides" / "developer.md").read_text(encoding="utf-8")

    exec("".join(re.findall(r"```python\n(.*?)```", guide, re.DOTALL)), {"__name__": __name__})

    assert capsys.readouterr().out == "S-5 showed R\n"
