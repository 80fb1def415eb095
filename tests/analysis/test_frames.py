import random
from datetime import timedelta

import pandas as pd
import pytest

import railtwin
from benchmarks.traffic import as_row
from railtwin.infra.stations import bundled_layouts
from railtwin.simulator import Simulation
from tests.record import rows_of, write_rows
from tests.replay.traffic import a_spad
from tests.story import Story

FRAMES = ["intervals", "passings", "movements", "throws", "quality"]
GROUPS = {"track": "tracks", "signal": "signals", "point": "points", "route": "routes", "gate": "gates"}


@pytest.fixture
def told(tmp_path):
    with railtwin.open(tmp_path / "store.db") as store:

        def tell(rows):
            store.ingest(write_rows(tmp_path / "day.jsonl", rows))
            return store

        yield tell


def spells(frame, name):
    own = frame[frame["name"] == name]
    return list(zip(own["state"], own["duration_s"].round(), own["complete"], strict=True))


def relay(second, name, state, **more):
    at = f"2026-03-10T10:{second // 60:02}:{second % 60:02}+05:30"
    return {
        "type": "relay",
        "station": "UDPR",
        "source": "DL",
        "at": at,
        "relay": name,
        "state": state,
    } | more


def test_intervals_agree_with_the_state_at_any_moment(told):
    events = Simulation(bundled_layouts()["UDPR"], seed=3).run(days=1)
    store = told([as_row(it) for _, it in zip(range(1_500), events, strict=False)])
    frame = store.intervals("UDPR")
    assert {"track", "signal", "point", "section"} <= set(frame["kind"])

    for at in random.Random(1).sample(list(frame["start"][frame["complete"]]), 12):
        state = store.state("UDPR", at := at + timedelta(milliseconds=700))
        expected = {(kind, name): it for kind, group in GROUPS.items() for name, it in state[group].items()}
        expected |= {("section", name): it["state"] for name, it in state["sections"].items()}
        for spans in (frame, store.intervals("UDPR", at, at + timedelta(seconds=1))):
            now = spans[(spans["start"] <= at) & (at < spans["end"])]
            shown = {(it.kind, it.name): it.state for it in now.itertuples()}
            assert {key: shown.get(key, "unknown") for key in expected} == expected


def test_a_spell_is_complete_only_if_both_its_ends_are_seen(told):
    rows = [relay(0, "16TPR", "up"), relay(10, "16TPR", "down"), relay(40, "16TPR", "up")]
    store = told([*rows, relay(100, "202TPR", "up")])

    frame = store.intervals("UDPR", kind="track")

    assert spells(frame, "16T") == [("clear", 10, False), ("occupied", 30, True), ("clear", 60, False)]
    assert frame["evidence"][frame["complete"]].item() == list(store.events()["id"][1:3])
    cut = store.intervals("UDPR", "2026-03-10T10:00:20", "2026-03-10T10:00:50")
    assert spells(cut, "16T") == [("occupied", 20, False), ("clear", 10, False)]


def test_missing_rows_are_a_spell_in_doubt_and_a_flaw(told):
    rows = [(0, "up", 1), (10, "down", 2), (70, "up", 9), (80, "down", 10)]
    store = told([relay(second, "16TPR", state, seq=seq) for second, state, seq in rows])

    frame = store.intervals("UDPR", kind="track")

    assert spells(frame, "16T")[1:4] == [("occupied", 0, False), ("unknown", 60, False), ("clear", 10, False)]
    assert list(frame["why"][frame["in_doubt"]]) == ["serial numbers are missing from the record"]
    assert store.quality()[["period_s", "covered_s", "flaws"]].to_numpy().tolist() == [[80, 20, 1]]
    assert store.quality(flaws=True)[["kind", "duration_s"]].to_numpy().tolist() == [["sequence_gap", 60]]


def test_a_spell_ends_where_a_new_layout_drops_its_equipment(told, tmp_path):
    store = told([relay(0, "16TPR", "up"), relay(10, "16TPR", "down"), relay(100, "202TPR", "up")])
    renamed = bundled_layouts()["UDPR"].model_dump_json(exclude_defaults=True).replace('"16T"', '"99T"')
    (path := tmp_path / "new.json").write_text(renamed, encoding="utf-8")
    store.add_layout(path, start="2026-03-10T10:01:00")

    assert spells(store.intervals("UDPR"), "16T") == [("clear", 10, False), ("occupied", 50, False)]


def test_a_berth_holds_its_train_until_the_next_step(told):
    story = Story("UDPR").tell("berth", action="interpose", to_berth="0101", train="1A01").wait(30)
    story.tell("berth", action="step", from_berth="0101", to_berth="0103", train="1A01").wait(20).occupy(
        "16T"
    )

    frame = told(rows_of(story)).intervals("UDPR", kind="berth")

    assert (spells(frame, "0101"), spells(frame, "0103")) == ([("1A01", 30, True)], [("1A01", 20, False)])


def test_a_throw_is_timed_only_from_a_loss_of_detection(told):
    story = Story("UDPR").detect("201", "normal").wait(60).detect("201", "none").wait(5)
    story.detect("201", "reverse").wait(60).detect("201", "none").wait(1).detect("201", "reverse")
    story.wait(60).detect("201", "normal")

    frame = told(rows_of(story)).throws()

    assert list(frame["lie"]) == ["reverse", "normal"]
    assert frame["duration_s"][0] == pytest.approx(5, abs=0.2)
    assert pd.isna(frame["duration_s"][1])


def test_a_spad_is_a_passing_and_its_train_a_movement(told):
    store = told(rows_of(a_spad()))

    passings = store.passings("UDPR")

    assert list(passings["finding"][passings["outcome"] == "spad"]) == list(store.findings(rule="spad")["id"])
    assert store.movements("UDPR")[["train", "came_from"]].to_numpy().tolist() == [["12189", "UDPR-BRRI"]]


@pytest.mark.parametrize("name", FRAMES)
def test_each_frame_has_its_command_and_keeps_its_columns_when_empty(told, cli, name):
    story = a_spad().detect("201", "normal").wait(9).detect("201", "none").wait(5).detect("201", "reverse")
    frame_in = getattr(told(rows_of(story)), name)
    full, empty = frame_in("UDPR"), frame_in("UDPR", "2001-01-01", "2001-01-02")

    assert (len(full) > 0, len(empty), dict(empty.dtypes)) == (True, 0, dict(full.dtypes))
    assert cli(name, "--station", "UDPR", "--out", "it.parquet").code == 0
    plain = full.select_dtypes(exclude="object", include=["string", "number", "bool", "datetimetz"])
    pd.testing.assert_frame_equal(pd.read_parquet("it.parquet")[plain.columns], plain)
    assert len(cli(name, "--station", "UDPR", "--json").json) == len(full)
    assert "UDPR" in cli(name).out


def test_a_misspelt_kind_is_refused(told):
    with pytest.raises(
        railtwin.RailtwinError, match="'tracks' is no kind of interval; the kinds are track, "
    ):
        told(rows_of(a_spad())).intervals("UDPR", kind="tracks")
