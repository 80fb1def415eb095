"""Accuracy under field conditions, from control table and export: `python -m benchmarks.accuracy`."""

import argparse
import gc
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from math import ceil, inf
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from traceback import extract_tb
from typing import NamedTuple

import railtwin
from railtwin.application.layouts import adopt
from railtwin.domain.events.raw import RelayObserved
from railtwin.domain.findings import Finding, Severity
from railtwin.domain.moments import EARLIEST, HOUR, LATEST, SECOND, Millis, to_iso, to_millis
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.layouts.proposal import propose
from railtwin.projections.passing_book import PassingRecord
from railtwin.projections.passings import passings
from railtwin.replay.derived.assessed import Assessed
from railtwin.replay.derived.assessments import is_assessed
from railtwin.simulator import Answer
from railtwin.simulator.field.conditions import CONDITIONS, conditions_named
from railtwin.simulator.field.spell import Flaw
from railtwin.simulator.stations import random_station
from railtwin.simulator.truth import Passing
from railtwin.simulator.writing import Writer

CLEAN = "none"
#: A finding may be timed by a clock or a register that is out.
_CLOCKS_OUT: Millis = 150 * SECOND
#: A lagging input, or whole seconds, moves a passing by less than this.
_SAME_PASSING: Millis = 8 * SECOND


class Trial(NamedTuple):
    """One simulated record."""

    seed: int
    days: float
    conditions: str
    faults: bool

    @property
    def station(self) -> str:
        return "UDPR" if self.seed % 10 == 5 else "BRTG" if self.seed % 20 == 8 else "random"

    @property
    def command(self) -> str:
        return (
            f"railtwin simulate --station {self.station} --seed {self.seed} --days {ceil(self.days)} "
            f"--format export --conditions {self.conditions}{' --faults' * self.faults} --out trial"
        )


class RelayRow(NamedTuple):
    source: str
    relay: str
    at: Millis
    #: A finding such as a point's failure rests also on the input's staying so until then.
    stays: Millis = 0


_stores: dict[tuple[bytes, ...], bytes] = {}


def _store_layouts(store: Path, layouts: Sequence[tuple[str, Path]]) -> None:
    """A station's trials mostly have the same tables, which take as long to read as hours of its traffic."""
    files = (file for _, path in layouts for file in (sorted(path.iterdir()) if path.is_dir() else [path]))
    tables = tuple(file.read_bytes() for file in files)
    if tables in _stores:
        store.write_bytes(_stores[tables])
        return
    with Journal.open(store) as journal:
        for code, path in layouts:
            adopt(journal, propose(journal, [path], code))
    _stores[tables] = store.read_bytes()


class Hearing:
    """A trial's files, read as a user's would be, and what the twin then says beside what is true."""

    def __init__(self, trial: Trial) -> None:
        station = bundled_layouts().get(trial.station) or random_station(trial.seed)
        writer = Writer(station, trial.seed, trial.days, faults=trial.faults)
        self.trial, self.layout = trial, writer.layout
        with TemporaryDirectory(prefix="railtwin-") as folder:
            store = Path(folder, "store.db")
            self.truth = writer.export(Path(folder, "trial"), conditions_named(trial.conditions))
            _store_layouts(store, self.truth.layouts)
            with railtwin.open(store) as opened:
                opened.ingest(self.truth.evidence)
            with Journal.open(store) as journal:
                self._read(Casebook(journal))

    def _read(self, book: Casebook) -> None:
        own = filter(is_assessed, book.timeline.sources(self.layout.code))
        self._misdated = [it for source in own for it in Assessed(book.timeline, source).retiming.misdated]
        self.raised = self._scored_rules(book)
        self.findings = [it for rule in self.raised for it in book.findings(rule=rule)]
        # Listing these takes a second replay, and they matter only where a fault is not found.
        periods = (self._periods(it) for it in self.injected if not self.found(it))
        self.not_judged = [it for each in periods for period in each for it in book.not_judged(None, *period)]
        self.passings = passings(book, self.layout.code)
        self._rows: dict[str, RelayRow] = {}
        if self.trial.faults and self.trial.conditions == CLEAN:
            for mark, event in book.timeline.own_entries(book.timeline.stations, EARLIEST, LATEST):
                if isinstance(event, RelayObserved):
                    self._rows[mark.id] = RelayRow(event.source, event.relay, mark.at)

    def _scored_rules(self, book: Casebook) -> list[str]:
        """Weighing a finding may take a replay, so those that count for nothing here are not asked for."""
        raised = (it for code in book.timeline.stations for it in book.records(Finding, code))
        injected = {it.rule for it in self.injected}
        return sorted({it.rule for it in raised if it.severity == Severity.CRITICAL or it.rule in injected})

    @property
    def injected(self) -> list[Answer]:
        return [it for it in self.truth.faults if it.fault]

    def true_times(self, at: Millis, source: str | None = None) -> Iterator[Millis]:
        """When it may truly have been, that this source, or any, showed this time."""
        at += next((it.shift for it in self._misdated if it.first <= at <= it.last), 0)
        yield at
        for flaw in self.truth.flaws:
            true = at - round(flaw.fast * SECOND)
            if flaw.fast and source in (None, flaw.source) and flaw.start - 1 <= true / SECOND <= flaw.end:
                yield true

    def put_back_after(self, at: Millis) -> Millis:
        """To keep the written order, rows before a clock is put back are taken up to that much earlier."""
        source, now = f"{self.layout.code}-DL", at / SECOND
        steps = (it for it in self.truth.flaws if it.source == source and -_CLOCKS_OUT < it.fast * SECOND < 0)
        return round(sum(-it.fast for it in steps if 0 <= it.start - now < HOUR / SECOND) * SECOND)

    def _periods(self, fault: Answer) -> list[tuple[Millis, Millis]]:
        """Where the record may have it, whatever the clocks."""
        about = (to_millis(fault.start) - 2 * _CLOCKS_OUT, to_millis(fault.end) + _CLOCKS_OUT)
        return [about, *(it[:2] for it in self._misdated if self._is_during(fault, it.first))]

    def _is_during(self, fault: Answer, at: Millis) -> bool:
        start, end = to_millis(fault.start) - _CLOCKS_OUT, to_millis(fault.end)
        return any(start <= true <= end for true in self.true_times(at))

    def during(self, fault: Answer, findings: Iterable[Finding]) -> list[Finding]:
        return [it for it in findings if self._is_during(fault, it.at)]

    def found(self, fault: Answer) -> list[Finding]:
        alike = (it for it in self.findings if (it.rule, it.subject) == (fault.rule, fault.subject))
        return self.during(fault, alike)

    def is_listed(self, fault: Answer) -> bool:
        alike = (it for it in self.not_judged if it.rule == fault.rule or it.subject == fault.subject)
        return bool(self.during(fault, alike))

    def trace(self, fault: Answer) -> list[RelayRow]:
        """In a clean record, the relay rows on which the fault's finding rests."""
        return [
            self._rows[id]._replace(stays=it.decided_at if self._rows[id].at >= it.at else 0)
            for it in self.found(fault)[:1]
            for id in it.evidence
            if id in self._rows
        ]

    def has_lost(self, row: RelayRow) -> bool:
        return any(_erases(flaw, row) for flaw in self.truth.flaws)

    def when(self, at: Millis) -> str:
        return to_iso(at, self.layout.tzinfo)[:19]


def _erases(flaw: Flaw, row: RelayRow, leeway: float = 0.05) -> bool:
    in_time = flaw.start - leeway <= max(row.at, row.stays) / SECOND and row.at / SECOND <= flaw.end + leeway
    return flaw.erases and flaw.source == row.source and in_time and row.relay in (flaw.inputs or [row.relay])


@dataclass
class Score:
    counts: Counter[str] = field(default_factory=Counter)
    #: Each as its kind, its rule, what happened, and the command that reproduces it.
    errors: list[tuple[str, str, str, str]] = field(default_factory=list)

    def add(self, other: "Score") -> None:
        self.counts += other.counts
        self.errors += other.errors

    def error(self, kind: str, rule: str, text: str, trial: Trial) -> None:
        self.counts[kind] += 1
        self.errors.append((kind, rule, text, trial.command))


def score_lawful(hearing: Hearing, score: Score) -> None:
    score.counts["movements"] += hearing.truth.movements
    for it in hearing.findings:
        if it.severity == Severity.CRITICAL:
            text = f"{hearing.when(it.at)} {it.station} {it.message}"
            score.error("false critical", it.rule, text, hearing.trial)


def score_faults(hearing: Hearing, clean: Hearing, score: Score) -> None:
    for fault in hearing.injected:
        score.counts["faults"] += 1
        if hearing.found(fault):
            score.counts["found"] += 1
        elif hearing.is_listed(fault):
            score.counts["not judged"] += 1
        elif any(map(hearing.has_lost, clean.trace(fault))):
            score.counts["erased"] += 1
        else:
            text = (
                f"{fault.subject}, in the working from {fault.start:%Y-%m-%dT%H:%M:%S} to {fault.end:%H:%M}"
            )
            score.error("silent miss", fault.fault or "", text, hearing.trial)


def score_passings(hearing: Hearing, score: Score) -> None:
    """Each true passing is to appear once, with its true outcome or as not judged."""
    unmatched = [it for it in hearing.passings if hearing.layout.signal[it.signal].is_main]
    for true in hearing.truth.passings:
        score.counts["passings"] += 1
        text = f"{true.at:%Y-%m-%dT%H:%M:%S} {true.signal}, truly {true.outcome}"
        if seen := next((it for it in unmatched if _is_same(hearing, true, it)), None):
            unmatched.remove(seen)
            if seen.outcome == "not_judged":
                score.counts["passings not judged"] += 1
            elif seen.outcome != true.outcome:
                score.error("wrong outcome", f"{seen.outcome} ({seen.reason})", text, hearing.trial)
        elif _lost_around(hearing, true):
            score.counts["passings erased"] += 1
        else:
            score.error("passing absent", true.outcome, text, hearing.trial)
    for seen in unmatched:
        if seen.outcome != "not_judged":
            text = f"{hearing.when(seen.at)} {seen.signal}"
            score.error("passing invented", f"{seen.outcome} ({seen.reason})", text, hearing.trial)


def _is_same(hearing: Hearing, true: Passing, seen: PassingRecord) -> bool:
    earliest = seen.at - (seen.not_before or seen.at) + _SAME_PASSING
    lags = (at - to_millis(true.at) for at in hearing.true_times(seen.at, f"{true.station}-DL"))
    if seen.signal != true.signal:
        return False
    moved = hearing.put_back_after(to_millis(true.at))
    return any(-_SAME_PASSING - moved <= lag <= earliest for lag in lags)


def _lost_around(hearing: Hearing, true: Passing) -> bool:
    """Whether the drop of the track beyond the signal is missing from the record."""
    routes = hearing.layout.routes_from[true.signal]
    rows = (
        RelayRow(f"{true.station}-DL", f"{route.tracks[0]}PR", to_millis(true.at))
        for route in routes
        if route.tracks
    )
    return any(_erases(flaw, row, leeway=0.2) for row in rows for flaw in hearing.truth.flaws)


def _hear(trial: Trial, score: Score) -> Hearing | None:
    """A crash is one more error, and must not cost the rest of a long run."""
    try:
        return Hearing(trial) if trial.days else None
    except Exception as error:
        where = extract_tb(error.__traceback__)[-1]
        score.error(
            "crash", type(error).__name__, f"{Path(where.filename).name}:{where.lineno} {error}", trial
        )
        return None


def try_station(
    seed: int, conditions: Sequence[str], days: float, faulty_days: float, each: int | None = None
) -> dict[str, Score]:
    """The same trains under `each` of the conditions, taken in turn, once lawfully and once with faults."""
    if each:
        # Moving on by one in each round keeps a condition from meeting only one kind of station.
        rounds, first_turn = divmod(seed * each, len(conditions))
        conditions = [conditions[(rounds + first_turn + turn) % len(conditions)] for turn in range(each)]
    scores = {name: Score() for name in conditions}
    _stores.clear()
    first = Trial(seed, faulty_days, CLEAN, faults=True)
    clean = _hear(first, next(iter(scores.values())))
    for name, score in scores.items():
        if hearing := _hear(Trial(seed, days, name, faults=False), score):
            score_lawful(hearing, score)
            score_passings(hearing, score)
        if clean and (hearing := clean if name == CLEAN else _hear(first._replace(conditions=name), score)):
            score_faults(hearing, clean, score)
            score_passings(hearing, score)
    return scores


def _report(scores: dict[str, Score], shown: int) -> None:
    columns = ("movements", "false critical", "faults", "found", "not judged", "erased", "silent miss")
    columns += ("passings", "passings not judged", "passings erased")
    columns += ("wrong outcome", "passing absent", "passing invented", "crash")
    total = Score()
    for score in scores.values():
        total.counts += score.counts
    print("| Condition |", " | ".join(map(str.capitalize, columns)), "|\n|---|" + "--:|" * len(columns))
    for name, score in (scores | {"Together": total}).items():
        cells = {column: f"{score.counts[column]:,}" for column in columns}
        for column in ("found", "not judged", "erased") if score.counts["faults"] else ():
            cells[column] = f"{score.counts[column] / score.counts['faults']:.1%}"
        print(f"| {name} |", " | ".join(cells.values()), "|")
    for name, score in scores.items():
        for (kind, rule), count in sorted(Counter(error[:2] for error in score.errors).items()):
            print(f"\n{name}: {kind}: {rule} × {count}")
            for *_, text, command in [it for it in score.errors if it[:2] == (kind, rule)][: shown or None]:
                print(f"  {text}\n    {command}")


def _report_progress(heading: str, scores: dict[str, Score], station: dict[str, Score]) -> None:
    """So that a run which is cut short has still said what it found."""
    total = sum((score.counts for score in scores.values()), Counter[str]())
    print(f"{heading}:", ", ".join(f"{name} {count:,}" for name, count in total.items()), file=sys.stderr)
    for score in station.values():
        for kind, rule, text, command in score.errors:
            print(f"  {kind}: {rule}: {text}\n    {command}", file=sys.stderr)


def _if_before(ends: float, work: Callable[[int], dict[str, Score]], seed: int) -> dict[str, Score]:
    return work(seed) if monotonic() < ends else {}


def _collect_seldom() -> None:
    """A trial makes many objects and few cycles."""
    gc.set_threshold(100_000, 20, 20)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=60)
    parser.add_argument("--seed", type=int, default=1, help="that of the first station")
    parser.add_argument(
        "--days", type=float, default=0.75, help="lawful, at each station under each condition"
    )
    parser.add_argument("--faulty-days", type=float, default=0.5, help="likewise, with faults")
    parser.add_argument(
        "--conditions",
        nargs="+",
        default=[CLEAN, *CONDITIONS, "all"],
        help="one for each row of the table; join with commas those that come together",
    )
    parser.add_argument("--each", type=int, help="how many of the conditions a station has; by default all")
    parser.add_argument("--shown", type=int, default=0, help="errors printed of each kind; by default all")
    parser.add_argument("--minutes", type=float, default=inf, help="begin no further station after this")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    days = {"days": options.days, "faulty_days": options.faulty_days}
    work = partial(try_station, conditions=options.conditions, each=options.each, **days)
    scores = {name: Score() for name in options.conditions}
    seeds, done = range(options.seed, options.seed + options.stations), 0
    ends = monotonic() + options.minutes * 60
    with ProcessPoolExecutor(options.jobs, initializer=_collect_seldom) as pool:
        for station in filter(None, pool.map(partial(_if_before, ends, work), seeds)):
            done += 1
            for name, score in station.items():
                scores[name].add(score)
            _report_progress(f"{done} of {options.stations} stations", scores, station)
    print(
        f"Simulated: {done} stations, each with {options.days:g} days of lawful traffic "
        f"and {options.faulty_days:g} with faults, under {options.each or 'each'} of the conditions\n"
    )
    _report(scores, options.shown)
    raise SystemExit(any(score.errors for score in scores.values()))


if __name__ == "__main__":
    main()
