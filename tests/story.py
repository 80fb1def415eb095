"""Tells the twin a story, one happening at a time, and asks what it found."""

import json
from datetime import datetime
from itertools import pairwise

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.events import observation_types
from railtwin.domain.findings import Finding, Severity
from railtwin.domain.layout.directory import Directory
from railtwin.domain.moments import SECOND, Mark, to_datetime, to_millis
from railtwin.domain.rules import all_rules
from railtwin.domain.timeline import Gap, TimelineEntry
from railtwin.domain.twin import Twin
from railtwin.infra.stations import bundled_layouts

START = to_millis(datetime.fromisoformat("2026-03-10T06:00:00+05:30"))


class Story:
    """`station` is a bundled code or a Layout. Every method that tells something returns the story."""

    def __init__(self, station="UDPR", neighbours=(), observers=()):
        given = [*neighbours] if isinstance(station, str) else [station, *neighbours]
        self.directory = Directory({**bundled_layouts(), **{layout.code: layout for layout in given}})
        self.code = station if isinstance(station, str) else station.code
        self.layout = self.directory.layout(self.code)
        self.observers = tuple(observers)
        self.now = START
        self.entries = []
        self._judged = {}

    def wait(self, seconds):
        self.now += round(seconds * SECOND)
        return self

    def tell(self, type, *, station=None, source=None, slack=0, **fields):
        model = observation_types()[type]
        station = station or self.code
        source = source or f"{station}-{'TSR' if model.register_name else 'DL'}"
        event = model.model_validate(
            {"at": to_datetime(self.now), "source": source, "station": station, **fields}
        )
        span = (event.precision or 0) * SECOND
        at = self.now - self.now % span if span else self.now
        self.entries.append(
            TimelineEntry(Mark(at, f"e{len(self.entries)}", source, round(slack * SECOND), span), event)
        )
        return self

    def occupy(self, *tracks):
        for track in tracks:
            self.tell("track", track=track, state="occupied")
        return self

    def clear(self, *tracks):
        for track in tracks:
            self.tell("track", track=track, state="clear")
        return self

    def show(self, signal, aspect, **where):
        return self.tell("signal", signal=signal, aspect=aspect, **where)

    def detect(self, point, detected):
        return self.tell("point", point=point, detected=detected)

    def press(self, *buttons, hold=2, **where):
        for button in buttons:
            self.tell("button", button=button, state="pressed", **where).wait(0.2)
        self.wait(hold)
        for button in buttons:
            self.tell("button", button=button, state="released", **where)
        return self

    def run(self, *tracks, each=10):
        """A train that stands on the first track moves over the others, and stands on the last."""
        for behind, ahead in pairwise(tracks):
            self.wait(each / 2).occupy(ahead).wait(each / 2).clear(behind)
        return self

    def at_rest(self):
        """Every track clear, every point normal, every signal at ON; then a quiet minute."""
        self.clear(*(track.name for track in self.layout.tracks if track.circuited))
        for point in self.layout.points:
            self.detect(point.name, "normal")
        for signal in self.layout.signals:
            self.show(signal.name, {"distant": "Y", "calling_on": "dark"}.get(signal.kind, "R"))
        return self.wait(60)

    def gap(self, seconds, *, station=None, missing=1):
        station = station or self.code
        source = f"{station}-DL"
        before = next(entry.mark for entry in reversed(self.entries) if entry.mark.source == source)
        after = Mark(self.wait(seconds).now, f"e{len(self.entries) + 1}", source)
        self.entries.append(
            TimelineEntry(before._replace(at=before.at + 1), Gap(station, source, before, after, missing))
        )
        return self

    def state(self, station=None):
        twin = self._twin(station, all_aggregates())
        for entry in self._timeline():
            twin.apply(entry)
        twin.advance(self.now)
        return twin.view()

    def output(self, station=None):
        """The record runs until now. It is judged twice, to prove that a snapshot forgets nothing."""
        key = (station, len(self.entries), self.now)
        if key not in self._judged:
            self._judged[key] = self._judge(station, restore_every=None)
            stride = max(1, len(self.entries) // 12)
            assert self._judge(station, restore_every=stride) == self._judged[key], (
                "a snapshot lost something"
            )
        return self._judged[key]

    def findings(self, rule=None, station=None):
        """As if every register were on record."""
        return [found for found in self._findings(rule, station) if found.judged]

    def not_judged(self, rule=None, station=None):
        return [found for found in self._findings(rule, station) if not found.judged]

    def subjects(self, rule, station=None):
        return [found.subject for found in self.findings(rule, station)]

    def alarms(self, station=None):
        return [(f.rule, f.subject) for f in self.findings(station=station) if f.severity != Severity.INFO]

    def records(self, kind):
        return [item for item in self.output() if isinstance(item, kind)]

    def _findings(self, rule, station):
        return [
            item for item in self.output(station) if isinstance(item, Finding) and rule in (None, item.rule)
        ]

    def _timeline(self):
        return sorted(self.entries, key=lambda entry: (entry.mark.at, entry.mark.source))

    def _twin(self, station, parts, snapshot=None):
        layout = self.directory.layout(station or self.code)
        return Twin(
            layout, parts, {code: self.directory.layout(code) for code in layout.neighbours}, snapshot
        )

    def _judge(self, station, restore_every):
        parts = (*all_aggregates(), *all_rules().values(), *self.observers)
        twin, output = self._twin(station, parts), []
        for number, entry in enumerate(self._timeline()):
            if restore_every and (len(self.entries) - 1 - number) % restore_every == 0:
                output += twin.take_output()
                twin = self._twin(station, parts, json.loads(json.dumps(twin.snapshot())))
            twin.apply(entry)
        twin.advance(self.now)
        twin.close()
        return output + twin.take_output()
