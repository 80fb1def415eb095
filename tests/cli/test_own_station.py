"""A station that is not bundled, from its own files to its findings."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from tests.readers.double_line import EXPORT, INPUTS, REGISTER, write_control_table

ROOT = Path(__file__).parents[2]
JUNCTION = ROOT / "examples" / "junction"


def found(cli):
    return [(it["at"][11:19], it["rule"], it["subject"]) for it in cli("findings", "--json").json]


@pytest.fixture
def double_line(tmp_path):
    for name, text in {"export.csv": EXPORT, "register.csv": REGISTER, "inputs.csv": INPUTS}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    write_control_table(tmp_path / "table.xlsx")
    return ("layout", "add", "table.xlsx", "inputs.csv", "--station", "KTPR", "--name", "Khetpur")


def test_the_manuals_commands_find_what_it_says(cli, tmp_path):
    shutil.copytree(JUNCTION, tmp_path, dirs_exist_ok=True)
    manual = (ROOT / "docs" / "own-station.md").read_text(encoding="utf-8")
    after_each = []
    for block in re.findall(r"```console\n(.*?)```", manual, re.DOTALL):
        for command in re.findall(r"^railtwin (.*)", block, re.MULTILINE):
            outcome = cli(*shlex.split(command))
            assert outcome.code == 0, outcome.err
        after_each.append(found(cli))

    spad = ("06:45:10", "spad", "S-5")
    assert after_each == [[spad], [("06:39:20", "line_clear_without_private_number", "EXJN-EXN"), spad]]
    assert re.findall(r"\| ([\d:]{8}) \| `(\w+)`", manual) == [it[:2] for it in after_each[1]]
    assert (tmp_path / "drafts" / "EXJN-inputs.csv").read_text(encoding="utf-8").count(",other,") == 9
    assert cli("state", "EXJN", "--at", "2026-03-18T06:45:11", "--json").json["tracks"]["103T"] == "occupied"
    assert [it["simulated"] for it in cli("ingest", "logger.csv", "register.csv", "--json").json] == [
        True,
        True,
    ]


def test_a_drawing_offices_table_of_a_double_line_is_read_whole(cli, double_line):
    assert "not read: Back locked by\n" in cli(*double_line).err
    layout = cli("layout", "show", "KTPR", "--json").json
    routes = {it["name"]: it for it in layout["routes"]}

    assert routes["S-1:DL"]["points"] == {"101": "reverse"}
    assert routes["S-1:DL"]["overlaps"] == [{"points": {"102": "reverse"}, "tracks": ["102T", "7AT"]}]
    assert routes["S-2:UM"]["points"] == {"202A/B": "normal"}
    assert routes["S-6:UX"]["exit"] == "S-8"
    assert {it["name"]: (it["direction"], it["rear"], it["ahead"]) for it in layout["signals"]}.items() >= {
        "S-5": ("down", "DLT", "102T"),
        "S-7": ("down", "7AT", "7T"),
        "S-4": ("up", "UMT", "201T"),
    }.items()


def test_a_double_line_goes_from_its_files_to_a_spad_and_a_block_irregularity(cli, double_line):
    cli(*double_line)
    assert [it["not_understood"] for it in cli("ingest", "export.csv", "register.csv", "--json").json] == [
        0,
        0,
    ]
    assert found(cli) == [
        ("10:08:00", "line_clear_without_private_number", "KTPR-WSTP"),
        ("10:12:00", "spad", "S-6"),
    ]


def test_a_register_stored_before_its_layout_is_named_with_the_remedy(cli, double_line):
    cli("ingest", "register.csv")
    told = cli(*double_line).err
    assert "register.csv: was stored before this layout" in told
    assert "railtwin retract 1" in told

    cli("retract", 1, "--reason", "It came before the layout")
    cli("ingest", "register.csv")
    assert "stored before" not in cli(*double_line).err
    assert {it["section"] for it in cli("events", "--station", "KTPR", "--json").json} == {"ESTP-KTPR"}


def test_a_register_that_the_layout_would_read_alike_is_not_named(cli):
    cli("ingest", JUNCTION / "register.csv")
    assert cli("layout", "add", JUNCTION / "control-table", "--station", "EXJN").err == ""


def test_a_control_table_given_to_ingest_is_pointed_to_the_right_command(cli):
    assert "`railtwin layout add` takes" in cli("ingest", JUNCTION / "control-table" / "routes.csv").err
