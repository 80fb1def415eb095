"""Results go to standard output; warnings and progress to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

#: Control characters, the separators of lines, and those that turn the direction of what follows.
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_UNWRAPPED = 10_000


class Lines(tuple[str, ...]):
    """A table's cell of several lines. In any other text, a new line is as inert as the rest."""


def _inert(text: object) -> str:
    """Users' text must not steer the terminal, or forge a line of a log."""
    if isinstance(text, Lines):
        return "\n".join(map(_inert, text))
    return _CONTROL.sub("\ufffd", "" if text is None else str(text))


def say(*lines: str) -> None:
    print(_inert(Lines(lines)))


def note(*lines: str) -> None:
    print(_inert(Lines(lines)), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    note(f"warning: {text}")


def to_the_second(iso: str) -> str:
    return iso[:19].replace("T", " ")


def marked(text: str, item: Mapping[str, object]) -> str:
    """Says so after the text, where the item is simulated or provisional."""
    marks = [mark for mark in ("simulated", "provisional") if item.get(mark)]
    return f"{text} ({', '.join(marks)})" if marks else text


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def print_json_list(items: Iterable[object]) -> None:
    """One item a line, so that a list of any length takes no memory."""
    separator = "\n"
    sys.stdout.write("[")
    for item in items:
        sys.stdout.write(separator + json.dumps(item))
        separator = ",\n"
    sys.stdout.write("]\n" if separator == "\n" else "\n]\n")


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], title: str | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(Text(_inert(heading)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_inert(cell)) for cell in row))
    if title:
        say(title)
    Console(width=None if sys.stdout.isatty() else _UNWRAPPED).print(table)


@contextmanager
def progress(task: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with the work done and the work in all."""
    if not sys.stderr.isatty():
        yield _occasional_lines(task)
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        line = bar.add_task(escape(_inert(task)), total=None)
        yield lambda done, total: bar.update(line, completed=done, total=total or None)


def _occasional_lines(task: str, every_seconds: float = 5) -> Callable[[int, int], None]:
    from time import monotonic

    last = monotonic()

    def show(done: int, total: int) -> None:
        nonlocal last
        if monotonic() - last >= every_seconds:
            last = monotonic()
            print(
                f"{_inert(task)}: {done / total:.0%}" if total else f"{_inert(task)}: {done:,}",
                file=sys.stderr,
            )

    return show
