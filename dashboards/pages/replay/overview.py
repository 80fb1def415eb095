"""What the timeline and the list of findings show: the whole record, or the day around the cursor."""

from bisect import bisect_left
from typing import Any

from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.pages.replay.reasons import as_remark, summary
from railtwin.dashboards.pages.replay.scene import Scene
from railtwin.domain.findings import Finding
from railtwin.domain.moments import DAY, EARLIEST, HOUR, LATEST, MINUTE, Millis, to_iso
from railtwin.projections.coverage import GapInRecord
from railtwin.projections.findings import withdrawals
from railtwin.projections.findings.incidents import group_incidents
from railtwin.projections.findings.reviews import Reviews, Withdrawn
from railtwin.projections.quality_report import TITLES, in_doubt

_LONGEST = DAY + 2 * HOUR
_FINDINGS_EACH_SIDE = 200
_MOST_ARRIVALS = 50


def overview(scene: Scene, at: Millis) -> dict[str, Any]:
    """It holds while the cursor is between `holdsFrom` and `holdsTo`; either is None for "always"."""
    first, last = scene.period
    length = min(_LONGEST, max(last - first, MINUTE))
    start = max(first, min(at - length // 2, last - length))
    end = start + length
    reviews, directory = Reviews(scene.book), scene.book.timeline.directory
    judged, unjudged = (
        select(scene.code, start, end) for select in (scene.book.findings, scene.book.not_judged)
    )
    sooner, listed, further = _around(judged, at)
    listed_unjudged = _around(unjudged, at)[1]
    earlier = sooner[-1] if sooner else _nearest_beyond(scene, start, -1)
    later = further[0] if further else _nearest_beyond(scene, end, 1)
    return {
        "version": scene.version,
        "first": first,
        "last": last,
        "from": start,
        "to": end,
        "holdsFrom": listed[0].at if sooner else start if start > first else None,
        "holdsTo": listed[-1].at if further else end if end < last else None,
        "findings": [summary(scene, finding, reviews) for finding in (*listed, *listed_unjudged)],
        "leftOut": len(judged) + len(unjudged) - len(listed) - len(listed_unjudged),
        "earlier": earlier and summary(scene, earlier, reviews),
        "later": later and summary(scene, later, reviews),
        "notes": [as_remark(note) for note in reviews.notes(scene.code, start - HOUR, end + HOUR)],
        "withdrawn": _listed(reviews.withdrawn(scene.book, scene.code, *_reach(scene, start, end))),
        "hasMoreWithdrawn": bool(withdrawals.revisions(scene.book, scene.code)),
        "incidents": [
            {"from": it.start, "to": it.end, "title": it.title, "findings": [each.id for each in it.findings]}
            for it in group_incidents(
                listed, {it.station: directory.layout(it.station, it.at) for it in listed}
            )
        ],
        # The page draws the flaws, which include these. Users' programs may still read them.
        "gaps": [
            {"from": gap.at, "to": gap.until, "source": gap.source}
            for gap in scene.book.records(GapInRecord, scene.code, end=end)
            if gap.until >= start
        ],
        "flaws": [
            {
                "from": flaw.at,
                "to": last if flaw.until is None else flaw.until,
                "words": f"{TITLES[flaw.kind]}: {in_doubt(flaw)} of {flaw.source} in doubt",
                "isOfOneInput": flaw.relay is not None,
            }
            for source in scene.book.quality(scene.code, start, end)
            for flaw in source.flaws
        ],
    }


def all_withdrawn(scene: Scene, start: Millis, end: Millis) -> list[dict[str, Any]]:
    return _listed(withdrawals.withdrawn(scene.book, scene.code, *_reach(scene, start, end)))


def _reach(scene: Scene, start: Millis, end: Millis) -> tuple[Millis, Millis]:
    """A retracted file may have lain beyond either end of the record that is left."""
    first, last = scene.period
    return EARLIEST if start <= first else start - HOUR, LATEST if end >= last else end + HOUR


def _listed(withdrawn: list[Withdrawn]) -> list[dict[str, Any]]:
    return [it._asdict() | {"reviews": [as_remark(review) for review in it.reviews]} for it in withdrawn]


def arrivals(scene: Scene) -> list[dict[str, str]]:
    """For the known-at switch: the moment just before each file or correction that bears on this station."""
    today = casebook(scene.book.journal).timeline
    stations = {scene.code, *today.neighbours(scene.code)}
    sources = {source.name.casefold() for source in today.sources_around(scene.code)}
    files = [
        (ingest.received, f"Before {ingest.name} came in")
        for ingest in today.journal.ingests()
        if stations & set(map(today.directory.code_of, ingest.stations))
    ]
    corrections = [
        (it.recorded_at, f"Before the clock of {it.decision.source} was corrected")
        for it in today.corrections
        if it.decision.source.casefold() in sources
    ]
    latest = sorted(files + corrections, reverse=True)[:_MOST_ARRIVALS]
    return [{"at": to_iso(at - 1, scene.zone), "what": what} for at, what in latest]


def _around(findings: list[Finding], at: Millis) -> tuple[list[Finding], list[Finding], list[Finding]]:
    """Those too early to list, those to list, and those too late."""
    here = bisect_left(findings, at, key=lambda finding: finding.at)
    low, high = max(0, here - _FINDINGS_EACH_SIDE), here + _FINDINGS_EACH_SIDE
    return findings[:low], findings[low:high], findings[high:]


def _nearest_beyond(scene: Scene, edge: Millis, direction: int) -> Finding | None:
    """It looks ever further, so that a near one is found without reading years of them."""
    first, last = scene.period
    reach = DAY
    while first < edge < last:
        near, edge = edge + direction, edge + direction * reach
        if found := scene.book.findings(scene.code, min(near, edge), max(near, edge)):
            return found[0 if direction > 0 else -1]
        reach *= 4
    return None
