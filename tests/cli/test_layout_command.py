import json
from pathlib import Path

import pytest

from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "junction" / "control-table"


def written(name, text):
    Path(name).write_text(text, "utf-8")
    return name


def decisions():
    with Journal.open("store.db") as journal:
        return journal.decisions()


def test_the_published_schema_is_current(cli):
    published = json.loads((ROOT / "docs" / "layout.schema.json").read_text("utf-8"))
    assert published == cli("layout", "schema").json, "run: railtwin layout schema > docs/layout.schema.json"


def test_bundled_stations_are_listed_shown_and_checked_with_no_store(cli):
    assert [it["station"] for it in cli("layout", "list", "--json").json] == list(bundled_layouts())
    assert "S-1:B" in cli("layout", "show", "udaipura").out
    assert cli("layout", "check", "UDPR").code == 0
    assert "did you mean UDPR" in cli("layout", "show", "UDAIPUR").err
    assert not Path("store.db").exists()


def test_the_same_files_again_change_nothing(cli):
    assert cli("layout", "add", EXAMPLE, "--station", "exjn").out.startswith("Added. EXJN")
    files = (EXAMPLE / "routes.csv", EXAMPLE / "sections.csv")
    assert cli("layout", "add", *files, "--station", "EXJN").out.startswith("Unchanged")
    assert len(decisions()) == 1


def test_a_map_is_corrected_and_can_be_put_back(cli):
    maps = [
        written(f"{it}.csv", f"input,kind,name,up_means\nX1,track,1T,{it}\n") for it in ("clear", "occupied")
    ]
    for file, means in [(maps[0], "clear"), (maps[1], "occupied"), (maps[0], "clear")]:
        assert cli("layout", "add", file, "--station", "NEW", "--tz", "Europe/London").code == 0
        assert [it["up_means"] for it in cli("layout", "show", "NEW", "--json").json["inputs"]] == [means]
    cli("layout", "add", EXAMPLE, "--station", "NEW")
    shown = cli("layout", "show", "NEW", "--json").json
    assert (shown["zone"], len(shown["inputs"]), len(shown["routes"])) == ("Europe/London", 1, 17)


def test_an_edited_layout_holds_from_its_date(cli):
    edited = cli("layout", "show", "UDPR", "--json").json | {"thresholds": {"settling_s": 5}}
    assert cli("layout", "add", written("new.json", json.dumps(edited)), "--from", "2026-04-01").code == 0
    assert "thresholds" not in cli("layout", "show", "UDPR", "--at", "2026-03-31T23:59", "--json").json
    assert cli("layout", "show", "UDPR", "--at", "2026-04-01", "--json").json == edited


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.toml",
            'code = "X"\n\n[[signals]]\nname = "S-1"\nkind = "home"\nahead = "1T"',
            "a.toml, line 4: signal S-1 names track 1T",
        ),
        (
            "a.toml",
            'code = "X"\n[[signals]]\nname = "S-1"\nkind = "hme"',
            "line 3: signal S-1 kind: Input should be",
        ),
        (
            "a.toml",
            'code = "X"\nthresholds = { setling_s = 1 }',
            "no threshold is named setling_s (is settling_s meant?)",
        ),
        ("a.toml", 'code = "Y"', "is the layout of Y, not of X"),
        ("a.toml", "thresholds = { settling_s = inf }", "should be a finite number"),
        ("a.toml", "code = ", "is not TOML"),
        ("a.json", '{\n"code": }', "a.json, line 2: is not JSON"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.txt", '{"code": "X", "trax": []}', "trax: is not a field of a layout"),
        ("a.csv", "one,two\n1,2", "is no layout, control table or input map"),
        ("a.csv", "Signal,Tracks\n??,see note", "a.csv, line 2: no row can be read as a route"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_file_is_explained_and_nothing_is_stored(cli, name, text, message):
    refused = cli("layout", "add", written(name, text), "--station", "X")
    assert refused.code == 1
    assert message in refused.err
    assert decisions() == []


def test_wrong_calls(cli):
    assert cli("layout", "add", EXAMPLE, "--station", "X", "--tz", "Mars/Olympus").code == 2
    assert cli("layout", "check").code == 2
    assert "give --station" in cli("layout", "add", EXAMPLE).err
    assert "missing.csv" in cli("layout", "add", "missing.csv", "--station", "X").err
    assert "would lose its own" in cli("layout", "add", EXAMPLE / "sections.csv", "--station", "UDPR").err


def test_check_names_the_row_of_an_inconsistency_and_stores_nothing(cli):
    table = (
        (EXAMPLE / "routes.csv")
        .read_text("utf-8")
        .replace("S-4,Up main starter,WX,,S-2", "S-4,Up main starter,WX,,S-7")
    )
    checked = cli("layout", "check", written("routes.csv", table), "--station", "EXJN")
    assert checked.code == 1
    assert "routes.csv, line 17: route S-4:WX ends at S-7, which faces the other way" in checked.out
    assert not Path("store.db").exists()


def test_a_signal_that_can_show_no_spad_is_not_lost_among_lesser_remarks(cli):
    needless_locks = "".join(f"S-{n},{n}T,S-{n % 12 + 1}\n" for n in range(1, 13))
    routes = written("routes.csv", f"Signal,Tracks,Locks\n{needless_locks}")
    signals = written("signals.csv", "Signal,Kind,Direction\nS-99,Home,Down\n")

    said = cli("layout", "add", routes, signals, "--station", "EXH").err

    assert "more; `railtwin layout check" in said
    assert "S-99, so none shows a SPAD there" in said


def test_the_layout_file_in_the_manual_is_sound(cli):
    example = (ROOT / "docs" / "stations.md").read_text("utf-8").split("```toml\n")[1].split("```")[0]
    checked = cli("layout", "check", written("halt.toml", example), "--json").json
    assert (checked["station"], checked["notes"]) == ("EXH", [])


def test_a_station_that_is_not_bundled_goes_from_its_table_to_a_spad_at_the_right_starter(cli):
    """Both Down starters lead onto 103T. The train leaves the loop while the main line is empty."""
    at_rest = ["S3RECR,UP", "S5RECR,UP", "02TPR,UP", "01TPR,UP", "103TPR,UP", "105TPR,UP", "7TPR,UP"]
    changes = [(0, it) for it in at_rest] + [
        (1, "01TPR,DN"),
        (3, "103TPR,DN"),
        (4, "105TPR,DN"),
        (5, "01TPR,UP"),
    ]
    rows = [f"EXAMPLE JN,{change},10/03/2026 06:0{minute}:00:000" for minute, change in changes]
    export = written("export.csv", "\n".join(["STATION NAME,SIGNAL NAME,SIGNAL STATUS,SIGNAL TIME", *rows]))
    assert cli("layout", "add", EXAMPLE, "--station", "EXJN", "--name", "Example Jn").code == 0
    assert cli("ingest", export).code == 0
    assert [(it["station"], it["subject"]) for it in cli("findings", "--rule", "spad", "--json").json] == [
        ("EXJN", "S-5")
    ]
    support = {it["rule"]: it for it in cli("layout", "check", "EXJN", "--json").json["rules"]}
    assert support["spad"]["state"] == "supported"
    assert (support["point_failure"]["state"], support["point_failure"]["missing"]) == (
        "needs inputs",
        ["point"],
    )
    assert support["over_speed"]["state"] == "not for this layout"


def test_derbys_recording_replays_on_its_table_and_accuses_nobody(cli, shared):
    real = shared / "real"
    messages = (real / "td-2026-03-17.jsonl").read_text("utf-8").splitlines()
    assert cli("ingest", written("derby.jsonl", "\n".join(it for it in messages if '"DY"' in it))).code == 0
    files = (real / "DY-route-tracks.csv", real / "DY.inputs.csv")
    assert cli("layout", "add", *files, "--station", "DY", "--tz", "Europe/London").code == 0
    assert cli("state", "DY", "--at", "2026-03-17T23:13:31.5", "--json").json["tracks"]["TDAU"] == "occupied"
    assert [it for it in cli("findings", "--json").json if it["severity"] != "info"] == []


def test_a_neighbour_known_only_from_the_sheet_of_sections_is_judged(cli):
    """Its last stop signal clears while the block is indicated closed."""
    changes = [
        (0, "EXJN", {"type": "block", "section": "EXJN-EXW", "state": "line_closed"}),
        (0, "EXW", {"type": "block", "section": "EXJN-EXW", "state": "line_closed"}),
        (0, "EXW", {"type": "signal", "signal": "S-19", "aspect": "R"}),
        (1, "EXW", {"type": "signal", "signal": "S-19", "aspect": "G"}),
        (5, "EXW", {"type": "signal", "signal": "S-19", "aspect": "R"}),
    ]
    events = [
        {"at": f"2026-03-10T06:0{minute}:00", "source": f"{code}-DL", "station": code, **it}
        for minute, code, it in changes
    ]
    assert cli("layout", "add", EXAMPLE, "--station", "EXJN").code == 0
    assert cli("ingest", written("events.jsonl", "\n".join(map(json.dumps, events)))).code == 0
    found = cli("findings", "--rule", "signal_off_without_line_clear", "--json").json
    assert [(it["station"], it["subject"]) for it in found] == [("EXW", "S-19")]


def test_conflicts_are_listed_with_the_tables_own_names_and_its_differences(cli):
    table = """Signal,Route,Exit,Points,Tracks,Overlap,Locks
S-1,1A SET TO SH,S-3,101R,1T 01T,102N,(1A SET TO M/L). 1B. C-1A. 3.
S-1,1A SET TO M/L,S-3,101R,1T 01T,102T 102R,1B. C1A
S-1,1B,S-5,101N,1T 02T,102T 102N,1A. 7
C1,C1A,S-3,101R,1T,,1A/B. 3
S-3,3,,102R,102T 3T,,
S-5,5,,102N,102T 3T,,3
S-7,7,,,3T 7T,,
"""
    cli("layout", "add", written("a.csv", table), "--station", "X")
    pairs = {tuple(it.pop("written")): it for it in cli("layout", "conflicts", "X", "--json").json}
    assert pairs["1A SET TO SH", "3"] == {
        "routes": ["S-1:1A", "S-3:3"],
        "derived": True,
        "listed": True,
        "why": "point 102 is needed both normal and reverse",
        "signals_only": False,
        "incomplete": False,
    }
    assert ("1A SET TO M/L", "3") not in pairs
    assert pairs["1A SET TO SH", "C1A"]["signals_only"]
    assert (pairs["1B", "3"]["listed"], pairs["1B", "7"]["derived"]) == (False, False)
    differences = cli("layout", "conflicts", "X", "--differences").out
    assert "1A SET TO SH" not in differences
    assert "Only listed: 1." in differences


def test_lengths_may_follow_the_table_and_keep_its_input_map_apart(cli):
    lengths = written("lengths.csv", "Track,Length (m)\n01T,686\n")
    assert "has no tracks" in cli("layout", "add", lengths, "--station", "EXJN").err
    cli("layout", "add", EXAMPLE, EXAMPLE.parent / "inputs.csv", "--station", "EXJN")
    before = cli("layout", "show", "EXJN", "--json").json
    assert cli("layout", "add", lengths, "--station", "EXJN").code == 0
    before["tracks"] = [it | {"length_m": 686} if it["name"] == "01T" else it for it in before["tracks"]]
    assert cli("layout", "show", "EXJN", "--json").json == before
    assert decisions()[-1].decision.layout.inputs == ()
