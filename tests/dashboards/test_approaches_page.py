import csv
from io import StringIO

import pytest


@pytest.mark.browser
def test_a_bar_of_the_ranking_leads_to_its_signal_and_a_precursors_to_its_replay(site, page):
    page.goto(f"{site}/approaches")
    page.locator("#approaches-precursor .bars").wait_for()
    labels = page.locator("#approaches-ranking .ytick")
    last, bars = labels.last.text_content(), page.locator("#approaches-ranking .nsewdrag")
    bars.click(position={"x": 5, "y": bars.bounding_box()["height"] - 8}, force=True)
    page.locator("#approaches-detail h2", has_text=last).wait_for()
    assert page.locator(".risk-yard img").evaluate("picture => picture.decode().then(() => true)")

    listed = csv.DictReader(StringIO(page.request.get(f"{site}/approaches/download?format=csv").text()))
    [passed] = [row["signal"] for row in listed if row["spads"] == "1"]
    page.get_by_role("link", name=f"UDPR {passed}", exact=True).click()
    page.locator("#approaches-detail h2", has_text=passed).wait_for()
    bars = page.locator("#approaches-precursor .nsewdrag")
    bars.click(position={"x": 5, "y": bars.bounding_box()["height"] - 8}, force=True)
    page.locator("#approaches-replays h3", has_text="SPADs (1)").wait_for()
    assert "finding=" in page.locator("#approaches-replays a").get_attribute("href")
