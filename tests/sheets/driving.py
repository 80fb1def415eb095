"""Trains driven by plain arithmetic, with the track circuits and speed records that they would leave."""

from contextlib import contextmanager
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.moments import SECOND, to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record
from railtwin.infra.stations import bundled_layouts
from tests.dashboards.inquiry import store
from tests.journeys import DOWN_MAIN, quiet_station

TICK = 0.02
LENGTHS = dict(
    zip(DOWN_MAIN, [300, 180, 90, 60, 60, 250, 250, 250, 60, 60, 90, 90, 200, 180, 300], strict=True)
)


def udaipura(lengths=LENGTHS):
    layout = bundled_layouts()["UDPR"]
    return layout.changed(
        tracks=[it.model_copy(update={"length_m": lengths.get(it.name)}) for it in layout.tracks]
    )


class Drive(NamedTuple):
    start: int
    #: For each tick: in metres from the first track's joint, and in m/s.
    places: np.ndarray
    speeds: np.ndarray


def drive(story, tracks, speed, slowing, brakes_at, braking, late=lambda: 0):
    """A 400 m train loses `slowing` m/s² until the place `brakes_at`, and `braking` from there."""
    place, places, speeds = -200, [], []
    while speed > 0 and place < 3_000:
        places.append(place)
        speeds.append(speed)
        speed -= TICK * (slowing if place < brakes_at else braking)
        place += TICK * speed
    standing = round(40 / TICK) * (speed <= 0)
    run = Drive(story.now, np.array(places + [place] * standing), np.array(speeds + [0] * standing))
    joints = [0, *accumulate(LENGTHS[it] for it in tracks)]
    changes = [(at, it, "occupied") for at, it in zip(joints, tracks, strict=False)]
    changes += [(at + 400, it, "clear") for at, it in zip(joints[1:], tracks, strict=True)]
    timed = [(np.searchsorted(run.places, at) * TICK + late(), *it) for at, *it in changes if at < place]
    for seconds, track, state in sorted(timed):
        story.now = run.start + round(seconds * SECOND)
        story.tell("track", track=track, state=state)
    return run


def speed_record(path, run, fast=0, wheels=1, every=1, with_distance=True):
    rows = ["Simulated: yes", "Time,Speed (km/h),Distance (m)"]
    for tick in range(0, len(run.places), round(every / TICK)):
        at = to_datetime(run.start + round((tick * TICK + fast) * SECOND))
        distance = round(5_000 + run.places[tick] * wheels) if with_distance else ""
        rows.append(f"{at.isoformat()},{round(run.speeds[tick] * 3.6 * wheels)},{distance}")
    path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return path


def an_overrun():
    """A train passes the home signal at 55 km/h, and stands 295 m beyond it, on the points of 202T."""
    story = quiet_station()
    return story, drive(story, DOWN_MAIN, 20, 0.05, 120, 0.4)


@contextmanager
def recorded(folder, story, layout=None):
    story.wait(900).tell("power", supply="AT", state="on")
    with Journal.open(folder / "store.db") as journal:
        record(journal, LayoutAdded(layout=layout or udaipura()))
        store(journal, story, folder / "logger.jsonl")
        yield journal
