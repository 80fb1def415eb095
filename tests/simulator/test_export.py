import csv
import json
import re
import shlex
from collections import Counter
from datetime import datetime
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pytest

from railtwin.simulator.field.conditions import CONDITIONS
from railtwin.simulator.stations import random_station
from railtwin.simulator.writing import Writer


class Row(NamedTuple):
    relay: str
    state: str
    at: float


def rows_in(path):
    _, _, *rows = csv.reader(path.read_text("utf-8").splitlines())
    return [Row(relay, state, seconds(at)) for _, relay, state, at in rows]


def seconds(stamp):
    day, month, year, *time = map(int, re.split("[/ :]", stamp))
    return (
        datetime(year, month, day, *time[:3], tzinfo=ZoneInfo("Asia/Kolkata")).timestamp()
        + sum(time[3:]) / 1000
    )


class Exported:
    def __init__(self, folder, *conditions):
        self.folder = folder
        self.truth = Writer(random_station(4), 4, 0.7, faults=False).export(folder, conditions)
        self.files = [rows_in(path) for path in sorted(folder.glob("record/SIM4-logger-*"))]
        self.rows = [row for rows in self.files for row in rows]
        self.flaws = [flaw for flaw in self.truth.flaws if flaw.source == "SIM4-DL"]

    def repeats(self):
        """The rows that give an input the state that it had."""
        last = {}
        for row in self.rows:
            if last.get(row.relay) == row.state:
                yield row
            last[row.relay] = row.state


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Exported(tmp_path_factory.mktemp("clean"))


@pytest.fixture(scope="module")
def under(tmp_path_factory):
    return cache(lambda condition: Exported(tmp_path_factory.mktemp(condition), condition))


def test_a_clean_export_opens_with_every_input_and_then_has_only_changes(clean):
    opening = {row.relay for row in clean.rows if row.at == clean.rows[0].at}

    assert opening == {row.relay for row in clean.rows}
    assert list(clean.repeats()) == []
    assert all(one.at <= other.at for one, other in pairwise(clean.rows))


def test_a_home_signals_relays_move_in_the_order_of_its_circuits(clean):
    watched = ("S1UCR", "S1ASR", "S1HR", "S1RECR", "S1HECR", "S1DECR", "H1TPR")
    changes = [row for row in clean.rows if row.relay in watched and row.at > clean.rows[0].at][:12]
    moves = [f"{row.relay.replace('DECR', 'HECR')} {row.state}" for row in changes]

    assert moves == [
        *("S1UCR UP", "S1ASR DN", "S1HR UP", "S1RECR DN", "S1HECR UP"),
        *("H1TPR DN", "S1HR DN", *sorted(("S1UCR DN", "S1HECR DN"), key=moves.index), "S1RECR UP"),
        *("H1TPR UP", "S1ASR UP"),
    ]


def test_every_file_of_the_record_is_marked_as_simulated(clean):
    assert {it.read_text("utf-8").splitlines()[0] for it in clean.folder.glob("record/*")} == {
        "Simulated: yes"
    }


@pytest.mark.parametrize("condition", CONDITIONS)
def test_each_condition_changes_the_record_and_not_the_trains(clean, under, condition):
    spoilt = under(condition)
    files = [{it.name: it.read_bytes() for it in each.folder.glob("record/*")} for each in (clean, spoilt)]

    assert spoilt.truth.passings == clean.truth.passings
    assert files[0] != files[1]


@pytest.mark.parametrize(
    "condition", ["restart", "lost-rows", "stuck-input", "missing-inputs", "excerpt", "export-gaps"]
)
def test_the_truth_accounts_for_every_row_that_is_missing(clean, under, condition):
    spoilt = under(condition)

    def is_erased(row):
        flaws = (it for it in spoilt.flaws if it.erases and row.relay in (it.inputs or [row.relay]))
        return any(it.start - 0.02 <= row.at <= it.end for it in flaws)

    missing = set(clean.rows) - set(spoilt.rows)
    assert missing
    assert [row for row in missing if not is_erased(row)] == []


def test_a_logger_that_restarts_writes_nothing_and_then_every_input(clean, under):
    spoilt = under("restart")
    off = spoilt.flaws[0]

    assert not [row for row in spoilt.rows if off.start < row.at < off.end - 0.02]
    assert {it.relay for it in spoilt.rows if abs(it.at - off.end) < 0.1} == {it.relay for it in clean.rows}


def test_in_a_dip_every_input_is_down_and_none_repeats_its_state(under):
    spoilt = under("supply-dip")
    dip = spoilt.flaws[0]
    state = {row.relay: row.state for row in spoilt.rows if row.at < dip.start + 0.07}

    assert set(state.values()) == {"DN"}
    assert list(spoilt.repeats()) == []


@pytest.mark.parametrize("condition", ["bounce", "poor-shunt", "slow-pick-up", "lag"])
def test_contacts_that_misbehave_still_go_up_and_down_in_turn(under, condition):
    assert list(under(condition).repeats()) == []


def test_a_clock_that_is_put_back_leaves_the_rows_in_the_order_written(clean, under):
    spoilt = under("clock-steps")

    assert [row[:2] for row in spoilt.rows] == [row[:2] for row in clean.rows]
    assert any(other.at < one.at for one, other in pairwise(spoilt.rows))


def test_overlapping_exports_repeat_rows_and_lose_none(clean, under):
    spoilt = under("overlapping-exports")

    assert set(spoilt.rows) == set(clean.rows)
    assert max(Counter(spoilt.rows).values()) == 2


def test_the_commands_that_simulate_prints_load_its_export(cli):
    made = cli("simulate", "--station", "random-double", "--seed", 4, "--format", "export", "--out", "my day")
    commands = [shlex.split(line)[1:] for line in made.out.splitlines() if line.startswith("  railtwin")]
    outcomes = [cli(*command) for command in commands]
    truth = json.loads(Path("my day/truth.json").read_text("utf-8"))

    assert [outcome.code for outcome in outcomes] == [0] * 5
    assert "not understood, which" not in outcomes[-1].err
    assert [it for it in json.loads(cli("findings", "--json").out) if it["severity"] == "critical"] == []
    assert truth["simulated"] and len(truth["passings"]) > 50


def test_a_csv_name_takes_the_loggers_export_and_the_rest_goes_beside_it(cli):
    assert cli("simulate", "--station", "BRTG", "--format", "export", "--out", "day.csv").code == 0

    assert len(rows_in(Path("day.csv"))) > 500
    assert Path("day/record/DNM-logger-001.csv").exists()


@pytest.mark.parametrize("method", [Writer.events, Writer.export])
def test_a_run_that_is_cut_short_leaves_all_as_it_was(tmp_path, method):
    def interrupt(*_):
        raise KeyboardInterrupt

    (out := tmp_path / "day.csv").write_text("kept", "utf-8")
    with pytest.raises(KeyboardInterrupt):
        method(Writer(random_station(1), 1, 0.05, faults=False, show=interrupt), out)

    assert (list(tmp_path.iterdir()), out.read_text("utf-8")) == ([out], "kept")


@pytest.mark.parametrize(
    ("call", "says"),
    [
        ("--station UDPR --conditions restart --out new", "--format export"),
        ("--station UDPR --format export --conditions restrat --out new", "'restrat' is not a condition"),
        ("--station XSTD --format export --out new", "no logger"),
        ("--station UDPR --format export --out mine", "not an empty folder"),
        ("--station UDPR --format export --out mine/notes.txt", "not an empty folder"),
        ("--station UDPR --out mine", "folder"),
        ("--station UDPR --out new --truth new", "same as --out"),
    ],
)
def test_a_wrong_call_says_why_and_writes_nothing(cli, call, says):
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("kept", "utf-8")
    outcome = cli("simulate", *call.split())

    assert (outcome.code, Path("mine/notes.txt").read_text("utf-8")) == (2, "kept")
    assert says in " ".join(outcome.err.replace("│", " ").split())
    assert not Path("new").exists()
