"""The two requests of the page. Each carries the files."""

from collections.abc import Callable

import flask
from dash import Dash

from railtwin.dashboards.pages.add.delivery import receive
from railtwin.dashboards.pages.add.intake import Intake, landing
from railtwin.dashboards.pages.add.preview import shown
from railtwin.dashboards.pages.add.streaming import Message, Stages, streamed
from railtwin.dashboards.users import require_writer
from railtwin.infra.journal import Journal


def add_routes(app: Dash, journal: Journal) -> None:
    server: flask.Flask = app.server

    def answer(step: Callable[[Intake], Message], *, must_finish: bool) -> flask.Response:
        delivery = receive(flask.request, by=require_writer().name)

        def work(stage: Stages) -> Message:
            with delivery.folder:
                return step(Intake(journal, delivery, stage))

        return streamed(work, must_finish=must_finish)

    @server.post("/add/preview")
    def preview_files() -> flask.Response:
        return answer(lambda intake: shown(intake.preview()), must_finish=False)

    @server.post("/add/store")
    def store_files() -> flask.Response:
        return answer(lambda intake: {"replay": landing(journal, intake.store())}, must_finish=True)
