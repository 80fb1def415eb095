"""A finding as the page lists it, and the reasons behind it."""

from typing import Any

from railtwin.dashboards.narration import time_doubt
from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.reviews import NoteAdded
from railtwin.domain.findings import Finding
from railtwin.domain.moments import Mark, Millis, to_millis
from railtwin.domain.rules import all_rules
from railtwin.domain.timeline import Entry
from railtwin.infra.journal import Provenance
from railtwin.projections.listing import in_words
from railtwin.projections.reviews import Review, Reviews


def find(scene: Scene, finding_id: str, at: Millis) -> Finding:
    there = (*scene.book.findings(scene.code, at, at), *scene.book.not_judged(scene.code, at, at))
    for finding in there:
        if finding.id == finding_id:
            return finding
    raise RailtwinError("That finding no longer stands: later evidence has changed it. Reload the page.")


def summary(scene: Scene, finding: Finding, reviews: Reviews) -> dict[str, Any]:
    rule = all_rules()[finding.rule]
    is_on_this_panel = finding.station == scene.code or rule.watches in ("section", "gate")
    return {
        "id": finding.id,
        "at": finding.at,
        "title": rule.title,
        "severity": finding.severity.value,
        "station": finding.station,
        "subject": finding.subject,
        "train": finding.train,
        "item": f"{rule.watches}:{finding.subject}" if is_on_this_panel else None,
        "judged": finding.judged,
        "provisional": finding.provisional,
        "verdict": reviews.verdict(finding),
    }


def reasons(scene: Scene, finding: Finding) -> dict[str, Any]:
    timeline = scene.book.timeline
    reviews = Reviews(timeline)
    evidence = timeline.journal.evidence(finding.evidence, timeline.position)
    return summary(scene, finding, reviews) | {
        "message": finding.message,
        "requires": all_rules()[finding.rule].requires,
        "clause": finding.clause,
        "evidence": [_exhibit(scene, event_id, provenance) for event_id, provenance in evidence.items()],
        "reviews": [as_remark(review) for review in reviews.of(finding)],
    }


def as_remark(review: Review) -> dict[str, Any]:
    decision = review.decision
    heading, text = (
        ("Note", decision.text)
        if isinstance(decision, NoteAdded)
        else (decision.verdict.title(), decision.reason)
    )
    return {
        "heading": heading,
        "text": text,
        "at": to_millis(decision.at),
        "author": review.by,
        "written": review.recorded_at,
    }


def _exhibit(scene: Scene, event_id: str, provenance: Provenance) -> dict[str, Any]:
    timeline, event = scene.book.timeline, provenance.event
    station, logged = timeline.directory.code_of(event.station), to_millis(event.at)
    at = next(source for source in timeline.sources(station) if source.name == event.source).corrected(logged)
    marks = (entry.mark for entry in timeline.own_entries([station], at, at))
    mark = next((it for it in marks if it.id == event_id), Mark(at, event_id, event.source))
    return {
        "id": event_id,
        "at": at,
        "words": in_words(Entry(mark, event), timeline.directory.layout(station, at)),
        "doubt": time_doubt(mark),
        "source": event.source,
        "simulated": event.simulated,
        "sourceTime": logged,
        "received": provenance.received,
        "place": f"{provenance.file}, row {provenance.row}",
        "raw": provenance.raw,
    }
