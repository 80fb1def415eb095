"""The deployment files, as far as they can be checked with no Docker engine and no running systemd."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer
import yaml

from railtwin.cli import build_app

TOP = Path(__file__).resolve().parents[2]
DEPLOY = TOP / "infra" / "deploy"
UNITS = sorted(DEPLOY.glob("*.service"))
PROGRAM = "/opt/railtwin/bin/railtwin"


def text(name):
    return (DEPLOY / name).read_text(encoding="utf-8")


def parsed(words):
    """The command's parameters, or an error if railtwin has no such command or flag."""
    command, words = typer.main.get_command(build_app()), list(words)
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    return command.make_context("railtwin", words).params


@pytest.fixture
def services():
    return yaml.safe_load(text("compose.yaml"))["services"]


def test_every_port_is_on_loopback_and_no_password_has_a_default(services):
    assert {port.split(":")[0] for it in services.values() for port in it.get("ports", ())} == {"127.0.0.1"}
    passwords = [
        it for each in services.values() for name, it in each["environment"].items() if "PASSWORD" in name
    ]
    assert [it.startswith("${POSTGRES_PASSWORD:?") for it in passwords] == [True] * 3
    assert not re.search(r"PASSWORD=.", text("railtwin.env.example"))


def test_the_consumer_is_pointed_at_a_listener_that_kafka_advertises(services):
    advertised = services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert f"INSIDE://{parsed(services['consumer']['command'])['brokers']}" in advertised.split(",")


def test_the_dashboard_listens_on_the_port_that_is_published(services):
    port = parsed(services["dashboard"]["command"])["port"]
    assert services["dashboard"]["ports"] == [f"127.0.0.1:{port}:{port}"]


def test_the_image_is_given_every_folder_of_the_package():
    project = tomllib.loads((TOP / "pyproject.toml").read_text(encoding="utf-8"))
    needed = {*project["tool"]["setuptools"]["package-dir"].values(), project["project"]["readme"]}
    assert needed <= set(re.findall(r"^!(.+)", text("Dockerfile.dockerignore"), re.MULTILINE))


@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.stem)
def test_a_unit_runs_a_command_that_railtwin_has(unit):
    [command] = re.findall(rf"^ExecStart={PROGRAM} (.+)", text(unit.name), re.MULTILINE)
    assert "store" in parsed(shlex.split(command.replace("$OPTIONS", "")))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault_in_the_units(tmp_path):
    copies = [tmp_path / unit.name.replace("@", "@one") for unit in UNITS]
    for unit, copy in zip(UNITS, copies, strict=True):
        copy.write_text(text(unit.name).replace(PROGRAM, sys.executable), encoding="utf-8")
    checked = subprocess.run(["systemd-analyze", "verify", *copies], capture_output=True, text=True)
    assert (checked.returncode, "railtwin" in checked.stderr) == (0, False), checked.stderr


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
def test_compose_takes_the_file_only_with_a_password():
    def checked(password):
        command = ["docker-compose", "--file", DEPLOY / "compose.yaml", "config", "--quiet"]
        environment = os.environ | {"POSTGRES_PASSWORD": password}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    assert "choose a password" in checked("").stderr
    assert (it := checked("for this test")).returncode == 0, it.stderr
