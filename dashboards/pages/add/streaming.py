"""Long work as a response: lines of JSON that tell its progress, and last its outcome."""

import json
import logging
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, TypeAlias

import flask

from railtwin.dashboards.pages.add.wording import for_the_page
from railtwin.domain.errors import RailtwinError
from railtwin.infra.progress import ProgressReport

Message: TypeAlias = dict[str, Any]
#: Begins a stage of the work, and gives what its progress is reported to.
Stages: TypeAlias = Callable[[str], ProgressReport]

_log = logging.getLogger(__name__)


def streamed(work: Callable[[Stages], Message], *, must_finish: bool) -> flask.Response:
    """The work has a thread of its own. Unless it must finish, it stops when the browser has gone."""
    messages: SimpleQueue[Message] = SimpleQueue()
    unheard = Event()

    def tell(message: Message) -> None:
        if unheard.is_set() and not must_finish:
            raise RailtwinError("nobody is waiting for the answer")
        messages.put(message)

    Thread(target=lambda: messages.put(_outcome(work, tell))).start()

    def lines() -> Iterator[str]:
        while True:
            message = messages.get()
            yield json.dumps(message) + "\n"
            if "stage" not in message:
                return

    # Without the header, nginx would hold the progress back until the end.
    response = flask.Response(lines(), mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"})
    response.call_on_close(unheard.set)
    return response


def _outcome(work: Callable[[Stages], Message], tell: Callable[[Message], None]) -> Message:
    try:
        return work(lambda name: _stage(name, tell))
    except RailtwinError as error:
        return {"error": for_the_page(str(error))}
    except Exception:
        _log.exception("Adding files failed")
        return {"error": "The server failed. Its log has the cause."}


def _stage(name: str, tell: Callable[[Message], None]) -> ProgressReport:
    told = -1

    def report(done: int, total: int) -> None:
        nonlocal told
        if (percent := 100 * done // max(total, 1)) > told:
            told = percent
            tell({"stage": name, "percent": percent})

    report(0, 1)
    return report
