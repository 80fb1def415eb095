"""One of a `WorkerPool`. It is sent the store and then stations, a line each, and answers each when done."""

import json
import logging
import sys

from railtwin.infra.garbage import collect_less_often
from railtwin.infra.journal import Journal
from railtwin.replay.derived.catching_up import catch_up_station
from railtwin.replay.derived.parts import all_parts
from railtwin.replay.derived.tables import Derived
from railtwin.replay.timeline.merged import Timeline


def main() -> None:
    collect_less_often()
    logging.basicConfig(stream=sys.stdout, format="%(message)s")  # An empty line is the answer.
    with Journal.open(json.loads(input()), create=False) as journal:
        timeline, derived = Timeline(journal), Derived(journal.database)
        all_parts()
        print(flush=True)
        for line in sys.stdin:
            catch_up_station(timeline, json.loads(line), derived)
            print(flush=True)


if __name__ == "__main__":
    main()
