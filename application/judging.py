"""What follows a write that changes the timeline: the findings are brought up to date."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import TypeAlias

from railtwin.domain.errors import StoreError
from railtwin.infra.journal import Journal
from railtwin.infra.progress import ProgressReport
from railtwin.replay.derived.catching_up import catch_up

#: Shows a named stage of the work while it lasts, and gives what its progress is reported to.
Stages: TypeAlias = Callable[[str], AbstractContextManager[ProgressReport | None]]


def unwatched(_: str) -> AbstractContextManager[None]:
    return nullcontext()


class NotJudgedError(StoreError):
    """The store failed after the write was committed."""


def judge(journal: Journal, stored: str, stage: Stages, name: str = "Redoing the timeline") -> None:
    try:
        with stage(name) as report:
            catch_up(journal, report)
    except StoreError as error:
        raise NotJudgedError(
            f"The {stored} is stored and safe, but not yet judged; do not give it again. When the store is"
            f" back, ask for the findings, which finishes the work. The cause: {error}"
        ) from error
