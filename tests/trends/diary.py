"""A station's record, written day by day as the event JSONL that a user would bring."""

import json
from datetime import datetime, timedelta
from random import Random

from railtwin.infra.ingest import ingest_files
from railtwin.projections.casebook import Casebook
from railtwin.projections.trends.fleet import Fleet
from railtwin.projections.trends.listing import as_json
from railtwin.projections.trends.survey import Trends, select


class Diary:
    """Day 1 is 1 March 2026. The station needs no layout."""

    def __init__(self, station="XYZ"):
        self.station = station
        self.events = []
        self.on(1)

    def on(self, day, time="00:00:00"):
        self.now = datetime.fromisoformat(f"2026-03-01T{time}+05:30") + timedelta(days=day - 1)
        return self

    def wait(self, seconds):
        self.now += timedelta(seconds=seconds)
        return self

    def tell(self, type, source="DL", **fields):
        at = self.now.isoformat(timespec="milliseconds")
        common = {"at": at, "source": f"{self.station}-{source}", "station": self.station, "simulated": True}
        self.events.append({**common, "type": type, **fields})
        return self

    def detect(self, point, detected, **more):
        return self.tell("point", point=point, detected=detected, **more)

    def throw(self, point, lie, seconds=5):
        return self.detect(point, "none").wait(seconds).detect(point, lie).wait(60)

    def lose(self, point, minutes):
        return self.detect(point, "none").wait(60 * minutes).detect(point, "normal")

    def track(self, name, state):
        return self.tell("track", track=name, state=state)

    def bob(self, name):
        for _ in range(2):
            self.track(name, "occupied").wait(0.3).track(name, "clear").wait(1)
        return self.wait(1800)

    def work(self, point, days, seconds, *, a_day=4, seed=1):
        """`seconds(day, lie)` is its true speed. One throw in thirty sticks for a moment."""
        chance = Random(seed)
        self.on(1).detect(point, "normal")
        for day in range(1, days + 1):
            self.on(day, "06:00:00")
            for lie in ("reverse", "normal") * a_day:
                self.throw(
                    point, lie, seconds(day, lie) + chance.gauss(0, 0.2) + 1.2 * (chance.random() < 1 / 30)
                )
        return self

    def save(self, path):
        ordered = sorted(self.events, key=lambda event: event["at"])
        path.write_text("".join(f"{json.dumps(event)}\n" for event in ordered), encoding="utf-8")
        return path

    def store(self, journal, folder):
        ingest_files(journal, [self.save(folder / f"{journal.head()}.jsonl")])
        return self


def on_paper(point="P1"):
    """Eight days on record out of ten, 16 throws, and two failures: of an hour, and of half an hour."""
    diary = Diary().detect(point, "normal")
    for day in (1, 2, 3, 4, 7, 8, 9, 10):
        diary.on(day, "06:00:00").throw(point, "reverse").throw(point, "normal")
    diary.on(2, "10:00:00").lose(point, 30).wait(600).lose(point, 20)
    diary.on(8, "22:00:00").lose(point, 30)
    return diary.on(11).detect(point, "normal")


def trends_in(journal, **chosen):
    fleet = Fleet(Casebook(journal))
    return Trends(fleet, select(fleet, **chosen))


def listed(journal, **chosen):
    return as_json(trends_in(journal, **chosen))
