"""Kills the partition's leader, the controller, a consumer and the database under load, again and again."""

import argparse
import os
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.feed.traffic import events_with_faults
from tests.feed.upheaval import Upheaval, ending_now


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--rounds", type=int, default=5, help="in each, all four are killed once")
    options.add_argument("--seed", type=int, default=2)
    given = options.parse_args()
    libs = os.environ.get("RAILTWIN_TEST_KAFKA_LIBS") or sys.exit('run eval "$(.ci/brokers)" first')
    lines = ending_now(events_with_faults(days=0.5, faults=20))
    with TemporaryDirectory() as folder, closing(Upheaval(libs, Path(folder))) as upheaval:
        result = upheaval.run(lines, given.rounds, given.seed)
    checks = {
        "the journal equals the file's": result.fed[0] == result.ingested[0],
        f"the {len(result.fed[1]):,} findings and things not judged are the same": result.fed
        == result.ingested,
        f"each of {len(result.alarms)} critical alarms was posted once": all(
            result.posted.count(alarm) == 1 for alarm in result.alarms
        ),
    }
    print(f"{len(result.kills)} kills under {result.events:,} events, of which {result.resent:,} came twice")
    print(
        f"{len(set(result.posted) - set(result.alarms))} provisional alarms were posted, and then disproved"
    )
    for check, holds in checks.items():
        print(f"{'yes' if holds else 'NO'}: {check}")
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()
