"""Correcting a clock on the page, and taking a correction back. Each can be previewed first."""

from typing import Any

from pydantic import BaseModel

from railtwin.application import clocks
from railtwin.dashboards.finding_changes import changes_as_json
from railtwin.dashboards.pages.replay.clocks import remedies
from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.domain.events.base import Decision, Name
from railtwin.domain.events.reviews import Statement
from railtwin.domain.moments import Millis
from railtwin.projections.clocks import listed_corrections, sources_named
from railtwin.projections.findings.changes import changes_if


class SignedForm(BaseModel):
    author: Name


class Correction(SignedForm):
    source: Name
    fast: float
    drift: float = 0
    measured_at: str | None = None
    uncertainty: float = 0
    start: str | None = None
    end: str | None = None
    reason: Statement

    def terms(self) -> dict[str, Any]:
        return self.model_dump(exclude={"author"})


class Withdrawal(SignedForm):
    number: int
    reason: Statement


def state_of_clocks(scene: Scene, at: Millis) -> dict[str, Any]:
    timeline = scene.book.timeline
    sources = sorted({source.name for source in timeline.sources_around(scene.code)})
    names = {name.casefold() for name in sources}
    standing = [it for it in listed_corrections(timeline) if it["source"].casefold() in names]
    return {"sources": sources, "standing": standing, "remedies": remedies(scene, at)}


def preview_correction(scene: Scene, form: Correction) -> dict[str, Any]:
    correction = clocks.proposed_correction(scene.book.timeline, **form.terms())
    return _preview(scene, correction, correction.source)


def preview_withdrawal(scene: Scene, form: Withdrawal) -> dict[str, Any]:
    timeline = scene.book.timeline
    withdrawal = clocks.proposed_withdrawal(timeline, form.number, form.reason)
    [source] = (it.decision.source for it in timeline.corrections if it.position == form.number)
    return _preview(scene, withdrawal, source)


def _preview(scene: Scene, decision: Decision, source: str) -> dict[str, Any]:
    timeline = scene.book.timeline
    own = {it.station for it in sources_named(timeline, source)}
    stations = own.union(*map(timeline.neighbours, own))
    return changes_as_json(changes_if(timeline.journal, decision, stations=stations), scene.zone)
