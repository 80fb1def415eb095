"""What the server tells the player."""

import time

import pytest

from railtwin.dashboards import users
from railtwin.dashboards.casebooks import casebook
from railtwin.dashboards.pages.replay import overview, steps
from railtwin.dashboards.panel import panel_display
from railtwin.domain.events.clocks import ClockCorrected
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.moments import DAY, MINUTE, SECOND, to_datetime, to_iso
from railtwin.infra.journal.writer import record
from railtwin.projections.findings.reviews import Reviews
from railtwin.replay.derived.catching_up import rebuild
from tests.dashboards.inquiry import SPAD_AT, TRAIN, late_authority, store
from tests.story import START, Story


def ask(client, route, **query):
    answer = client.get(f"/replay/{route}", query_string={"station": "UDPR", **query})
    assert answer.status_code == 200, answer.text
    return answer.json


def spad_of(client, **query):
    listed = ask(client, "overview", at=SPAD_AT, **query)["findings"]
    return next(
        (it for it in listed if it["item"] == "signal:S-1" and it["at"] == SPAD_AT and it["judged"]), None
    )


def review(client, **changed):
    form = {"finding": spad_of(client)["id"], "at": SPAD_AT, "author": "Officer", "verdict": "confirmed"}
    return client.post("/replay/verdicts?station=UDPR", json=form | {"reason": "Seen on the log"} | changed)


def played(window):
    display = dict(window["opening"])
    for step in window["steps"]:
        for key, (before, after) in step["changes"].items():
            assert display.get(key) == before
            display[key] = after
    return {key: value for key, value in display.items() if value is not None}


def test_windows_join_into_the_same_story_whichever_way_they_are_fetched(client, journal, monkeypatch):
    monkeypatch.setattr(steps, "WINDOW_STEPS", 150)
    forwards = [ask(client, "steps", at=START - DAY)]
    while forwards[-1]["to"] is not None:
        forwards.append(ask(client, "steps", **{"from": forwards[-1]["to"]}))
        assert forwards[-1]["opening"] == played(forwards[-2])
    backwards = [ask(client, "steps", at=START + DAY)]
    while backwards[0]["from"] is not None:
        backwards.insert(0, ask(client, "steps", before=backwards[0]["from"]))

    assert len(forwards) > 3
    assert [it for window in forwards for it in window["steps"]] == [
        it for window in backwards for it in window["steps"]
    ]
    last = casebook(journal).replay("UDPR").twin_at(START + DAY)
    assert played(forwards[-1]).items() >= panel_display(last.layout, last.view()).items()


def test_a_step_says_what_happened_where_and_what_followed(client):
    told = {step["words"]: step["effects"] for step in ask(client, "steps", at=SPAD_AT)["steps"]}
    entry = told["96 axles are counted into UDPR-BRRI at BRRI"]
    assert "UDPR-BRRI: train on line." in entry
    assert "At BRRI: Signal S-20 shows green" in told


def test_a_register_kept_in_whole_minutes_is_not_passed_off_as_exact(client, journal, tmp_path):
    story = Story()
    story.now = SPAD_AT + 60 * MINUTE
    store(journal, story.tell("authority", form="T/806", precision=60), tmp_path / "register.jsonl")
    [entered] = ask(client, "search", text="T/806", **{"from": SPAD_AT})["matches"]
    assert entered["effects"] == "It may have happened up to 60 s later. Its clock may be out by 60 s."


@pytest.mark.parametrize("line", ["4", "Line 4"])
def test_a_line_is_called_a_line_once(client, journal, tmp_path, line):
    story = Story().tell("train", train="7", movement="arrived", line=line)
    store(journal, story.tell("line_block", line=line, state="blocked"), tmp_path / "register.jsonl")
    found = ask(client, "search", text="entered", **{"from": START})["matches"]
    assert {it["words"].lower() for it in found} == {
        "train 7 is entered as arrived on line 4",
        "line 4 is entered as blocked",
    }


def test_a_timer_that_runs_out_between_events_is_a_step(client, journal, tmp_path):
    story = Story()
    story.now = SPAD_AT + 60 * MINUTE
    story.at_rest().tell("route", route="S-1:B", state="set").show("S-1", "Y").occupy("C1T").wait(5)
    store(
        journal,
        story.press("S-1", "ERN").show("S-1", "R").wait(5).press("S-1", "EUUYN"),
        tmp_path / "later.jsonl",
    )
    last = ask(client, "steps", at=story.now)["steps"][-1]
    assert last["words"].startswith("Timer S-1:B")
    assert last["at"] > story.now + 100 * SECOND


def test_an_old_moment_is_drawn_on_the_layout_of_its_day(client, journal):
    renamed = journal.directory().layout("UDPR").changed(name="Remodelled")
    record(journal, LayoutAdded(layout=renamed, valid_from=to_datetime(SPAD_AT - SECOND)))
    window = ask(client, "steps", at=SPAD_AT)
    old, new = window["opening"]["~layout"], played(window)["~layout"]
    assert "The yard of Udaipura" in ask(client, "panel", layout=old)["html"]
    assert "The yard of Remodelled" in ask(client, "panel", layout=new)["html"]


def test_evidence_is_traced_to_its_row_with_both_clocks(client, journal, _inquiry_store):
    record(journal, ClockCorrected(source="UDPR-DL", fast=2, reason="Checked with control"))
    at = SPAD_AT - 2 * SECOND
    [spad] = [it for it in ask(client, "overview", at=at)["findings"] if it["at"] == at and it["judged"]]
    reasons = ask(client, "finding", id=spad["id"], at=at)
    passing = next(it for it in reasons["evidence"] if it["words"] == "Track 1/2T is occupied")

    file, row = passing["place"].split(", row ")
    rows = (_inquiry_store / "logger.jsonl").read_text(encoding="utf-8").splitlines()
    assert file.endswith("logger.jsonl")
    assert rows[int(row) - 1] == passing["raw"]
    assert (passing["at"], passing["sourceTime"]) == (at, SPAD_AT)
    assert reasons["clause"].startswith("Station Working Rules No. 451")


def test_a_late_register_withdraws_the_finding_but_not_from_what_was_known_before(client, journal, tmp_path):
    time.sleep(0.005)
    store(journal, late_authority(), tmp_path / "forms.jsonl")
    latest = ask(client, "arrivals")[0]
    assert "forms.jsonl" in latest["what"]
    assert spad_of(client) is None
    assert spad_of(client, known_at=latest["at"])["severity"] == "critical"


def test_a_verdict_outlives_the_finding_that_later_evidence_withdraws(client, journal, tmp_path):
    review(client, reason="=Seen on the log")
    assert ask(client, "overview", at=SPAD_AT)["withdrawn"] == []
    store(journal, late_authority(), tmp_path / "forms.jsonl")

    [withdrawn] = ask(client, "overview", at=SPAD_AT)["withdrawn"]
    assert withdrawn["title"] == "Signal passed at danger: S-1"
    assert [(it["heading"], it["text"]) for it in withdrawn["reviews"]] == [("Confirmed", "=Seen on the log")]
    period = {"station": "UDPR", "from": SPAD_AT - MINUTE, "to": SPAD_AT + MINUTE}
    report = client.get("/replay/report", query_string=period | {"format": "html"}).text
    assert "Signal passed at danger: S-1 (since withdrawn)" in report
    assert "no longer supports 1 finding " in report
    assert "=Seen on the log" in report


def test_a_finding_that_a_clock_correction_only_moves_is_not_withdrawn(client, journal):
    review(client)
    record(journal, ClockCorrected(source="UDPR-DL", fast=2, reason="Checked with control"))
    shown = ask(client, "overview", at=SPAD_AT)
    assert [it["at"] for it in shown["findings"] if it["verdict"]] == [SPAD_AT - 2 * SECOND]
    assert shown["withdrawn"] == []


def test_the_overview_lists_the_gaps(client, journal, tmp_path):
    story = Story("ZZZ").tell("track", track="9T", state="occupied", seq=1)
    store(journal, story.wait(90).tell("track", track="9T", state="clear", seq=7), tmp_path / "z.jsonl")

    gap = {"from": START, "to": START + 90 * SECOND, "source": "ZZZ-DL"}
    assert ask(client, "overview", station="ZZZ", at=START)["gaps"] == [gap]


def test_before_any_evidence_everything_is_unknown(client):
    window = ask(client, "steps", at=SPAD_AT, known_at="2001-01-01")
    assert window["steps"] == []
    assert window["opening"]["track:1/2T"] == "unknown"


def test_a_long_record_is_shown_a_day_at_a_time_and_knows_the_next_finding(client, journal, tmp_path):
    story = Story()
    story.now = START - 9 * DAY
    store(journal, story.at_rest(), tmp_path / "earlier.jsonl")
    shown = ask(client, "overview", at=START - 8 * DAY)
    assert shown["holdsFrom"] < START - 8 * DAY < shown["holdsTo"] < START
    assert shown["findings"] == []
    assert shown["later"]["at"] == casebook(journal).findings("UDPR")[0].at


def test_too_many_findings_are_listed_around_the_cursor(client, journal, monkeypatch, tmp_path):
    story = Story()
    story.now = SPAD_AT + 60 * MINUTE
    store(journal, story.show("S-18", "dark").wait(60).show("S-18", "R"), tmp_path / "later.jsonl")
    monkeypatch.setattr(overview, "_FINDINGS_EACH_SIDE", 1)
    first, second, *_ = casebook(journal).findings("UDPR")
    shown = ask(client, "overview", at=first.at)
    assert [it["id"] for it in shown["findings"] if it["judged"]] == [first.id]
    assert (shown["holdsTo"], shown["later"]["id"]) == (first.at, second.id)


def test_a_search_goes_on_where_it_left_off(client, monkeypatch):
    whole = ask(client, "search", text="OCCUPIED 212t", **{"from": START})
    monkeypatch.setattr(steps, "_MOST_MATCHES", 10)
    first = ask(client, "search", text="OCCUPIED 212t", **{"from": START})
    rest = ask(client, "search", text="OCCUPIED 212t", **{"from": first["resume"]})
    assert [it["words"] for it in whole["matches"]] == ["Track 212T is occupied"] * 16
    assert first["matches"] + rest["matches"] == whole["matches"]


def test_a_trace_has_the_opening_value_and_each_change(client):
    period = {"at": SPAD_AT, "from": SPAD_AT - 10 * MINUTE - 1, "to": SPAD_AT + MINUTE}
    alone = ask(client, "traces", key="track:C1T", **period)["traces"]
    both = ask(client, "traces", key=["track:C1T", "section:UDPR-BRRI"], **period)["traces"]
    assert [(it["at"] - SPAD_AT, it["value"]) for it in alone["track:C1T"][1:]] == [
        (-20_000, "occupied"),
        (12_000, "clear"),
    ]
    assert both["track:C1T"] == alone["track:C1T"]
    assert [it["value"] for it in both["section:UDPR-BRRI"]][-3:] == [
        "line closed",
        "line clear",
        "train on line",
    ]


def test_a_raw_relay_is_traced_from_before_the_period_and_is_unknown_behind_a_gap(client, journal, tmp_path):
    story = Story()
    for seq, state in ((1, "up"), (2, "down"), (9, "up")):
        story.wait(20).tell("relay", source="UDPR-RACK", relay="ODD9", state=state, seq=seq)
    store(journal, story, tmp_path / "rack.jsonl")
    period = {"at": story.now, "from": START + 30 * SECOND, "to": story.now}
    traces = ask(client, "traces", key=["relay:ODD9", "relay:NONE"], **period)["traces"]
    assert [it["value"] for it in traces["relay:ODD9"]] == ["up", "down", "unknown", "up"]
    assert [it["value"] for it in traces["relay:NONE"]] == ["unknown"]


def test_the_step_at_which_a_lost_row_blanks_a_track_says_why(client, journal, tmp_path):
    story = Story()
    story.now += DAY
    for state in ("up", "down", "down", "up"):
        story.wait(20).tell("relay", source="UDPR-RACK", relay="16TPR", state=state)
    store(journal, story, tmp_path / "rack.jsonl")

    [step] = (it for it in ask(client, "steps", at=story.now)["steps"] if "no longer shows" in it["words"])

    assert "track 16T" in step["words"]
    assert step["effects"].startswith("Rows lost: 16TPR (16T) of UDPR-RACK in doubt until 06:01:00.")


def test_a_raw_relay_is_unknown_where_a_row_of_it_was_lost(client, journal, tmp_path):
    story = Story()
    for state in ("up", "down", "down", "up"):
        story.wait(20).tell("relay", source="UDPR-RACK", relay="ODD9", state=state)
    store(journal, story, tmp_path / "rack.jsonl")

    def traced(seconds):
        period = {"at": story.now, "from": START + seconds * SECOND, "to": story.now}
        return [
            it["value"] for it in ask(client, "traces", key="relay:ODD9", **period)["traces"]["relay:ODD9"]
        ]

    assert traced(30) == ["up", "down", "unknown", "down", "up"]
    assert traced(50) == ["unknown", "down", "up"]


def test_the_train_chart_follows_a_train_from_the_station_in_rear(client):
    chart = ask(client, "trains", **{"from": SPAD_AT - 10 * MINUTE, "to": SPAD_AT + MINUTE})
    assert chart["places"] == ["BRRI", "UDPR", "TKMG"]
    [train] = [it for it in chart["trains"] if it["number"] == TRAIN]
    assert [call["place"] for call in train["calls"]] == ["BRRI", "UDPR", "UDPR"]


def test_the_latest_verdict_stands_and_all_survive_a_rebuild(client, journal):
    review(client)
    review(client, verdict="dismissed", reason="The signal was hidden")
    rebuild(journal)
    book = casebook(journal)
    [spad] = book.findings("UDPR", SPAD_AT, SPAD_AT, rule="spad")
    reviews = Reviews(book.timeline)
    assert reviews.verdict(spad) == "dismissed"
    assert [(it.by, it.decision.reason) for it in reviews.of(spad)] == [
        ("Officer", "Seen on the log"),
        ("Officer", "The signal was hidden"),
    ]


@pytest.mark.parametrize(
    ("changed", "status"),
    [
        ({"reason": "  "}, 400),
        ({"author": ""}, 400),
        ({"verdict": "guilty"}, 400),
        ({"finding": "0123456789abcdef"}, 400),
        ({"at": 10**30}, 400),
        ({"reason": "\ud800"}, 400),
        ({"reason": "x" * 10_001}, 400),
        ({"reason": "x" * 300_000}, 413),
    ],
    ids=lambda it: ascii(it)[:30],
)
def test_a_bad_review_stores_nothing(client, journal, changed, status):
    head = journal.head()
    assert review(client, **changed).status_code == status
    assert journal.head() == head


def test_a_plain_form_cannot_write(client):
    assert (
        client.post("/replay/notes?station=UDPR", data={"text": "x", "author": "x", "at": 0}).status_code
        == 415
    )


def test_a_viewer_cannot_write_and_an_officer_signs_with_their_login(client, journal, monkeypatch):
    monkeypatch.setattr(users, "current_user", lambda: users.User("viewer", may_write=False))
    assert review(client).status_code == 403
    monkeypatch.setattr(users, "current_user", lambda: users.User("officer-1", may_write=True))
    assert review(client, author="Someone else").status_code == 201
    assert journal.decisions()[-1].by == "officer-1"


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("/replay/steps?station=UDPRR&at=0", "did you mean UDPR"),
        ("/replay/steps?station=BRTG&at=0", "Nothing is on record for BRTG"),
        ("/replay/steps?station=UDPR&at=soon", "must be a moment"),
        (f"/replay/steps?station=UDPR&at={10**20}", "must be a moment"),
        ("/replay/steps?station=UDPR&at=0&known_at=yesterday", "is not a time"),
        ("/replay/activity?station=UDPR&from=9&to=1", "must end after it starts"),
    ],
)
def test_a_wrong_request_gets_its_cause(client, url, said):
    answer = client.get(url)
    assert answer.status_code == 400
    assert said in answer.json["error"]


def test_health_and_unknown_paths(client):
    assert client.get("/healthz").json["status"] == "ok"
    assert client.get(f"/replay?at={to_iso(START)}").status_code == 200
    assert client.get("/nowhere").status_code == 404


def test_serve_names_a_port_that_is_taken(cli, site):
    outcome = cli("serve", "--port", site.rsplit(":", 1)[1])
    assert outcome.code == 1
    assert "Choose another with --port" in outcome.err
