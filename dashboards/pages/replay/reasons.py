"""A finding as the page lists it, and the reasons behind it."""

from typing import Any

from railtwin.dashboards.narration import time_doubt
from railtwin.dashboards.pages.replay.clocks import disagreements
from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.dashboards.report.tables import remark
from railtwin.domain.errors import RailtwinError
from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, Millis, to_millis
from railtwin.projections.findings.citations import linked
from railtwin.projections.findings.exhibits import Exhibit, exhibits
from railtwin.projections.findings.reviews import Review, Reviews


def find(scene: Scene, finding_id: str, at: Millis) -> Finding:
    if finding := linked(scene.book, finding_id, _nearest_first(scene, at, 0)):
        return finding
    raise RailtwinError("That finding no longer stands: later evidence has changed it. Reload the page.")


def present_id(scene: Scene, finding_id: str, at: Millis) -> str | None:
    """For a link, whose cursor need not stand at its finding, and whose id may be a former one."""
    finding = linked(scene.book, finding_id, _nearest_first(scene, at, DAY))
    return finding.id if finding else None


def _nearest_first(scene: Scene, at: Millis, reach: Millis) -> list[Finding]:
    selections = (scene.book.findings, scene.book.not_judged)
    around = (finding for select in selections for finding in select(scene.code, at - reach, at + reach))
    return sorted(around, key=lambda finding: abs(finding.at - at))


def summary(scene: Scene, finding: Finding, reviews: Reviews) -> dict[str, Any]:
    rule = scene.book.rules[finding.rule]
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
    reviews = Reviews(scene.book)
    cited = exhibits(timeline, finding.evidence).values()
    # A finding may rest on what its own station did not record in time, which it cannot cite.
    sources = {it.mark.source for it in cited} | {it.name for it in timeline.sources(finding.station)}
    clocks = [it for it in disagreements(scene, finding.at) if {it["source"], it["reference"]} <= sources]
    return summary(scene, finding, reviews) | {
        "message": finding.message,
        "requires": scene.book.rules[finding.rule].requires,
        "clause": finding.clause,
        "clause_in_force": finding.clause_in_force,
        "evidence": [_as_json(exhibit) for exhibit in cited],
        "clocks": clocks,
        "reviews": [as_remark(review) for review in reviews.of(finding)],
    }


def as_remark(review: Review) -> dict[str, Any]:
    heading, text = remark(review)
    return {
        "heading": heading,
        "text": text,
        "at": to_millis(review.decision.at),
        "author": review.by,
        "written": review.recorded_at,
    }


def _as_json(exhibit: Exhibit) -> dict[str, Any]:
    mark, logged, words, provenance = exhibit
    return {
        "id": mark.id,
        "at": mark.at,
        "words": words,
        "doubt": time_doubt(mark),
        "source": provenance.event.source,
        "simulated": provenance.event.simulated,
        "sourceTime": logged,
        "received": provenance.received,
        "place": exhibit.place,
        "raw": provenance.raw,
    }
