"""The quality of the record as the command, the timeline, the preview and the report show it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

from railtwin.domain.flaws import FlawKind
from railtwin.domain.moments import EARLIEST, LATEST, SECOND, Millis, spoken, to_iso
from railtwin.infra.journal.ingests import Ingest
from railtwin.projections.casebook import Casebook
from railtwin.projections.coverage import Flaw
from railtwin.projections.quality import SourceQuality, quality_alone
from railtwin.replay.derived.staleness import merged
from railtwin.replay.timeline.merged import Timeline

TITLES = {
    FlawKind.SERIALS_MISSING: "Serial numbers missing",
    FlawKind.SILENT: "Source silent",
    FlawKind.LOST_IN_FEED: "Messages lost in the feed",
    FlawKind.BETWEEN_EXPORTS: "Between exports",
    FlawKind.RESTARTED: "Logger restarted",
    FlawKind.SUPPLY_DIP: "Supply dipped",
    FlawKind.ROWS_LOST: "Rows lost",
    FlawKind.CLOCK_STEPPED: "Clock stepped",
    FlawKind.INPUT_STUCK: "Input stuck",
}


def in_doubt(flaw: Flaw) -> str:
    if flaw.relay is None:
        return "all inputs"
    return f"{flaw.relay} ({flaw.equipment})" if flaw.equipment not in (None, flaw.relay) else flaw.relay


def length(flaw: Flaw) -> str:
    return "to the end" if flaw.until is None else spoken(flaw.until - flaw.at)


def tally(flaws: Sequence[Flaw]) -> str:
    """As in `rows lost (54), logger restarted (1)`."""
    counts = Counter(flaw.kind for flaw in flaws).most_common()
    return ", ".join(f"{TITLES[kind].lower()} ({count:,})" for kind, count in counts)


def reports(
    book: Casebook, code: str | None = None, start: Millis = EARLIEST, end: Millis = LATEST
) -> Iterator[dict[str, Any]]:
    """One for each source of each station, as plain JSON."""
    for station in book.timeline.stations if code is None else [code]:
        yield from _of_station(book.timeline, station, book.quality(station, start, end), start, end)


def reports_before_judging(timeline: Timeline) -> Iterator[dict[str, Any]]:
    """What `reports` would give of the whole record, less the days, whose counts depend on the yard."""
    for station in timeline.stations:
        for report in _of_station(timeline, station, quality_alone(timeline, station), EARLIEST, LATEST):
            del report["days"]
            yield report


def reports_of(book: Casebook, ingest: Ingest) -> Iterator[dict[str, Any]]:
    """Of its sources over its period, with whatever other files add. None for one that does not count."""
    if ingest.status != "stored" or ingest.first_at is None or ingest.last_at is None:
        return
    for code in sorted(set(map(book.timeline.directory.code_of, ingest.stations))):
        sources = [it for it in book.timeline.sources(code) if it.name in ingest.sources]
        times = [it.corrected(at) for it in sources for at in (ingest.first_at, ingest.last_at)]
        found = reports(book, code, min(times), max(times)) if times else ()
        yield from (it for it in found if it["source"] in ingest.sources)


def _of_station(
    timeline: Timeline, code: str, sources: list[SourceQuality], start: Millis, end: Millis
) -> Iterator[dict[str, Any]]:
    about = {"station": code, "simulated": timeline.is_simulated(code)}
    return (about | _report(it, start, end, timeline.directory.layout(code).tzinfo) for it in sources)


def _report(source: SourceQuality, start: Millis, end: Millis, zone: tzinfo) -> dict[str, Any]:
    edges = [at for day in source.days for at in (day.at, day.last)]
    edges += [at for flaw in source.flaws for at in (flaw.at, flaw.until) if at is not None]
    first, last = max(start, min(edges)), min(end, max(edges))
    breaks = merged(
        (max(first, flaw.at), last if flaw.until is None else min(last, flaw.until))
        for flaw in source.flaws
        if flaw.relay is None
    )
    return {
        "source": source.source,
        "from": to_iso(first, zone),
        "to": to_iso(last, zone),
        "covered_s": (last - first - sum(until - since for since, until in breaks)) / SECOND,
        "period_s": (last - first) / SECOND,
        "days": [
            {
                "date": it.date,
                "from": to_iso(it.at, zone),
                "to": to_iso(it.last, zone),
                "events": it.events,
            }
            for it in source.days
        ],
        "summary": tally(source.flaws),
        "flaws": [
            {
                "kind": flaw.kind.value,
                "title": TITLES[flaw.kind],
                "from": to_iso(flaw.at, zone),
                "to": None if flaw.until is None else to_iso(flaw.until, zone),
                "length": length(flaw),
                "relay": flaw.relay,
                "equipment": flaw.equipment,
                "in_doubt": in_doubt(flaw),
            }
            for flaw in source.flaws
        ],
    }


def coverage(report: dict[str, Any]) -> str:
    """Rounded down, so that a record with a break in it never reads as whole."""
    covered, period = (round(report[key] * SECOND) for key in ("covered_s", "period_s"))
    return f"{covered * 1_000 // period / 10 if period else 100:g}%"
