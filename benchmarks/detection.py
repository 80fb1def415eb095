"""Detection and false alarms by rule, on simulated traffic: `python -m benchmarks.detection`."""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, count, groupby
from time import process_time
from typing import Any

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.events.base import Observation
from railtwin.domain.findings import Finding, Severity
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import SECOND, Mark, to_millis
from railtwin.domain.rules import all_rules
from railtwin.domain.timeline import Gap, TimelineEntry
from railtwin.domain.twin import Twin
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import scratch_journal
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.replay.timeline.serials import skipped
from railtwin.simulator import Answer, Simulation
from railtwin.simulator.faults import FAULTS
from railtwin.simulator.stations import random_station
from railtwin.simulator.yard import Yard

_RANDOM_STATIONS = (2, 10)


class Judge:
    """The twins of a station and its neighbours, fed with no store between, and every register on record."""

    def __init__(self, directory: Directory, code: str) -> None:
        layouts = [directory.layout(it) for it in (code, *directory.layout(code).neighbours)]
        parts = (*all_aggregates(), *all_rules().values())
        self._twins = [Twin(it, parts, {n: directory.layout(n) for n in it.neighbours}) for it in layouts]
        self._last: dict[str, tuple[int, Mark]] = {}
        self._ids = count()
        self.events = 0

    def findings(self, events: Iterable[Observation]) -> list[Finding]:
        """Those that the events settle. They must follow the events of the call before."""
        for entry in sorted(self._entries(events), key=lambda entry: (entry.mark.at, entry.mark.source)):
            for twin in self._twins:
                if entry.event.station in twin.layouts:
                    twin.apply(entry)
        output = chain.from_iterable(twin.take_output() for twin in self._twins)
        return [item for item in output if isinstance(item, Finding) and item.judged]

    def last_findings(self) -> list[Finding]:
        for twin in self._twins:
            twin.close()
        return self.findings(())

    def _entries(self, events: Iterable[Observation]) -> Iterator[TimelineEntry]:
        for event in events:
            self.events += 1
            mark = Mark(
                to_millis(event.at), str(next(self._ids)), event.source, 0, (event.precision or 0) * SECOND
            )
            if event.seq is not None:
                serial, before = self._last.get(event.source, (event.seq, mark))
                if missing := skipped(serial, event.seq):
                    gap = Gap(event.station, event.source, before, mark, missing)
                    yield TimelineEntry(before._replace(at=before.at + 1), gap)
                self._last[event.source] = event.seq, mark
            yield TimelineEntry(mark, event)


def within(finding: Finding, answer: Answer) -> bool:
    return to_millis(answer.start) <= finding.at <= to_millis(answer.end)


def answers(finding: Finding, answer: Answer) -> bool:
    return (finding.rule, finding.subject) == (answer.rule, answer.subject) and within(finding, answer)


@dataclass
class Score:
    injected: Counter[str] = field(default_factory=Counter)
    missed: list[tuple[Answer, str]] = field(default_factory=list)
    #: What faults were injected on.
    choices: set[str] = field(default_factory=set)
    #: On lawful traffic, and with no equipment failure to explain them.
    false_alarms: list[Finding] = field(default_factory=list)
    movements: int = 0
    events: int = 0


def inject_all(directory: Directory, code: str, score: Score, seed: int = 1, each: int | None = None) -> None:
    """Every fault on all its choices, or on `each` of them. Each fault starts with a station of its own."""
    layout = directory.layout(code)
    for fault, choices in Simulation(layout).faults.items():
        simulation, judge = Simulation(layout, seed), Judge(directory, code)
        chosen = simulation.railway.chance.sample(choices, min(each or len(choices), len(choices)))
        found = [finding for on in chosen for finding in judge.findings(simulation.inject(fault, on))]
        key = [answer for answer in simulation.answers if answer.fault == fault]
        found += judge.findings(simulation.lawful()) + judge.last_findings()
        score.injected[FAULTS[fault].rule] += len(key)
        score.choices |= {on.name for on in chosen}
        for answer, on in zip(key, chosen, strict=True):
            if any(answers(finding, answer) for finding in found):
                continue
            # A failure is reported once until it is mended, so one that follows it is tried by itself.
            follows = any(
                it.is_failure and (it.rule, it.subject) == (answer.rule, answer.subject) for it in found
            )
            if not (follows and _is_found_alone(directory, code, fault, on, seed)):
                score.missed.append((answer, on.name))


def _is_found_alone(directory: Directory, code: str, fault: str, on: Any, seed: int) -> bool:
    simulation, judge = Simulation(directory.layout(code), seed), Judge(directory, code)
    found = judge.findings(simulation.inject(fault, on)) + judge.last_findings()
    return any(answers(finding, it) for finding in found for it in simulation.answers if it.fault == fault)


def inject_lone(code: str, score: Score, seed: int = 1) -> None:
    """Each in a store of its own, since it takes a store to see a silence, or what a register covers."""
    layout = _layouts()[code]
    for rule in Simulation(layout).lone_faults:
        simulation = Simulation(layout, seed)
        with scratch_journal() as journal:
            ingest_events(journal, simulation.inject(rule), rule)
            found = Casebook(journal).findings(code)
        score.injected[rule] += 1
        if not any(answers(finding, simulation.answers[-1]) for finding in found):
            score.missed.append((simulation.answers[-1], code))


def run_lawfully(
    directory: Directory, code: str, score: Score, movements: int, seed: int = 1, whole_minutes: bool = False
) -> None:
    simulation = Simulation(directory.layout(code), seed, whole_minutes=whole_minutes)
    judge, found = Judge(directory, code), []
    while simulation.movements < movements:
        found += judge.findings(simulation.lawful())
    alarms = (finding for finding in found + judge.last_findings() if finding.severity != Severity.INFO)
    score.false_alarms += [it for it in alarms if not any(answers(it, key) for key in simulation.answers)]
    score.movements += simulation.movements
    score.events += judge.events


def measured(layout: Layout) -> Layout:
    """With the lengths that time the simulated trains. The books give none, and over-speed needs them.

    A single line also gets the block manual, which has a rule of its own and binds no bundled station.
    """
    lengths = Yard(layout).lengths
    manual = ["bwm-d"] if any(section.line == "single" for section in layout.sections) else []
    return layout.changed(
        tracks=[it.model_copy(update={"length_m": lengths[it.name]}) for it in layout.tracks],
        books=[*layout.books, *manual],
    )


@cache
def _layouts() -> dict[str, Layout]:
    """The bundled stations have no interlocked gate, no yard on a double line and no automatic signal."""
    random = (random_station(seed).layout() for seed in _RANDOM_STATIONS)
    return {**bundled_layouts(), **{layout.code: layout for layout in random}}


def measured_stations() -> Directory:
    return Directory({code: measured(layout) for code, layout in _layouts().items()})


def worked_stations() -> list[str]:
    """The others are only the far ends of these stations' sections, and are judged along with them."""
    return [code for code, layout in _layouts().items() if layout.routes or layout.key_locking]


def _report(score: Score) -> None:
    missed = Counter(answer.rule for answer, _ in score.missed)
    false = Counter(finding.rule for finding in score.false_alarms)
    print("| Rule | Severity | Injected | Found | False alarms |\n|---|---|--:|--:|--:|")
    for code, rule in sorted(all_rules().items()):
        injected = score.injected[code]
        print(f"| `{code}` | {rule.severity} | {injected} | {injected - missed[code]} | {false[code]} |")
    routes = {route.name for layout in bundled_layouts().values() for route in layout.routes}
    print(f"\n{score.injected.total():,} faults of {len(score.injected)} kinds, {missed.total()} missed")
    print(f"Faults were injected on {len(routes & score.choices)} of {len(routes)} routes")
    print(f"{score.movements:,} lawful movements, {score.events:,} events, {false.total()} false alarms")
    if untried := sorted(all_rules().keys() - score.injected.keys()):
        print("No fault injected:", ", ".join(untried))
    for answer, on in score.missed:
        print(f"missed: {answer.fault} of {answer.subject} on {on} at {answer.station}")
    for _, alike in groupby(sorted(score.false_alarms, key=lambda it: it.rule), key=lambda it: it.rule):
        finding = next(alike)
        print(f"false alarm: {finding.rule} at {finding.station}: {finding.message}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--movements", type=int, default=100_000, help="lawful movements in all")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    directory, score, stations = measured_stations(), Score(), worked_stations()
    # A station's share of the traffic goes with the number of ways through it.
    shares = {
        code: len(directory.layout(code).routes) + len(directory.layout(code).lines) for code in stations
    }
    for code in stations:
        inject_all(directory, code, score, options.seed)
        inject_lone(code, score, options.seed)
        half = -(-options.movements * shares[code] // (2 * sum(shares.values())))
        run_lawfully(directory, code, score, half, options.seed)
        run_lawfully(directory, code, score, half, options.seed + 1, whole_minutes=True)
    _report(score)
    print(f"{process_time():.0f} s of CPU")
    raise SystemExit(bool(score.missed or score.false_alarms))


if __name__ == "__main__":
    main()
