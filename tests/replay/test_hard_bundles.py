"""Whatever the record and the period, a bundle replays to what the sealing store showed."""

import os
import sys
from itertools import chain
from pathlib import Path
from random import Random

import pytest

from railtwin.application.sealing import seal
from railtwin.domain.errors import RailtwinError
from railtwin.domain.moments import MINUTE, SECOND
from railtwin.infra.ingest import ingest_events, ingest_files
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.listing import listed_events
from railtwin.simulator import Simulation
from tests.record import rows_of, write_rows
from tests.replay.test_any_history import History
from tests.replay.test_gaps import row
from tests.replay.traffic import a_spad
from tests.story import START, Story

JUNCTION = Path(__file__).parents[2] / "examples" / "junction"
ROUNDS = int(os.environ.get("RAILTWIN_TEST_FUZZ_ROUNDS", "2"))


def shown(recording, code, start, end):
    book = Casebook(recording.journal)
    return {
        "events": list(listed_events(book, code, start, end)),
        "findings": [book.as_json(found) for found in book.findings(code, start, end)],
        "states": [book.replay(code).state(at) for at in (start, (start + end) // 2, end)],
    }


@pytest.fixture
def carried(recordings):
    """Seals a period, fills a new store from it, and checks that both show the same."""

    def carry(origin, code, start, end):
        elsewhere = recordings()
        seal(Casebook(origin.journal), code, start, end, elsewhere.folder / "bundle.zip")
        [elsewhere.summary] = elsewhere.store.ingest(elsewhere.folder / "bundle.zip")
        assert shown(elsewhere, code, start, end) == shown(origin, code, start, end)
        return elsewhere

    return carry


@pytest.mark.parametrize("code", ["UDPR", "BRTG", "XRUD"])
def test_any_period_of_faulty_traffic(recording, carried, code):
    simulation, chance = Simulation(bundled_layouts()[code], pause=10), Random(code)
    faults = chance.sample(sorted(simulation.faults), min(3 * ROUNDS, len(simulation.faults)))
    ingest_events(recording.journal, chain.from_iterable(map(simulation.inject, faults)), "traffic")
    found = Casebook(recording.journal).findings(code)

    for finding in chance.sample(found, min(ROUNDS, len(found))):
        start, end = finding.at - chance.randrange(5 * MINUTE), finding.at + chance.choice([0, 5_000, 60_000])
        assert shown(carried(recording, code, start - 5 * MINUTE, end), code, start, end)["findings"]


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_any_period_after_retractions_corrections_and_new_layouts(recording, carried, seed):
    history = History(recording, seed)
    ingest_files(recording.journal, history.files)
    for change in (history.retract, history.correct_clock, history.map_input, history.change_layout):
        change()
    start = min(history.moment(), START + 600 * SECOND)

    carried(recording, "UDPR", start, start + history.chance.randrange(200, 600) * SECOND)


def test_a_relay_export_of_a_station_that_is_not_bundled(cli, recordings, carried, tmp_path):
    for layout in ("control-table", "inputs.csv"):
        assert cli("layout", "add", JUNCTION / layout, "--station", "EXJN").code == 0
    assert cli("ingest", JUNCTION / "logger.csv", JUNCTION / "register.csv", "--station", "EXJN").code == 0
    origin = recordings(tmp_path / "store.db")
    first, last = Casebook(origin.journal).timeline.period("EXJN")

    elsewhere = carried(origin, "EXJN", (first + last) // 2, last)

    assert not [warning for warning in elsewhere.summary["warnings"] if "no layout" in warning]


@pytest.mark.parametrize("seconds", [10, 11, 300])
def test_a_failure_that_is_the_last_thing_logged_in_the_period(recording, carried, seconds):
    story = Story("UDPR").at_rest().wait(60)
    lost = story.now
    recording.add(rows_of(story.detect("290/291", "none").wait(600).detect("290/291", "normal")))

    elsewhere = carried(recording, "UDPR", lost - SECOND, lost + seconds * SECOND)

    assert [found.rule for found in Casebook(elsewhere.journal).findings()] == ["point_failure"]


def test_a_silence_that_began_before_the_period(recording, carried):
    recording.add([row(0), row(30, type="heartbeat"), row(3600), row(3630, type="heartbeat")])

    elsewhere = carried(recording, "XX", START + 60 * SECOND, START + 3630 * SECOND)

    assert shown(elsewhere, "XX", START + 60 * SECOND, START + 3630 * SECOND)["states"][1]["tracks"] == {
        "0T": "unknown"
    }


def test_a_logger_that_numbers_two_stations_together(recording, carried):
    recording.add([row(second, second + 1, station=("XX", "YY")[second % 2]) for second in range(8)])

    elsewhere = carried(recording, "XX", START + SECOND, START + 6 * SECOND)

    assert Casebook(elsewhere.journal).findings() == []


def test_a_store_filled_from_a_bundle_seals_no_more_than_it_was_given(recording, carried):
    start, end = START + 300 * SECOND, START + 900 * SECOND
    first = carried(recording.add(rows_of(a_spad(), numbered=True)), "UDPR", start, end)

    for again in (start, start + 400 * SECOND):
        assert Casebook(carried(first, "UDPR", again, end).journal).findings(rule="spad")
    for period in ((start - 1, end), (start, end + 1)):
        with pytest.raises(RailtwinError, match="seal within"):
            carried(first, "UDPR", *period)
    with pytest.raises(RailtwinError, match="only as a neighbour"):
        carried(first, "BRRI", start, end)


@pytest.mark.skipif(sys.platform != "linux", reason="needs such a name")
def test_a_file_whose_name_is_not_unicode(recording, carried):
    recording.store.ingest(write_rows(recording.folder / os.fsdecode(b"r\xe9lais.jsonl"), [row(0)]))

    carried(recording, "XX", START, START)


def test_a_real_train_describer_recording(cli, recordings, carried, shared, tmp_path):
    real = shared / "real"
    assert cli("layout", "add", real / "DY.inputs.csv", "--station", "DY", "--tz", "Europe/London").code == 0
    assert cli("ingest", real / "td-2026-03-17.jsonl").code == 0
    origin = recordings(tmp_path / "store.db")
    first, last = Casebook(origin.journal).timeline.period("DY")

    for start in (first + 2 * MINUTE, last - 2 * MINUTE):
        assert shown(carried(origin, "DY", start, last), "DY", start, last)["events"]
