"""What the live page asks of the server. These routes serve that page alone, and may change with it."""

from typing import Any

import flask
from flask import request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, Field, ValidationError

from railtwin.application.alarms import acknowledge
from railtwin.dashboards.users import require_writer
from railtwin.dashboards.watches import watch_over
from railtwin.domain.errors import WrongCallError
from railtwin.domain.events.base import Name
from railtwin.domain.findings import Severity
from railtwin.domain.moments import to_iso
from railtwin.infra.journal import Journal
from railtwin.projections.live.alarms import Alarm
from railtwin.projections.live.watch import Outlook, Station

MOST_ALARMS = 100


class _Acknowledgement(BaseModel):
    author: Name
    alarms: list[Name] = Field(min_length=1, max_length=MOST_ALARMS)


def add_routes(server: flask.Flask, journal: Journal) -> None:
    @server.get("/live/outlook")
    def live_outlook() -> ResponseReturnValue:
        outlook, code = watch_over(journal).outlook(), request.args.get("station")
        stations = [station for station in outlook.stations if code in (None, station.code)]
        alarms = sorted((it for station in stations for it in station.alarms if it.is_open), key=_urgency)
        return {
            "now": outlook.now,
            "feed": outlook.feed.summary(),
            "stations": [_station(outlook, station) for station in stations],
            "alarms": [_alarm(outlook, alarm) for alarm in alarms[:MOST_ALARMS]],
            "leftOut": len(alarms[MOST_ALARMS:]),
        }

    @server.post("/live/acknowledgements")
    def add_acknowledgements() -> ResponseReturnValue:
        user = require_writer()
        try:
            form = _Acknowledgement.model_validate(request.get_json())
        except ValidationError:
            raise WrongCallError(
                "An acknowledgement needs your name, and the alarms that it is for."
            ) from None
        acknowledge(watch_over(journal), form.alarms, by=user.name or form.author)
        return {}, 201


def _urgency(alarm: Alarm) -> tuple[bool, bool, int]:
    return alarm.acknowledged is not None, alarm.finding.severity != Severity.CRITICAL, -alarm.finding.at


def _station(outlook: Outlook, station: Station) -> dict[str, Any]:
    timeline = outlook.book.timeline
    return {
        "code": station.code,
        "name": timeline.directory.layout(station.code).name,
        "simulated": any(source.stream.simulated for source in timeline.sources(station.code)),
        "health": station.health,
        "link": station.contact.link,
        "why": station.contact.why,
        "lastEvent": station.contact.last_event,
        "critical": station.open_alarms(Severity.CRITICAL),
        "warning": station.open_alarms(Severity.WARNING),
    }


def _alarm(outlook: Outlook, alarm: Alarm) -> dict[str, Any]:
    finding, book = alarm.finding, outlook.book
    return {
        "id": alarm.id,
        "title": alarm.title,
        "severity": finding.severity.value,
        "station": finding.station,
        "subject": finding.subject,
        "message": finding.message,
        "at": to_iso(finding.at, book.zone(finding.station)),
        "provisional": finding.provisional,
        "simulated": any(source.stream.simulated for source in book.timeline.sources(finding.station)),
        "isFailure": finding.is_failure,
        "isRestored": alarm.restored_at is not None,
        "acknowledgedBy": alarm.acknowledged and alarm.acknowledged.by,
    }
