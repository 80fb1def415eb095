"""The one way for a command to ask about a station and a period."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railtwin.cli import options
from railtwin.cli.output import note, progress, warn
from railtwin.cli.stores import store_or_empty

if TYPE_CHECKING:
    import pandas as pd

    from railtwin.projections.question import Question
    from railtwin.replay.user_rules.running import UserRules


def _writable(out: Path | None) -> Path | None:
    if out:
        from railtwin.api.exports import format_of

        format_of(out)
    return out


OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="FILE",
        dir_okay=False,
        callback=_writable,
        help="Write a .csv, .xlsx or .parquet file.",
    ),
]


@dataclass(frozen=True)
class Asked:
    """As typed. Each field is an option of every command that `asks`."""

    station: options.StationOption = None
    start: options.FromOption = None
    end: options.ToOption = None
    known_at: options.KnownAtOption = None
    as_json: options.JsonOption = False
    store: options.StoreOption = options.DEFAULT_STORE

    @contextmanager
    def question(
        self, task: str | None = "Checking the rules", user_rules: "UserRules | None" = None
    ) -> Iterator["Question"]:
        """`task` is shown while the derived data catches up; None for an answer that needs none."""
        from railtwin.projections.question import ask
        from railtwin.replay.derived.catching_up import catch_up

        with store_or_empty(self.store) as journal:
            question = ask(journal, self.station, self.start, self.end, self.known_at, user_rules)
            if task:
                with progress(task) as report:
                    catch_up(journal, report, None if question.code is None else [question.code])
            for problem in question.book.user_rule_problems(question.code):
                warn(problem)
            yield question

    def wrote(self, frame: Callable[[], "pd.DataFrame"], out: Path | None, title: str) -> bool:
        """Writes the frame to `--out`, if that was given. True if nothing is left to be printed."""
        if out:
            from railtwin.api.exports import write_frame

            write_frame(made := frame(), out, title)
            note(f"Rows: {len(made):,}. Written to {out}.")
        return out is not None and not self.as_json


def asks(command: Callable[..., None]) -> Callable[..., None]:
    """Its first parameter is an `Asked`. Typer is shown that one's fields, around the command's own."""

    @wraps(command)
    def run(**given: Any) -> None:
        command(Asked(**{it.name: given.pop(it.name) for it in fields(Asked)}), **given)

    station, start, end, *others = inspect.signature(Asked).parameters.values()
    _, *own = inspect.signature(command).parameters.values()
    parameters = [it.replace(kind=it.KEYWORD_ONLY) for it in (station, start, end, *own, *others)]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {it.name: it.annotation for it in parameters}
    return run
