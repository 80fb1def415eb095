import pytest
from playwright.sync_api import expect

from railtwin.dashboards.access import Access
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
