"""One of a `Crew`. It is sent the store and then stations, a line each, and answers each when done."""

import json
import sys

from railtwin.infra.garbage import collect_less_often
from railtwin.infra.journal import Journal
from railtwin.projections.upkeep.catching_up import catch_up_station, recipe
from railtwin.replay.checkpoints.derived import Derived
from railtwin.replay.timeline.merged import Timeline


def main() -> None:
    collect_less_often()
    with Journal.open(json.loads(input()), create=False) as journal:
        timeline, derived = Timeline(journal), Derived(journal.database)
        recipe().parts()
        print(flush=True)
        for line in sys.stdin:
            catch_up_station(timeline, json.loads(line), derived)
            print(flush=True)


if __name__ == "__main__":
    main()
