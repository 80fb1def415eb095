"""Every page and route, once each, on both kinds of store."""

import pytest

from railtwin.dashboards.app import create_app
from railtwin.dashboards.page import all_pages
from railtwin.dashboards.pages import home
from railtwin.domain.moments import MINUTE
from railtwin.infra.journal import Journal
from tests.dashboards import inquiry
from tests.dashboards.inquiry import SPAD_AT

PERIOD = {"from": SPAD_AT - 10 * MINUTE, "to": SPAD_AT + MINUTE}
#: Each route, what it is asked, and something that its answer must hold.
ROUTES = {
    "/replay/overview": ({}, "Signal passed at danger"),
    "/replay/activity": (PERIOD, "1,"),
    "/replay/arrivals": ({}, "logger.jsonl"),
    "/replay/clocks": ({}, "[]"),
    "/replay/panel": ({}, "The yard of Udaipura"),
    "/replay/steps": ({}, "Track 1/2T is occupied"),
    "/replay/search": (PERIOD | {"text": "axles"}, "96 axles"),
    "/replay/traces": (PERIOD | {"key": "track:1/2T"}, "occupied"),
    "/replay/differences": ({"a": SPAD_AT - 1, "b": SPAD_AT}, "track:1/2T"),
    "/replay/trains": (PERIOD, "12189"),
    "/replay/finding": ({}, "=Seen on the log"),
    "/replay/report": (PERIOD | {"format": "html"}, "=Seen on the log"),
    "/registers/download": ({"register": "private-numbers", "format": "csv"}, "12189"),
    "/live/outlook": ({}, "Udaipura"),
    "/trends/print": ({}, "UDPR"),
    "/trends/workbook": ({}, "xl/workbook.xml"),
    "/healthz": ({}, "ok"),
    "/metrics": ({}, "railtwin_"),
}


def visit(client, path):
    """As Dash asks for a page."""
    inputs = [
        {"id": "url", "property": name, "value": value}
        for name, value in (("pathname", path), ("search", ""))
    ]
    call = {"output": "shell.children", "outputs": {"id": "shell", "property": "children"}, "inputs": inputs}
    return client.post("/_dash-update-component", json=call)


def assert_every_page_opens(client):
    for page in all_pages():
        answer = visit(client, page.path)
        assert (answer.status_code, "cannot be shown" in answer.text) == (200, False), page.path


def test_every_page_and_route_answers(store, tmp_path):
    with Journal.open(store) as journal:
        client = create_app(journal).server.test_client()
        assert_every_page_opens(client)
        assert "Nothing is on record yet" in visit(client, "/").text

        inquiry.store(journal, inquiry.logger_record(lawful_runs=1), tmp_path / "logger.jsonl")
        assert_every_page_opens(client)
        here = {"station": "UDPR", "at": SPAD_AT}
        listed = client.get("/replay/overview", query_string=here).json["findings"]
        spad = next(it["id"] for it in listed if it["severity"] == "critical")
        note = {"at": SPAD_AT, "finding": spad, "author": "Officer", "text": "=Seen on the log"}
        assert client.post("/replay/notes?station=UDPR", json=note).status_code == 201

        for route, (query, held) in ROUTES.items():
            answer = client.get(route, query_string=here | {"id": spad} | query)
            assert (answer.status_code, held.encode() in answer.data) == (200, True), route


@pytest.mark.parametrize(
    ("path", "status", "said"), [("/", 200, "fault in railtwin"), ("/x", 404, "no such page")]
)
def test_a_page_that_fails_says_so(client, monkeypatch, path, status, said):
    monkeypatch.setattr(home, "all_cases", lambda book: 1 / 0)
    answer = visit(client, path)
    assert (answer.status_code, said in answer.text) == (status, True)
