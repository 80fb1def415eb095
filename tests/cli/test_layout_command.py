import json
from pathlib import Path

import pytest

from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "junction"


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
        ("a.toml", "code = ", "is not TOML"),
        ("a.json", '{\n"code": }', "a.json, line 2: is not JSON"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.txt", '{"code": "X", "trax": []}', "trax: is not a field of a layout"),
        ("a.csv", "one,two\n1,2", "is no layout, control table or input map"),
        ("a.csv", "Signal,Tracks\nS-1,1T 1T", "a.csv, line 2: track 1T is listed twice"),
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


def test_the_layout_file_in_the_manual_is_sound(cli):
    example = (ROOT / "docs" / "stations.md").read_text("utf-8").split("```toml\n")[1].split("```")[0]
    checked = cli("layout", "check", written("halt.toml", example), "--json").json
    assert (checked["station"], checked["notes"]) == ("EXH", [])
