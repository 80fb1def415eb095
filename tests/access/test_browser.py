import pytest
from dash import dcc
from playwright.sync_api import expect

from railtwin.dashboards.access import Access
from railtwin.dashboards.page import Page
from tests.access.people import OFFICER, PASSWORD
from tests.dashboards.inquiry import link
from tests.serving import serving

pytestmark = pytest.mark.browser


def test_an_officer_follows_a_link_signs_in_and_out(journal, accounts, page):
    with serving(journal, Access(accounts=accounts)) as site:
        page.goto(site + link().replace("+", "%2B"))
        page.get_by_label("Name").fill(OFFICER)
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_selector(".workbench[data-ready]")
        expect(page.locator(".user")).to_contain_text(f"{OFFICER}, officer")
        page.wait_for_load_state("networkidle")

        page.get_by_role("button", name="Sign out").click()
        page.wait_for_url("**/login")
        assert page.request.get(f"{site}/live/outlook").status == 401


def test_plotly_draws_under_the_content_policy_and_a_planted_script_does_not(journal, browser, monkeypatch):
    chart = Page("/", "Chart", lambda *_: dcc.Graph(figure={"data": [{"type": "bar", "y": [1, 2]}]}))
    monkeypatch.setattr("railtwin.dashboards.app.all_pages", lambda: [chart])
    with serving(journal) as site, browser.new_page() as page:
        errors = []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.goto(site)
        expect(page.locator(".bars .point")).to_have_count(2, timeout=30_000)
        assert errors == []
        plant = """() => {
          document.body.append(Object.assign(document.createElement("script"), { text: "ran = 1" }));
          return window.ran;
        }"""
        assert page.evaluate(plant) is None
