"""The command, the frames, the workbook, the printed reports and the page."""

import json
import re
from io import BytesIO
from urllib.parse import parse_qs, parse_qsl, urlsplit

import openpyxl
import plotly.graph_objects as go
import pytest
from dash import html

import railtwin
from railtwin.dashboards import users
from railtwin.dashboards.app import create_app
from railtwin.dashboards.loading import begin_loading
from railtwin.dashboards.pages import approaches, home, registers
from railtwin.dashboards.pages.trends import layout
from railtwin.dashboards.pages.trends.views import overview
from railtwin.dashboards.pages.trends.visit import Visit, fleet_of
from railtwin.dashboards.trends import wording
from tests.serving import serving
from tests.trends.diary import Diary, listed, on_paper, trends_in

HOSTILE = '=1+1<a href="/x">y</a>'


@pytest.fixture
def client(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    return create_app(journal).server.test_client()


@pytest.fixture
def site(journal, tmp_path):
    diary = Diary("UDPR").work("211/212", 20, lambda day, _: 4.5 + 0.1 * day, a_day=2)
    diary.on(1).detect(HOSTILE, "normal").on(18, "10:00:00").lose("211/212", 5).wait(3600).lose(HOSTILE, 5)
    diary.store(journal, tmp_path)
    with serving(journal) as served:
        yield served.rstrip("/")


def test_every_outlet_gives_the_same_figures_and_says_that_they_are_simulated(cli, tmp_path):
    cli("ingest", on_paper(HOSTILE).save(tmp_path / "events.jsonl"))
    found = cli("trends", "--json").json
    [point] = found["assets"]
    assert (point["subject"], point["mtbf_hours"], point["simulated"]) == (HOSTILE, 95.25, True)

    with railtwin.open(tmp_path / "store.db") as store:
        frames = store.trends()
    assert frames["assets"].to_dict("records") == [point]
    assert frames["failures"]["start"][0].isoformat() == "2026-03-02T04:30:00+00:00"

    cli("trends", "--out", "trends.xlsx")
    headings, row = openpyxl.load_workbook(tmp_path / "trends.xlsx")["assets"].rows
    assert {name.value: cell.value or 0 for name, cell in zip(headings, row, strict=True)} == point | {
        "reason": 0
    }
    assert row[1].data_type == "s"

    cli("trends", "--month", "2026-03", "--out", "month.html")
    month, terminal = (tmp_path / "month.html").read_text(encoding="utf-8"), cli("trends").out
    assert "Monthly failure summary" in month and "<a " not in month
    for text in (month, terminal):
        assert "95.2 " in text and "(26.4–787)" in text and "simulated" in text.lower()


def test_the_daily_report_lists_that_days_failures_and_silent_loggers(client):
    failed, silent = (
        client.get(f"/trends/print?from={day}&to={day}").text for day in ("2026-03-08", "2026-03-05")
    )
    assert (
        "Daily exception report" in failed
        and "8 Mar 2026 22:00:00" in failed
        and failed.count("Point failure") == 1
    )
    assert "<td>2</td><td>P1, 2 Mar 2026 10:00:00</td>" in failed
    assert "No record" in silent and "<h2>" not in silent and "No record" not in failed


def test_a_period_with_no_record_says_so_in_every_outlet(cli, journal, tmp_path):
    on_paper().store(journal, tmp_path)
    for day in ("05/03/2026", "2027-01-01"):
        for shown in (cli("trends", "--day", day).out, str(layout(journal, {"from": day, "to": day}))):
            assert "No record" in shown and "calls for attention" not in shown


def test_a_date_may_be_typed_day_first(cli, journal, tmp_path):
    on_paper().store(journal, tmp_path)
    assert "2 Mar 2026 to 10 Mar 2026" in str(layout(journal, {"from": "2/3/2026", "to": "10/03/2026"}))
    assert "1 Mar 2026 to 31 Mar 2026" in cli("trends", "--month", "03/2026").out
    assert "Registers" in str(registers.layout(journal, {"from": "02/03/2026", "to": "10/03/2026"}))


def test_a_stations_figures_say_what_they_are_counted_over(journal, tmp_path):
    on_paper().on(1).detect("P2", "normal").on(3).throw("P2", "reverse").store(journal, tmp_path)
    listed = wording.groups("station", trends_in(journal).by_station)
    row = dict(zip(listed.headings, listed.rows[0], strict=True))
    assert (row["Assets"], row["A failure every"], row["MTBF of one asset, h"][:3]) == ("2", "96 h", "191")
    assert "still open, or ran into a gap" in str(layout(journal, {"view": "reliability"}))


def test_figures_are_marked_as_partial_while_the_store_is_being_filled(client, journal):
    def marked():
        pages = (str(it(journal, {})) for it in (layout, registers.layout, approaches.layout, home.layout))
        return ["Partial figures" in it for it in (*pages, client.get("/trends/print").text)]

    loaded = begin_loading(journal)
    assert marked() == [True] * 5
    loaded()
    assert marked() == [False] * 5


def test_a_registers_download_keeps_the_filter_to_discrepancies(client, journal, tmp_path):
    diary = Diary()
    for reading in (1, 2, 4):
        diary.wait(3600).tell("counter_entry", "REG", counter="EWN", reading=reading, reason="Test")
    diary.store(journal, tmp_path)
    page = str(registers.layout(journal, {"name": "ewn", "from": "2026-03-01", "rows": "discrepancies"}))
    [link] = re.findall(r"/registers/download[^']*format=csv", page)
    _, row = client.get(link).text.splitlines()
    assert "reading skips" in row


def test_the_workbook_is_downloaded(client):
    book = openpyxl.load_workbook(BytesIO(client.get("/trends/workbook?kind=point").data))
    assert len(list(book["failures"].rows)) == 3


def test_a_store_with_no_logger_has_no_trends(cli, tmp_path):
    cli("ingest", Diary().tell("authority", "TSR", form="T/806").save(tmp_path / "register.jsonl"))
    assert cli("trends", "--json").json["assets"] == []
    assert "no trends" in cli("trends").out
    with railtwin.open(tmp_path / "store.db") as store:
        assert "degrading" in store.trends()["assets"].columns


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--kind", "teapot"], "the kinds are"),
        (["--from", "soon"], "not a date"),
        (["--month", "March"], "not a month"),
        (["--from", "2026-03-09", "--to", "2026-03-01"], "before it starts"),
        (["--day", "2026-03-09", "--month", "2026-03"], "give one of"),
        (["--out", "trends.doc"], ".xlsx or .html"),
        (["--station", "NOWHERE"], "no station"),
    ],
)
def test_a_wrong_call_is_explained(cli, tmp_path, arguments, message):
    cli("ingest", on_paper().save(tmp_path / "events.jsonl"))
    outcome = cli("trends", *arguments)
    assert outcome.code in (1, 2) and message in outcome.err


def test_only_an_officer_may_follow_up_and_only_a_failure_that_exists(client, journal, monkeypatch):
    written = {
        "failure": trends_in(journal).failures[0].id,
        "step": "action",
        "text": "Oiled",
        "author": "SSE",
    }
    for wrong in ({"failure": "0"}, {"text": " "}, {"step": "blame"}, {"done": "soon"}):
        assert client.post("/trends/follow-ups", json=written | wrong).status_code == 400
    for done, reason in (
        ("2999-01-01T00:00", "in the future"),
        ("02/03/2026 09:59", "before the failure began"),
    ):
        assert reason in client.post("/trends/follow-ups", json=written | {"done": done}).json["error"]
    with monkeypatch.context() as patched:
        patched.setattr(users, "current_user", lambda: users.User("Viewer", may_write=False))
        assert client.post("/trends/follow-ups", json=written).status_code == 403
    assert listed(journal)["repairs"] == []
    assert client.post("/trends/follow-ups", json=written | {"done": "2026-03-03T09:00"}).status_code == 201
    assert [(it["action"], it["done"][:16]) for it in listed(journal)["repairs"]] == [
        ("Oiled", "2026-03-03T09:00")
    ]


def _within(journal, url):
    query = {name: value for name, [value] in parse_qs(urlsplit(url).query).items()}
    page = layout(journal, query)
    later = overview(Visit.of(fleet_of(journal), query)) if "trends-overview" in page else []
    within = html.Div([page, *later])._traverse()
    return [it.to_plotly_json()["props"] for it in within if hasattr(it, "children")]


def _replays(journal, url):
    return [it["href"] for it in _within(journal, url) if it.get("children") == "Replay"]


def test_each_bar_and_cell_leads_to_just_its_own_failures(journal, tmp_path):
    on_paper().store(journal, tmp_path)
    figures = [json.loads(it["data-settings"]) for it in _within(journal, "/trends") if "data-island" in it]
    for figure in figures:
        go.Figure(figure)  # Plotly refuses a property that it does not know.
    pareto, compared, days, hours = (figure["data"] for figure in figures)
    assert len(_replays(journal, pareto[0]["customdata"][0])) == 2
    assert [len(_replays(journal, side["customdata"][0])) for side in compared] == [0, 2]
    for heat in (days[0], hours[0]):
        cells = [
            it for row in zip(heat["z"], heat["customdata"], strict=True) for it in zip(*row, strict=True)
        ]
        assert [len(_replays(journal, link)) for count, link in cells if count] == [1, 1]
        assert _replays(journal, next(link for count, link in cells if count == 0)) == []


def test_each_act_of_working_practice_leads_to_its_register(journal, tmp_path):
    on_paper().on(3, "12:00:00").tell("authority", "TSR", form="T/806").store(journal, tmp_path)
    [link] = [it for it in _within(journal, "/trends?view=practice") if it["children"] == "Written authority"]
    query = dict(parse_qsl(urlsplit(link["href"]).query))
    assert "T/806" in [getattr(it, "children", None) for it in registers.layout(journal, query)._traverse()]


@pytest.mark.parametrize("view", ["attention", "reliability", "failures", "follow-up", "practice"])
@pytest.mark.parametrize("period", ["", "&from=1900-01-01&to=1900-01-01", "&from=1900-01-01&to=9000-12-31"])
def test_every_view_opens_for_any_period(journal, tmp_path, view, period):
    on_paper().store(journal, tmp_path)
    [current] = [
        it for it in _within(journal, f"/trends?view={view}{period}") if it.get("className") == "current"
    ]
    assert current["href"].endswith(view)


@pytest.mark.browser
def test_from_the_ranked_list_to_a_follow_up_and_the_replay(site, page):
    page.goto(f"{site}/trends")
    page.locator(".chart.drawn").nth(3).wait_for()
    assert page.locator(".chart a").count() == 0
    assert HOSTILE[:16] in page.locator(".chart").first.text_content()

    hours = page.locator(".chart").last.locator(".nsewdrag")
    box = hours.bounding_box()
    hours.click(position={"x": box["width"] * 10.5 / 24, "y": box["height"] * 2.5 / 7}, force=True)
    page.get_by_role("heading", name="Failures on Wed in the hour from 10:00").wait_for()
    assert page.get_by_role("link", name="Point failure").count() == 1

    page.get_by_role("link", name="Needs attention").click()
    page.locator(".ranked tbody tr").first.get_by_role("link", name="211/212").click()
    page.locator(".chart.drawn .point").nth(17).click(force=True)
    page.get_by_role("heading", name="Failures on 18 Mar 2026").wait_for()

    page.get_by_role("link", name="Point failure").click()
    page.get_by_label("Entry").select_option("Action")
    page.get_by_label("Done at").fill("2026-03-18T11:00")
    page.get_by_label("Your name").fill("SSE")
    page.get_by_label("What to record").fill(HOSTILE)
    page.get_by_role("button", name="Put on record").click()
    assert HOSTILE in page.locator(".follow-up .entry").inner_text()
    assert "Too early to tell" in page.locator(".follow-up").inner_text()

    page.locator("main").get_by_role("link", name="Replay").click()
    page.locator(".workbench").get_by_text("had no detection for over 10 s").first.wait_for()
    assert "station=UDPR" in page.url
