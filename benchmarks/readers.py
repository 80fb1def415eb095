"""Reading each format, beside the least that Python needs to parse the same file; and peak memory by size.

python -m benchmarks.readers [--rows N]
python -m benchmarks.readers --memory 100000 1000000
"""

import argparse
import csv
import json
import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.traffic import write_traffic
from railtwin.domain.layout.directory import Directory
from railtwin.infra.readers import read
from railtwin.infra.readers.base import ReadOptions, Row

HEADER = ["STATION NAME", "SIGNAL NAME", "SIGNAL STATUS", "SIGNAL TIME"]
START = datetime.fromisoformat("2026-03-10T06:00:00+05:30")


def export_rows(numbers: range) -> Iterator[list[str]]:
    yield HEADER
    for number in numbers:
        at = START + timedelta(milliseconds=731 * number)
        time = f"{at:%d/%m/%Y %H:%M:%S:%f}"[:-3]
        yield ["SIM", f"{number % 200}TPR", "UP" if number // 200 % 2 else "DN", time]


def write_csv(path: Path, numbers: range) -> Path:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(export_rows(numbers))
    return path


def write_xlsx(path: Path, count: int) -> Path:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in export_rows(range(count)):
        sheet.append(row)
    book.save(path)
    return path


def parse_json(path: Path) -> int:
    with path.open(encoding="utf-8") as file:
        return sum(1 for line in file if datetime.fromisoformat(json.loads(line)["at"]))


def parse_csv(path: Path) -> int:
    with path.open(encoding="utf-8", newline="") as file:
        times = (row[3] + "+0530" for row in csv.reader(file) if row != HEADER)
        return sum(1 for time in times if datetime.strptime(time, "%d/%m/%Y %H:%M:%S:%f%z"))


def parse_xlsx(path: Path) -> int:
    from openpyxl import load_workbook

    with path.open("rb") as file:
        return sum(1 for _ in load_workbook(file, read_only=True).worksheets[0].iter_rows(2))


def read_rows(path: Path) -> int:
    documents = read(path, ReadOptions(Directory({})))
    return sum(isinstance(row, Row) for document in documents for row in document.rows)


Parser = Callable[[Path], int]
FORMATS: dict[str, tuple[Callable[[Path, int], Path], Parser]] = {
    "events.jsonl": (write_traffic, parse_json),
    "export.csv": (lambda path, count: write_csv(path, range(count)), parse_csv),
    "newest-first.csv": (lambda path, count: write_csv(path, range(count)[::-1]), parse_csv),
    "export.xlsx": (write_xlsx, parse_xlsx),
}


def microseconds_a_row(parser: Parser, path: Path, count: int) -> float:
    began = process_time()
    if (parsed := parser(path)) != count:
        raise SystemExit(f"{parser.__name__} gave {parsed} rows of {count}")
    return (process_time() - began) / count * 1e6


def compare_speed(count: int, folder: Path) -> None:
    for name, (write, baseline) in FORMATS.items():
        path = write(folder / name, count)
        rounds = [[microseconds_a_row(it, path, count) for it in (read_rows, baseline)] for _ in range(3)]
        ours, bare = map(min, zip(*rounds, strict=True))
        print(f"{name}: {ours:.1f} µs of CPU a row; bare parsing {bare:.1f}; ratio {ours / bare:.1f}")


def peak_megabytes(path: Path) -> float:
    import resource

    read_rows(path)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def compare_memory(counts: list[int], folder: Path) -> None:
    """Linux only. Each size has a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for name in ("events.jsonl", "newest-first.csv"):
            peaks = [pool.submit(peak_megabytes, FORMATS[name][0](folder / name, n)).result() for n in counts]
            for count, peak in zip(counts, peaks, strict=True):
                print(f"{name}, {count:,} rows: {peak:.0f} MB at most; ratio {peak / peaks[0]:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000)
    parser.add_argument("--memory", type=int, nargs="+", metavar="ROWS")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        if arguments.memory:
            compare_memory(arguments.memory, Path(folder))
        else:
            compare_speed(arguments.rows, Path(folder))


if __name__ == "__main__":
    main()
