"""Whatever a sheet gives, the truth lies inside it."""

from itertools import accumulate
from random import Random

import numpy as np
import pytest

from benchmarks.detection import measured
from railtwin.application.clocks import correct_clock
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.moments import to_millis
from railtwin.infra.ingest import IngestOptions, ingest_files
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record
from railtwin.infra.readers.base import ReadOptions
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.clocks import suggestions
from railtwin.projections.sheets.sheet import sheets
from railtwin.simulator import Simulation
from railtwin.simulator.stations import random_station
from railtwin.simulator.truth import passings_in
from tests.journeys import DOWN_MAIN, UP_MAIN, quiet_station
from tests.sheets.driving import LENGTHS, drive, recorded, speed_record

OVERRUNS = ("spad_by_late_braking", "signal_put_back_in_face", "spad", "spad_on_the_wrong_starter")


def sheets_and_truths(folder, layout, seed, days):
    simulation, truths, events = Simulation(layout, seed, pause=60), {}, []
    for worked in simulation.workings(days, [it for it in OVERRUNS if it in simulation.faults]):
        truths |= {(it.signal, to_millis(it.at)): it for it in passings_in(worked, layout)}
        events += simulation.recorders.record(worked.notes)
    (folder / "day.jsonl").write_text("".join(f"{it.model_dump_json()}\n" for it in events), encoding="utf-8")
    with Journal.open(folder / "store.db") as journal:
        record(journal, LayoutAdded(layout=layout))
        ingest_files(journal, [folder / "day.jsonl"])
        made = sheets(Casebook(journal), layout.code)
    return [(it, truths[key]) for it in made if (key := (it.passing.signal, it.passing.at)) in truths]


@pytest.mark.parametrize("station", ["UDPR", 1])
def test_the_track_circuits_bound_the_simulators_speeds_and_overruns(tmp_path, station):
    layout = measured(bundled_layouts()[station] if station == "UDPR" else random_station(station).layout())
    pairs = sheets_and_truths(tmp_path, layout, seed=1, days=0.4)
    overruns = [(it.overrun, truth.overrun_m) for it, truth in pairs if truth.overrun_m is not None]

    assert [
        (it.speed, truth) for it, truth in pairs if not it.speed.low <= truth.speed_kmph <= it.speed.high
    ] == []
    assert [it for it in overruns if not it[0].low <= it[1] <= it[0].high] == []
    assert {it.passing.direction for it, _ in pairs if it.speed.is_known} == {"up", "down"}
    assert any(figure.high < np.inf for figure, _ in overruns)


@pytest.mark.parametrize("seed", range(4))
def test_a_worn_and_wrongly_set_recorder_bounds_them_closely(tmp_path, seed):
    chance, story, tracks = Random(seed), quiet_station(), (DOWN_MAIN, UP_MAIN)[seed % 2]
    speed, braking, fast = chance.uniform(15, 28), chance.uniform(0.3, 0.9), chance.randint(-900, 900)
    brakes_at = 300 + chance.uniform(420, 700) - speed**2 / 2 / braking
    run = drive(story, tracks, speed, 0, brakes_at, braking, late=lambda: chance.uniform(0.1, 0.4))
    recorder = {
        "wheels": chance.uniform(0.98, 1.02),
        "every": (1, 1, 2)[seed % 3],
        "with_distance": seed % 4 < 3,
    }
    with recorded(tmp_path, story) as journal:
        file = speed_record(tmp_path / "speed.csv", run, fast, **recorder)
        ingest_files(
            journal, [file], IngestOptions(), ReadOptions(journal.directory(), "UDPR", train="12189")
        )
        [suggested] = suggestions(Casebook(journal).timeline, "UDPR")
        correct_clock(
            journal, "12189-SPM", fast=fast + chance.uniform(-1, 1), uncertainty=1, reason="Checked"
        )
        [sheet, *_] = sheets(Casebook(journal), "UDPR", only_at_on=True)
    signal = dict(zip(tracks, [0, *accumulate(LENGTHS[it] for it in tracks)], strict=False))[
        sheet.passing.ahead
    ]
    true_speed, true_overrun = 3.6 * np.interp(signal, run.places, run.speeds), run.places[-1] - signal

    assert abs(suggested["fast"] - fast) <= suggested["uncertainty"]
    assert sheet.ride
    assert true_speed - 15 < sheet.speed.low <= true_speed <= sheet.speed.high < true_speed + 15
    assert true_overrun - 110 < sheet.overrun.low <= true_overrun <= sheet.overrun.high < true_overrun + 110
