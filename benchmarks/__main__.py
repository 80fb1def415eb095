"""`make bench`: the speed benchmarks one after another, each in a process of its own."""

import argparse
import subprocess
import sys


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000_000, help="the largest journal")
    largest = parser.parse_args().events
    for name, *arguments in (
        ["exports"],
        ["throughput"],
        ["browser_step"],
        ["scale", "--events", str(largest)],
    ):
        print(f"\n== {name}", flush=True)
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *arguments], check=True)


if __name__ == "__main__":
    main()
