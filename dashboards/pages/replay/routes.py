"""What the player asks of the server. These routes serve that page alone, and may change with it."""

from typing import Annotated, Any, TypeVar

import flask
from dash import Dash
from flask import request
from flask.typing import ResponseReturnValue
from pydantic import Field, TypeAdapter, ValidationError

from railtwin.application.checks import validated
from railtwin.application.clocks import correct_clock, withdraw_correction
from railtwin.application.reviews import add_note, record_verdict
from railtwin.dashboards.display import changes, indications
from railtwin.dashboards.downloads import download
from railtwin.dashboards.pages.replay import clocks, corrections, overview, passings, reasons, steps
from railtwin.dashboards.pages.replay.corrections import Correction, SignedForm, Withdrawal
from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.dashboards.pages.replay.trains import train_chart
from railtwin.dashboards.panel import render_panel
from railtwin.dashboards.report import FORMATS, StationReport
from railtwin.dashboards.traces import trace
from railtwin.dashboards.users import require_writer
from railtwin.domain.errors import WrongCallError
from railtwin.domain.events.base import Name
from railtwin.domain.events.reviews import Statement, Verdict
from railtwin.domain.moments import DAY, EARLIEST, Millis
from railtwin.infra.journal import Journal
from railtwin.projections.why_not import why_not

_ACTIVITY_BARS = 240
_MOST_TRACED_KEYS, _TRACED_EVENTS_BEFORE = 40, 4_000
_LARGEST_BODY = 200_000

#: From the year 1890 to 9010: a little beyond any time that a user may name.
Moment = Annotated[int, Field(ge=-2_524_521_600_000, le=222_161_356_800_000)]
_MOMENT: TypeAdapter[int] = TypeAdapter(Moment)


class _Note(SignedForm):
    at: Moment
    text: Statement
    finding: Name | None = None


class _Review(SignedForm):
    at: Moment
    finding: Name
    verdict: Verdict
    reason: Statement


Form = TypeVar("Form", bound=SignedForm)
routes = flask.Blueprint("replay", __name__, url_prefix="/replay")


def add_routes(app: Dash, journal: Journal) -> None:
    app.server.extensions["journal"] = journal
    app.server.register_blueprint(routes)


def _scene() -> Scene:
    return Scene.of(flask.current_app.extensions["journal"], request.args)


def _moment(name: str) -> Millis:
    try:
        return _MOMENT.validate_python(request.args.get(name))
    except ValidationError:
        raise WrongCallError(f"{name} must be a moment, in milliseconds since 1970") from None


def _period() -> tuple[Millis, Millis]:
    start, end = _moment("from"), _moment("to")
    if not 0 < end - start <= 2 * DAY:
        raise WrongCallError("a period must end after it starts, and within two days")
    return start, end


def _signed(form: type[Form]) -> Form:
    """A login's name replaces a typed one. Only JSON is taken, which no other site's form can send."""
    user = require_writer()
    request.max_content_length = _LARGEST_BODY
    written = validated(form, request.get_json())
    return written.model_copy(update={"author": user.name or written.author})


@routes.get("/overview")
def _overview() -> ResponseReturnValue:
    return overview.overview(_scene(), _moment("at"))


@routes.get("/activity")
def _activity() -> ResponseReturnValue:
    scene = _scene()
    return scene.book.timeline.activity(scene.code, *_period(), _ACTIVITY_BARS)


@routes.get("/arrivals")
def _arrivals() -> ResponseReturnValue:
    return overview.arrivals(_scene())


@routes.get("/clocks")
def _clocks() -> ResponseReturnValue:
    return clocks.disagreements(_scene(), _moment("at"))


@routes.get("/corrections")
def _corrections() -> ResponseReturnValue:
    return corrections.state_of_clocks(_scene(), _moment("at"))


@routes.get("/withdrawn")
def _withdrawn() -> ResponseReturnValue:
    return overview.all_withdrawn(_scene(), *_period())


@routes.get("/panel")
def _panel() -> ResponseReturnValue:
    scene, era = _scene(), request.args.get("layout", EARLIEST, type=int)
    return {"html": render_panel(scene.book.timeline.directory.layout(scene.code, era))}


@routes.get("/steps")
def _steps() -> ResponseReturnValue:
    if "from" in request.args:
        return steps.window_from(_scene(), _moment("from"))
    if "before" in request.args:
        return steps.window_before(_scene(), _moment("before"))
    return steps.window_around(_scene(), _moment("at"))


@routes.get("/search")
def _search() -> ResponseReturnValue:
    return steps.search(_scene(), request.args.get("text", ""), _moment("from"))


@routes.get("/traces")
def _traces() -> ResponseReturnValue:
    """At a busy station the period is cut short on either side of `at`."""
    scene, (start, end) = _scene(), _period()
    replay = scene.replay
    furthest = replay.rewind(_moment("at"), _TRACED_EVENTS_BEFORE)
    if furthest is not None and furthest > start and replay.rewind(furthest, 1) is not None:
        start = min(furthest, end)
    keys = request.args.getlist("key")[:_MOST_TRACED_KEYS]
    traced = trace(scene.book, scene.code, keys, start, end, most_steps=2 * _TRACED_EVENTS_BEFORE)
    traces: dict[str, Any] = {key: [it._asdict() for it in past] for key, past in traced.changes.items()}
    return {"from": start, "to": traced.end, "traces": traces}


@routes.get("/differences")
def _differences() -> ResponseReturnValue:
    replay = _scene().replay
    at_a, at_b = (indications(replay.state(_moment(mark))) for mark in "ab")
    return [[key, *values] for key, values in changes(at_a, at_b).items()]


@routes.get("/trains")
def _trains() -> ResponseReturnValue:
    return train_chart(_scene(), *_period())


@routes.get("/finding")
def _finding() -> ResponseReturnValue:
    scene = _scene()
    return reasons.reasons(scene, reasons.find(scene, request.args.get("id", ""), _moment("at")))


@routes.get("/passings")
def _passings() -> ResponseReturnValue:
    return passings.around(_scene(), _moment("at"))


@routes.get("/passing")
def _passing() -> ResponseReturnValue:
    return passings.opened(_scene(), request.args.get("signal", ""), _moment("at"))


@routes.get("/why-not")
def _why_not() -> ResponseReturnValue:
    """Empty for a signal that is on record, but not in the layout."""
    scene, signal, at = _scene(), request.args.get("signal", ""), _moment("at")
    is_laid_out = signal in scene.book.timeline.directory.layout(scene.code, at).signal
    return why_not(scene.book, scene.code, signal, at) if is_laid_out else {}


@routes.get("/report")
def _report() -> ResponseReturnValue:
    scene, start, end = _scene(), _moment("from"), _moment("to")
    if end < start:
        raise WrongCallError("the period ends before it starts")
    report = StationReport(scene.book, scene.code, start, end, scene.known_at)
    name = f"report-{scene.code}-{report.time(start):%Y%m%d-%H%M}"
    return download(name, FORMATS, report)


@routes.post("/corrections/preview")
def _preview_correction() -> ResponseReturnValue:
    form = _signed(Correction)
    return corrections.preview_correction(_scene(), form)


@routes.post("/corrections")
def _correct_clock() -> ResponseReturnValue:
    form = _signed(Correction)
    correct_clock(_scene().book.journal, **form.terms(), by=form.author)
    return {}, 201


@routes.post("/correction-withdrawals/preview")
def _preview_withdrawal() -> ResponseReturnValue:
    form = _signed(Withdrawal)
    return corrections.preview_withdrawal(_scene(), form)


@routes.post("/correction-withdrawals")
def _withdraw_correction() -> ResponseReturnValue:
    form = _signed(Withdrawal)
    withdraw_correction(_scene().book.journal, form.number, form.reason, by=form.author)
    return {}, 201


@routes.post("/notes")
def _add_note() -> ResponseReturnValue:
    note, scene = _signed(_Note), _scene()
    finding = reasons.find(scene, note.finding, note.at).id if note.finding else None
    add_note(scene.book.journal, scene.code, note.at, note.text, note.author, finding)
    return {}, 201


@routes.post("/verdicts")
def _add_verdict() -> ResponseReturnValue:
    review, scene = _signed(_Review), _scene()
    finding = reasons.find(scene, review.finding, review.at)
    record_verdict(scene.book.journal, finding, review.verdict, review.reason, by=review.author)
    return {}, 201
