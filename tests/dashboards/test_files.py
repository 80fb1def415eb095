"""The Files page: what it lists, who may change what, and an officer putting mistakes right."""

import json
import re
import shutil

import pytest
from playwright.sync_api import expect

import railtwin
from railtwin.dashboards.access import Access
from railtwin.dashboards.app import create_app
from railtwin.infra.accounts import Accounts
from railtwin.infra.journal import Journal
from railtwin.infra.readers.forms import FORMS
from railtwin.infra.readers.templates import template_bytes
from railtwin.projections.layouts.history import layout_history
from tests.access.people import OFFICER, PASSWORD, VIEWER, sign_in
from tests.mistakes import EITHER_WAY, JUNCTION, LOGGER, TABLE, wrong_table

CALLBACK = "/_dash-update-component"
ROW = ["N_TGT", "other", "N_TGT", "", ""]
COLUMNS = ("input", "kind", "name", "up_means", "section")


@pytest.fixture(scope="module")
def _junction(tmp_path_factory):
    """With one broken row in its log."""
    folder = tmp_path_factory.mktemp("junction")
    log = folder / "march.csv"
    log.write_bytes(
        LOGGER.read_bytes().replace(b"C10TPR,UP", b"C10TPR,=<i>?").replace(b"EXAMPLE JN", b"EXJN")
    )
    with railtwin.open(folder / "store.db") as store:
        store.add_layout(TABLE, JUNCTION / "inputs.csv", station="EXJN", by="Ravi")
        store.ingest(log, skip_bad=True, by="Asha")
    return folder


@pytest.fixture
def journal(_junction, tmp_path):
    with Journal.open(shutil.copytree(_junction, tmp_path / "copy") / "store.db") as opened:
        yield opened


def shown(client, search=""):
    inputs = [
        {"id": "url", "property": key, "value": it}
        for key, it in (("pathname", "/files"), ("search", search))
    ]
    asked = {"output": "shell.children", "outputs": {"id": "shell", "property": "children"}, "inputs": inputs}
    return json.dumps(client.post(CALLBACK, json=asked).json, ensure_ascii=False)


def click(client, button, *state):
    """As the browser asks it of the callback that the button belongs to."""
    [it] = (
        it for it in client.get("/_dash-dependencies").json if button in [one["id"] for one in it["inputs"]]
    )
    outputs = [
        dict(zip(("id", "property"), one.split("."), strict=True)) for one in it["output"][2:-2].split("...")
    ]
    asked = {
        "output": it["output"],
        "outputs": outputs,
        "inputs": [one | {"value": 1} for one in it["inputs"]],
        "state": [
            [
                {"id": {"map-row": 0, "column": key}, "property": "value", "value": cell}
                for key, cell in zip(COLUMNS, value, strict=True)
            ]
            if "map-row" in one["id"]
            else one | {"value": value}
            for one, value in zip(it["state"], state, strict=True)
        ],
        "changedPropIds": [f"{button}.n_clicks"],
    }
    return client.post(CALLBACK, json=asked)


def test_a_flawed_source_is_not_hidden_behind_sound_ones(client, journal, tmp_path):
    def row(source, minute, serial):
        event = {"type": "relay", "station": "UDPR", "relay": f"{source}R", "state": ("up", "down")[minute]}
        return json.dumps(
            event | {"at": f"2026-03-20T06:0{minute}:00+05:30", "source": source, "seq": serial}
        )

    rows = [row(source, minute, minute + 1) for source in "ABCD" for minute in (0, 1)]
    (tmp_path / "five.jsonl").write_text("\n".join([*rows, row("E", 0, 1), row("E", 1, 500)]))
    with railtwin.open(tmp_path / "copy" / "store.db") as store:
        store.ingest(tmp_path / "five.jsonl")

    listed = shown(client)

    assert "4 sources: 100% covered; no flaw found" in listed
    assert re.search(r'"E: [\d.]+% covered; (?!no flaw)', listed)


def test_each_file_is_listed_with_who_its_period_its_quality_and_its_rejected_rows(client):
    listed = shown(client)
    for words in ("march.csv", "Asha", "Ravi", "18 Mar 2026, 05:55 to ", "% covered; ", "sections.csv"):
        assert words in listed
    assert "Status should be one of up, down" in shown(client, "?ingest=1")
    assert '\r\n17,"Status should be' in client.get("/files/rejected?ingest=1&format=csv").text
    assert "is retracted" not in shown(client, "?retract=1&files=99")
    for search, cause in (
        ("?ingest=9", "no ingest 9"),
        ("?layout=x", "input map x"),
        ("?inputs=q", "no station Q"),
    ):
        assert cause in shown(client, search)


def test_every_template_is_offered(client):
    listed = shown(client)
    for form in (it for it in FORMS.values() if it.is_register):
        address = f"/files/template/{form.name}?format=csv"
        assert address in listed and client.get(address).data == template_bytes(form, ".csv")
    assert client.get(address.replace("=csv", "=xlsx")).data.startswith(b"PK")
    assert client.get("/files/template/none").status_code == 404


def test_only_an_officer_may_put_things_right_and_under_their_own_name(journal, tmp_path):
    accounts = Accounts(tmp_path / "users.json")
    accounts.put(OFFICER, "officer", PASSWORD)
    accounts.put(VIEWER, "viewer", PASSWORD)
    client = create_app(journal, Access(accounts=accounts)).server.test_client()
    writes = [
        ("map-save", ["EXJN", None, [["N_TGT", "", "", "", ""]]], ROW, "Another"),
        ("retract", 1, "Wrong", "Another"),
        ("withdraw", 1, "Wrong", "Another"),
    ]
    views, head = ("?inputs=EXJN", "?ingest=1", "?layout=1"), journal.head()

    sign_in(client, VIEWER)
    assert not any("Show what would change" in shown(client, it) for it in views)
    assert [click(client, *it).status_code for it in writes] == [403] * 3
    assert journal.head() == head

    sign_in(client, OFFICER)
    assert all("Show what would change" in shown(client, it) for it in views)
    assert [click(client, *it).status_code for it in writes] == [200] * 3
    first, _, edit = layout_history(journal)
    assert {journal.ingests()[0].retraction.by, first.withdrawal.by, edit.added.by} == {OFFICER}


@pytest.mark.parametrize(
    ("before", "typed", "cause"),
    [
        (ROW, ROW, "Nothing has been changed"),
        (ROW, ["N_TGT", "track", "1T", "up", ""], "N_TGT: up_means for a track is one of clear, occupied"),
        ([""] * 5, ["", "track", "1T", "clear", ""], "Row 1: input is blank"),
        ([""] * 5, ["n_tgt", "other", "", "", ""], "is in the map already"),
    ],
)
def test_a_wrong_edit_of_a_map_is_explained_and_not_saved(client, journal, before, typed, cause):
    head = journal.head()
    assert cause in click(client, "map-save", ["EXJN", None, [before]], typed, None).text
    assert journal.head() == head


@pytest.mark.browser
def test_an_officer_with_a_phone_puts_mistakes_right(journal, site, page):
    def press(name, role="button"):
        target = page.get_by_role(role, name=name)
        assert target.evaluate("it => it.closest('main').scrollWidth <= innerWidth")
        target.click()

    def drop(name, content):
        page.get_by_label("Files", exact=True).set_input_files(
            {"name": name, "mimeType": "text/csv", "buffer": content}
        )

    expect.set_options(timeout=30_000)
    page.set_viewport_size({"width": 390, "height": 800})
    main = page.locator("main")

    page.goto(f"{site}/add")
    drop("other.csv", wrong_table())
    page.get_by_label("Station code").fill("EXJN")
    expect(page.get_by_role("button", name="Store and replay")).to_be_disabled()
    page.get_by_label("The station is right").check()
    press("Store and replay")
    expect(page).to_have_url(re.compile("/replay"))

    page.goto(f"{site}/files")
    press("other.csv", "link")
    press("Show what would change")
    expect(main).to_contain_text("New: spad")
    press("Withdraw")
    expect(page.get_by_role("alert")).to_contain_text("Say why")
    page.get_by_label("Why").fill("Not ours")
    press("Withdraw")
    expect(main).to_contain_text("of EXJN is withdrawn")

    press("EXJN", "link")
    for column, text in (("Input", "103TPR"), ("Kind", "other")):
        page.get_by_label(f"{column}, row 10").fill(text)
    press("Show what would change")
    expect(main).to_contain_text("1 input added: 103TPR")
    press("Save")
    expect(main).to_contain_text("10 inputs")

    press("All files", "link")
    press("march.csv", "link")
    press("Replace with another file", "link")
    drop("april.csv", EITHER_WAY)
    page.get_by_label("Station code").fill("UDPR")
    press("Replace and replay")
    expect(page).to_have_url(re.compile("/replay"))
    assert [it.status for it in journal.ingests()] == ["retracted", "stored"]
