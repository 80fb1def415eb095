"""The judgements that doubt about the record has suspended.

No rule has to know of them. A second twin, which believes every row, is taken through each flaw. What it
finds, and the doubting twin did not, is what could not be judged.
"""

from collections.abc import Iterator
from dataclasses import replace

from railtwin.domain.findings import Finding
from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import HOUR, LATEST, MINUTE, SECOND, Mark, Millis, to_datetime
from railtwin.domain.timeline import DoubtsSetAside, Note
from railtwin.projections.coverage import Flaw
from railtwin.projections.quality import flaws_of
from railtwin.replay.derived.parts import judging_parts
from railtwin.replay.derived.run import Run
from railtwin.replay.derived.staleness import Period, merged
from railtwin.replay.output import Tables
from railtwin.replay.timeline.merged import Timeline, span_of

#: The flaws that dispute rows which are on record. Of the others there is nothing to believe.
_DISPUTING = frozenset(
    {
        FlawKind.RESTARTED,
        FlawKind.SUPPLY_DIP,
        FlawKind.ROWS_LOST,
        FlawKind.CLOCK_STEPPED,
        FlawKind.INPUT_STUCK,
    }
)
# These bound the work. They decide no finding.
#: The second twin starts afresh this often, so that what is listed does not depend on the period asked for.
_SHIFT: Millis = 6 * HOUR
#: How long what was forgotten in a flaw may still matter, and how long a rule may take to decide.
_AFTERMATH: Millis = 10 * MINUTE
#: Two findings of one rule and subject, this close together, are the same.
_SAME: Millis = 5 * SECOND


def left_unjudged(tables: Tables, code: str, start: Millis, end: Millis) -> Iterator[Finding]:
    """What the rules said that they could not judge, and what doubt kept from them."""
    doubted: dict[tuple[str, str], list[Finding]] = {}
    for found in _suspended(tables, code, start, end):
        doubted.setdefault((found.rule, found.subject), []).append(found)
    for found in tables.findings(code, start, end, judged=False):
        alike = doubted.get((found.rule, found.subject), [])
        if same := next((it for it in alike if abs(it.at - found.at) <= _SAME), None):
            alike.remove(same)
            if not any(kind.reason in found.message for kind in FlawKind):
                found = replace(found, message=f"{found.message} {same.message}")
        yield found
    for alike in doubted.values():
        yield from alike


def _suspended(tables: Tables, code: str, start: Millis, end: Millis) -> Iterator[Finding]:
    timeline = tables.timeline
    if (period := span_of(timeline.sources(code))) is None:
        return
    first, last = max(start, period[0] - _SHIFT), min(end, period[1])
    first, last = first - first % _SHIFT, last - last % _SHIFT + _SHIFT - 1
    flaws = [
        flaw
        for station in (code, *timeline.neighbours(code))
        if any("relay" in source.stream.types for source in timeline.sources(station))
        for flaw in flaws_of(tables, station, first - _AFTERMATH, last + _AFTERMATH)
        if flaw.kind in _DISPUTING
    ]
    for since, until in _windows(timeline, code, flaws, first, last):
        if since <= end and start <= until:
            near = [flaw for flaw in flaws if flaw.overlaps(since - _AFTERMATH, until + _AFTERMATH)]
            yield from (it for it in _within(tables, code, since, until, near) if start <= it.at <= end)


def _windows(
    timeline: Timeline, code: str, flaws: list[Flaw], first: Millis, last: Millis
) -> Iterator[Period]:
    """Those with nothing on record are passed over: behind a wrong date, a flaw may last for decades."""
    touched = ((it.at - _AFTERMATH, (LATEST if it.until is None else it.until) + _AFTERMATH) for it in flaws)
    for since, until in merged(touched):
        at = max(since, first)
        while at <= min(until, last):
            heard = next((mark.at for mark, _ in timeline.entries(code, at - _SHIFT)), LATEST) - _AFTERMATH
            next_shift = at - at % _SHIFT + _SHIFT
            if heard < next_shift:
                yield at, min(until, next_shift - 1)
            at = max(next_shift, heard - heard % _SHIFT)


def _within(tables: Tables, code: str, since: Millis, until: Millis, flaws: list[Flaw]) -> Iterator[Finding]:
    known: dict[tuple[str, str], list[Millis]] = {}
    for found in tables.findings(code, since - _SAME, until + _SAME, judged=True):
        known.setdefault((found.rule, found.subject), []).append(found.at)
    unjudged = {it.id for it in tables.findings(code, since, until, judged=False)}
    failures: set[tuple[str, str, Flaw]] = set()
    for found in _believed(tables, code, since, until):
        if any(abs(found.at - at) <= _SAME for at in known.get((found.rule, found.subject), ())):
            continue
        if not found.judged and found.id in unjudged:
            continue
        flaw = min(flaws, key=lambda flaw: _remoteness(flaw, found))
        is_the_dip_itself = flaw.kind is FlawKind.SUPPLY_DIP and flaw.overlaps(found.at, found.at)
        if is_the_dip_itself or (found.rule, found.subject, flaw) in failures:
            continue
        if found.is_failure:
            failures.add((found.rule, found.subject, flaw))
        # The rule's own sentence is dropped: it would read as an accusation.
        yield replace(found, judged=False, message=_why(tables, code, flaw), needs=None, provisional=False)


def _believed(tables: Tables, code: str, since: Millis, until: Millis) -> list[Finding]:
    timeline, parts = tables.timeline, judging_parts()
    # A bundle's opening brings its doubts with it, so they are set aside after that.
    since = max([since, *(it.start for it in timeline.excerpts(code) if it.start <= until)])
    run = Run(timeline, code, parts, tables.replay(code).twin_at(since - 1, parts).snapshot())
    entries = run.entries(until + _AFTERMATH, credulous=True)
    for source in timeline.sources_around(code):
        run.apply(Note(Mark(since, "", source.name), DoubtsSetAside(source.station, source.name)))
    ends = max(source.last or since for source in timeline.sources_around(code))
    for entry in entries:
        run.apply(entry)
    run.advance(min(ends, until + _AFTERMATH))
    if ends <= until + _AFTERMATH:
        run.twin.close()
    found = (it for it in run.twin.take_output() if isinstance(it, Finding))
    return [it for it in found if since <= it.at <= until and (it.judged or not it.is_failure)]


def _remoteness(flaw: Flaw, found: Finding) -> tuple[bool, bool, Millis]:
    """The likeliest reason is a flaw of that time, and of the equipment that the finding speaks of."""
    until = LATEST if flaw.until is None else flaw.until
    apart = max(0, flaw.at - found.decided_at, found.at - until)
    is_about = flaw.relay is None or (flaw.equipment is not None and flaw.equipment in found.message)
    return apart > _AFTERMATH, not is_about, apart or -flaw.at


def _why(tables: Tables, code: str, flaw: Flaw) -> str:
    zone = tables.timeline.directory.layout(code, flaw.at).tzinfo
    # A bundle may end before a stuck input moves again, and must give the same words.
    ends = None if flaw.kind is FlawKind.INPUT_STUCK else flaw.until
    since, until = (it and f"{to_datetime(it, zone):%d %b %H:%M:%S}" for it in (flaw.at, ends))
    period = f"at {since}" if since == until else f"from {since} to {until}" if until else f"from {since} on"
    what = f"{flaw.relay} of {flaw.source}" if flaw.relay else flaw.source
    return f"The record cannot be trusted here, because {flaw.kind.reason}: {what}, {period}."
