import pytest
from playwright.sync_api import expect

import railtwin
from railtwin.dashboards.access import Access
from railtwin.dashboards.app import create_app
from railtwin.infra.accounts import Accounts
from railtwin.infra.journal import Journal
from railtwin.projections.inquiries.dossier import dossiers
from tests.inquiries.evidence import DAY, ENTRIES, logger_rows, opened
from tests.record import write_rows
from tests.serving import serving

expect.set_options(timeout=20_000)


@pytest.fixture
def site(cli, tmp_path):
    cli("ingest", write_rows(tmp_path / "logger.jsonl", logger_rows()))
    with Journal.open(tmp_path / "store.db") as journal, serving(journal) as address:
        yield address


@pytest.mark.browser
def test_from_opening_to_a_verified_bundle_on_a_phone(site, page, cli):
    def submit(button, fields):
        for label, text in fields.items():
            page.get_by_label(label, exact=True).fill(text)
        page.get_by_role("button", name=button).click()

    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{site}/inquiries?station=BRTG&at={DAY}T06:05:00&exhibit=yard")
    submit("Open the inquiry", {"Your name": "Officer", "What is inquired into": "A <b>near miss</b>"})
    expect(page.get_by_role("heading", level=1)).to_have_text("A <b>near miss</b>")
    submit("Save the exhibit", {"Caption": "The train is on the crossing"})
    expect(page.get_by_role("img", name="The yard of BRTG at 10 Mar 2026 06:05:00")).to_be_visible()

    calls = {"name": "calls.csv", "mimeType": "text/csv", "buffer": ENTRIES.encode()}
    page.locator("#entries-file input").set_input_files(calls)
    expect(page.locator("#entries-shown")).to_contain_text("06:05:00 CCTV <b>A train</b> passes")

    claim = {"Made by": "Gateman", "Equipment": "LC-165", "State": "ajar", "At about": "06:01:30"}
    submit("Check the claim", claim)
    expect(page.locator("#claim-said")).to_contain_text("it can be open, closed")
    submit("Check the claim", {"State": "closed"})
    expect(page.locator("#claims-shown .badge")).to_have_text("Supported")
    page.get_by_text("Correct a source's clock").click()
    page.locator("#clock-source").click()
    page.get_by_role("option", name="GATE-DL").click()
    submit("Correct the clock", {"Seconds fast (negative if slow)": "-60", "How that is known": "Compared"})
    expect(page.locator("#claims-shown .badge")).to_have_text("Contradicted")

    submit("Record it", {"In your words": "The gate was closed late."})
    expect(page.locator("#opinions-shown")).to_contain_text("closed late")
    assert page.evaluate("document.querySelector('main').scrollWidth") <= 390
    page.once("dialog", lambda asked: asked.accept())
    submit("Close the inquiry", {})
    with page.expect_download() as bundle:
        submit("Seal and save the bundle", {})
    expect(page.locator("#inquiry-status")).to_have_text("Sealed")
    fingerprint = page.locator("#seal-said").inner_text().split()[-1]
    verified = cli("verify", bundle.value.path(), "--fingerprint", fingerprint, "--json").json
    assert (verified["inquiry"], verified["sealed_by"]) == (f"BRTG-{DAY}", "Officer")


def test_a_viewer_takes_no_step_and_an_officer_signs_with_their_login(tmp_path):
    with railtwin.open(tmp_path / "store.db") as store:
        reference = opened(store, tmp_path).reference
    accounts, password = Accounts(tmp_path / "users"), "a long enough password"
    state = {
        "inquiry.data": {"inquiry": reference},
        "officer.value": "Someone else",
        "opinion-kind.value": "conclusion",
        "opinion-text.value": "All was well.",
    }
    call = {
        "output": "opinion-said.children",
        "outputs": {"id": "opinion-said", "property": "children"},
        "inputs": [{"id": "opinion-submit", "property": "n_clicks", "value": 1}],
        "state": [dict(zip(("id", "property"), it.split("."), strict=True), value=state[it]) for it in state],
    }
    for role in ("viewer", "officer"):
        accounts.put(role, role, password)
    with Journal.open(tmp_path / "store.db") as journal:
        client = create_app(journal, Access(accounts=accounts)).server.test_client()
        for role, status in (("viewer", 403), ("officer", 200)):
            client.post("/login", data={"name": role, "password": password})
            assert client.post("/_dash-update-component", json=call).status_code == status
        assert [it.by for it in dossiers(journal)[reference].opinions("conclusion")] == ["officer"]
