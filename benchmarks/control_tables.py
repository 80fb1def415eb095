"""Conflicts worked out from real control tables against those that they list; and reading time by size.

python -m benchmarks.control_tables [--tables FOLDER] [--routes 100 1000]
"""

import argparse
import csv
import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from railtwin.domain.layout.station import Layout
from railtwin.projections.layouts.conflicts import listed_conflicts
from railtwin.projections.layouts.proposal import propose

#: Each has its answer key beside it, such as jarati.conflicts.json.
TABLES = ("jarati.rcc.csv", "swtbahn-lite.csv")


def layout_from(path: Path) -> Layout:
    proposal = propose(None, [path], "X")
    if proposal.layout is None:
        raise SystemExit(str(proposal.report.faults[0]))
    return proposal.layout


def compare_with_key(path: Path) -> None:
    key_file = path.with_name(f"{path.name.partition('.')[0]}.conflicts.json")
    key = set(map(frozenset, json.loads(key_file.read_bytes())))
    pairs = listed_conflicts(layout_from(path))
    for flag in ("derived", "listed"):
        if found := {frozenset(pair["written"]) for pair in pairs if pair[flag]}:
            right = len(found & key)
            print(
                f"{path.name}, {flag}: {right:,} of the key's {len(key):,}, and {len(found - key):,} others; "
                f"recall {right / len(key):.3f}, precision {right / len(found):.3f}"
            )


def loops_in_a_row(routes: int) -> Iterator[list[str]]:
    """Each route conflicts with one other."""
    for n in range(1, routes // 2 + 1):
        yield [f"S{n}", "A", f"S{n + 1}", f"{n}N", f"{n}T {n}AT {n}CT"]
        yield [f"S{n}", "B", f"S{n + 1}", f"{n}R", f"{n}T {n}BT {n}CT"]


def one_throat(routes: int) -> Iterator[list[str]]:
    """Each route conflicts with half of the others."""
    for n in range(10, routes // 2 + 10):
        yield ["S1", f"S1:R{n}", f"S{n}", f"{n}R", f"1T {n}T L{n}T"]
        yield [f"S{n}", "X", "S2", f"{n + 2000}R", f"{n + 2000}T 2T"]


def seconds_to_read(path: Path, rows: Iterator[list[str]]) -> float:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["Signal", "Route", "Exit", "Points", "Tracks"], *rows])
    rounds = []
    for _ in range(3):
        began = process_time()
        layout_from(path)
        rounds.append(process_time() - began)
    return min(rounds)


def compare_sizes(counts: list[int], folder: Path) -> None:
    for shape in (loops_in_a_row, one_throat):
        times = [seconds_to_read(folder / "routes.csv", shape(count)) for count in counts]
        for count, seconds in zip(counts, times, strict=True):
            print(
                f"{shape.__name__}, {count:,} routes: {seconds:.2f} s of CPU; ratio {seconds / times[0]:.1f}"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=Path, default=Path("../shared/real/tables"))
    parser.add_argument("--routes", type=int, nargs="+", default=[100, 1000])
    arguments = parser.parse_args()
    for path in (arguments.tables / name for name in TABLES):
        if path.exists():
            compare_with_key(path)
        else:
            print(f"{path} is not there, so it is not measured")
    with TemporaryDirectory() as folder:
        compare_sizes(arguments.routes, Path(folder))


if __name__ == "__main__":
    main()
