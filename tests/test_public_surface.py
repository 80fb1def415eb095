"""What has been released stays, and the reference describes all of it."""

import inspect
import re
from pathlib import Path

import railtwin
from railtwin.domain.events import observation_types
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad
from tests.surface import arguments, commands, fields, options, surface

HERE = Path(__file__).parent


def reference():
    return (HERE.parent / "docs" / "reference.md").read_text(encoding="utf-8")


def command_row(name, command):
    usage = " ".join([name, *(it.metavar or it.name.upper() for it in arguments(command))]).replace(
        "|", r"\|"
    )
    flags = [
        f"**`{it.opts[0]}`**" if it.required else f"`{it.opts[0]}`"
        for it in options(command)
        if it.opts[0] != "--store"
    ]
    return f"| `{usage}` | {' '.join(flags)} |"


def event_row(kind, model):
    listed = [
        f"`{name}{'' if needed else '?'}`" + (f" ({', '.join(values)})" if values else "")
        for name, needed, values in fields(model)
    ]
    return f"| `{kind}` | {', '.join(listed)} | {(model.register_name or '').replace('_', ' ')} |"


def test_nothing_released_is_taken_away():
    pinned = (HERE / "public_surface.txt").read_text(encoding="utf-8").splitlines()

    assert "command state --at" in pinned
    assert set(pinned) - set(surface()) == set()


def test_the_reference_has_every_command_flag_variable_and_event_field():
    rows = [command_row(*each) for each in commands()]
    rows += [event_row(*each) for each in observation_types().items()]
    rows += [f"`{it.envvar}`" for _, command in commands() for it in options(command) if it.envvar]

    assert [row for row in rows if row not in reference()] == []


def test_the_reference_has_every_method_and_every_key_of_a_result(tmp_path):
    with railtwin.open(tmp_path / "store.db") as store:
        store.ingest(write_rows(tmp_path / "day.jsonl", rows_of(a_spad())))
        names = {*store.state("UDPR"), *store.findings().columns, *railtwin.__all__}
    for name, method in inspect.getmembers(railtwin.Store, inspect.isfunction):
        if not name.startswith("_"):
            names |= {name, *inspect.signature(method).parameters} - {"self"}

    assert names - set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", reference())))) == set()
