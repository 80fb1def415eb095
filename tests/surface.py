"""All that others' scripts can depend on. `python -m tests.surface` lists it for public_surface.txt."""

import inspect

from typer.main import get_command

import railtwin
from railtwin import rules
from railtwin.api.inquiry import Inquiry
from railtwin.cli import build_app
from railtwin.dashboards.app import create_app
from railtwin.dashboards.page import all_pages
from railtwin.domain.events import observation_types
from railtwin.domain.events.base import Observation
from railtwin.domain.rules import all_rules
from railtwin.infra.journal import scratch_journal
from railtwin.replay.cursor import Cursor

#: The other routes serve the pages' own scripts, and change with them.
MONITORING = {"/healthz", "/metrics"}


def commands(group=None, prefix=""):
    for name, command in sorted((group or get_command(build_app())).commands.items()):
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def arguments(command):
    return [it for it in command.params if it.param_type_name == "argument"]


def options(command):
    return [it for it in command.params if it.param_type_name == "option"]


def fields(model):
    """Each field of its own, with whether it is required and the values that it is limited to."""
    schema = model.model_json_schema()
    for name, field in schema["properties"].items():
        if name not in Observation.model_fields:
            values = [value for choice in field.get("anyOf", [field]) for value in choice.get("enum", [])]
            yield name, name in schema["required"], values


def _command_lines():
    for name, command in commands():
        yield f"command {name}"
        for place, argument in enumerate(arguments(command), 1):
            yield f"command {name}: argument {place}, {argument.name}"
        yield from (f"command {name} {flag}" for option in options(command) for flag in option.opts)


def _route_lines():
    with scratch_journal() as journal:
        served = {rule.rule for rule in create_app(journal).server.url_map.iter_rules()}
    return (f"route {path}" for path in {page.path for page in all_pages()} | served & MONITORING)


def _python_lines():
    yield from (f"python railtwin.{name}" for name in railtwin.__all__)
    yield from (f"python railtwin.rules.{name}" for name in rules.__all__)
    yield from _signature("railtwin.open", railtwin.open)
    for kind in (railtwin.Store, Cursor, Inquiry):
        for name, method in inspect.getmembers(kind, inspect.isfunction):
            if not name.startswith("_"):
                yield f"python {kind.__name__}.{name}"
                yield from _signature(f"{kind.__name__}.{name}", method)


def _signature(name, function):
    """A line for each parameter, so that a new one changes none."""
    parameters = [it for it in inspect.signature(function).parameters.values() if it.name != "self"]
    for place, it in enumerate(parameters, 1):
        position = "keyword" if it.kind is it.KEYWORD_ONLY else f"argument {place}"
        yield f"python {name}: {position}, {it.replace(annotation=it.empty)}"


def _event_lines():
    for kind, model in observation_types().items():
        listed = list(fields(model))
        yield f"event {kind}, needing {', '.join(name for name, needed, _ in listed if needed) or 'no more'}"
        for name, _, values in listed:
            yield from [f"event {kind}.{name}={value}" for value in values] or [f"event {kind}.{name}"]


def surface():
    codes = (f"rule {code}" for code in all_rules())
    return sorted({*_command_lines(), *_route_lines(), *_python_lines(), *_event_lines(), *codes})


if __name__ == "__main__":
    print("\n".join(surface()))
