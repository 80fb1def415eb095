"""These go through Flask's test client: no name or address here is ever connected to."""

import re
from functools import partial
from urllib.parse import parse_qs, urlsplit

import pytest

from railtwin.dashboards.access import Access
from railtwin.dashboards.access.guard import PUBLIC
from railtwin.dashboards.access.login import FREE_TRIES_FOR_A_NAME
from railtwin.dashboards.access.policy import LARGEST_REQUEST, origin_of
from railtwin.dashboards.access.sessions import LIFETIME, Sessions
from railtwin.dashboards.access.throttle import LONGEST_WAIT, Throttle
from railtwin.dashboards.app import create_app
from railtwin.domain.errors import WrongCallError
from tests.access.people import OFFICER, PASSWORD, VIEWER, sign_in
from tests.dashboards.inquiry import SPAD_AT

SITE = "https://twin.example.org"
CALLBACK = "/_dash-update-component"


def every_route(server):
    return [
        (method, re.sub("<.*?>", "x", rule.rule))
        for rule in server.url_map.iter_rules()
        for method in rule.methods
    ]


def add_note(client, **request):
    note = {"author": "Someone else", "at": SPAD_AT, "text": "Seen."}
    return client.post("/replay/notes?station=UDPR", json=note, **request)


def is_signed_in(client, **request):
    return client.get("/_dash-layout", **request).status_code == 200


@pytest.fixture
def local(journal):
    return create_app(journal).server.test_client()


@pytest.fixture
def proxied(journal, accounts):
    return create_app(
        journal, Access(public_origin=origin_of(f"{SITE}:443/"), accounts=accounts)
    ).server.test_client()


def test_a_stranger_is_refused_on_every_route_even_one_added_later(server, client):
    server.get("/new")(lambda: "secret")
    routes = every_route(server)
    assert {("POST", CALLBACK), ("GET", "/metrics"), ("GET", "/new")} <= set(routes)
    answered = {path for method, path in routes if client.open(path, method=method).status_code != 401}
    assert answered == {"/login", "/logout", "/healthz"}
    assert client.get("/healthz").json == {"status": "ok"}
    assets = (path for path in PUBLIC if path.startswith("/assets/"))
    assert {client.get(path, buffered=True).status_code for path in assets} == {200}


def test_a_viewer_may_read_but_is_refused_on_every_route_that_writes(server, client, journal):
    head = journal.head()
    sign_in(client, VIEWER)
    writing = {
        (method, path) for method, path in every_route(server) if method not in ("GET", "HEAD", "OPTIONS")
    }
    writing -= {("POST", path) for path in ("/login", "/logout", CALLBACK)}
    assert {("POST", "/replay/verdicts"), ("POST", "/live/acknowledgements")} <= writing
    assert {client.open(path, method=method, json={}).status_code for method, path in writing} == {403}
    assert client.get(f"/replay/overview?station=UDPR&at={SPAD_AT}").status_code == 200
    assert journal.head() == head


def test_an_officer_signs_with_their_login(client, journal):
    sign_in(client)
    assert add_note(client).status_code == 201
    assert journal.decisions()[-1].by == OFFICER


def test_a_link_leads_through_the_form_and_back(client):
    link = "/replay?station=UDPR&at=2026-03-10T08:00%2B05:30"
    form = client.get(link, headers={"Accept": "text/html"}).location
    assert parse_qs(urlsplit(form).query) == {"next": [link]}
    assert sign_in(client, query_string=urlsplit(form).query).location == link


def test_the_form_never_leads_to_another_site(client):
    for elsewhere in ("https://example.org", "//example.org", "/\\example.org", "/\t/example.org"):
        assert sign_in(client, query_string={"next": elsewhere}).location == "/"


def test_a_wrong_name_and_a_wrong_password_look_alike_and_are_not_logged(client, caplog):
    answers = [sign_in(client, OFFICER, "my other secret"), sign_in(client, "my other secret")]
    assert all(it.status_code == 401 and "The name or the password is wrong" in it.text for it in answers)
    assert "<b>" not in answers[0].text
    assert (len(caplog.records), "secret" in caplog.text) == (2, False)
    assert not is_signed_in(client)


def test_signing_out_ends_the_session_even_for_a_copy_of_the_cookie(client):
    sign_in(client)
    token = client.get_cookie("railtwin").value
    assert is_signed_in(client)
    client.post("/logout")
    client.set_cookie("railtwin", token)
    assert not is_signed_in(client)


@pytest.mark.parametrize(
    "change",
    [lambda it: it.remove(OFFICER), lambda it: it.put(OFFICER, "viewer", PASSWORD)],
    ids=["removed", "replaced"],
)
def test_a_changed_user_is_signed_out_at_once(client, accounts, change):
    sign_in(client)
    change(accounts)
    assert not is_signed_in(client)


def test_a_session_ends_with_the_shift(accounts):
    now = 0
    sessions = Sessions(accounts, lambda: now)
    token = sessions.begin(accounts.named(VIEWER))
    now = LIFETIME - 1
    assert sessions.account(token).name == VIEWER
    now = LIFETIME
    assert sessions.account(token) is None


def test_after_a_few_wrong_tries_even_the_right_password_must_wait(journal, accounts, monkeypatch):
    monkeypatch.setattr("railtwin.dashboards.access.login.Throttle", partial(Throttle, clock=lambda: 0))
    client = create_app(journal, Access(accounts=accounts)).server.test_client()
    for _ in range(FREE_TRIES_FOR_A_NAME):
        assert sign_in(client, VIEWER.upper(), "a guess").status_code == 401
    refused = sign_in(client, VIEWER)
    assert (refused.status_code, "Retry-After" in refused.headers) == (429, True)
    assert client.get("/metrics", auth=(VIEWER, PASSWORD)).status_code == 429
    assert sign_in(client, OFFICER).status_code == 303


def test_the_wait_doubles_up_to_a_limit_and_a_right_try_costs_nothing():
    now, waits = 0, []
    throttle = Throttle(2, lambda: now)
    for _ in range(10):
        assert throttle.admit("name") == 0
        throttle.excuse("name")
    while len(waits) < 10:
        if wait := throttle.admit("name"):
            waits.append(wait)
            now += wait
    assert waits == [2, 4, 8, 16, 32, 64, 128, 256, LONGEST_WAIT, LONGEST_WAIT]


def test_a_monitor_may_send_a_password_for_the_metrics_alone(client):
    assert client.get("/metrics").headers["WWW-Authenticate"].startswith("Basic")
    assert client.get("/metrics", auth=(VIEWER, "a guess")).status_code == 401
    assert "railtwin_open_alarms" in client.get("/metrics", auth=(VIEWER, PASSWORD)).text
    assert add_note(client, auth=(OFFICER, PASSWORD)).status_code == 401


def test_with_no_login_only_this_machine_is_answered(local):
    for host in ("localhost:8050", "127.0.0.1:9000", "[::1]:8050"):
        assert local.get("/healthz", headers={"Host": host}).status_code == 200
    for host in ("example.org", "127.0.0.1.example.org:8050", "localhost.example.org", "[", ""):
        assert local.get("/healthz", headers={"Host": host}).status_code in (400, 421)
    forwarded = local.get("/", headers={"X-Forwarded-For": "192.0.2.1"})
    assert (forwarded.status_code, "--public-url" in forwarded.text) == (403, True)


def test_another_site_cannot_write(local, journal):
    head = journal.head()
    for origin in ("https://example.org", "http://localhost:3000", "null"):
        assert add_note(local, headers={"Origin": origin}).status_code == 403
    assert add_note(local, headers={"Sec-Fetch-Site": "cross-site"}).status_code == 403
    assert journal.head() == head
    assert add_note(local, headers={"Origin": "http://localhost"}).status_code == 201


def test_behind_a_tls_proxy_the_cookie_is_secure_and_the_name_is_fixed(proxied):
    answer = sign_in(proxied, base_url=SITE, headers={"Origin": SITE, "X-Forwarded-For": "192.0.2.1"})
    cookie, *attributes = answer.headers["Set-Cookie"].split("; ")
    assert cookie.startswith("__Host-")
    assert set(attributes) == {"Secure", "HttpOnly", "Path=/", "SameSite=Lax"}
    assert "Strict-Transport-Security" in answer.headers
    assert is_signed_in(proxied, base_url=SITE)
    assert proxied.get("/login", base_url="https://other.example.org").status_code == 421
    assert add_note(proxied, base_url=SITE, headers={"Origin": "http://twin.example.org"}).status_code == 403


@pytest.mark.parametrize("reach", [{"host": "0.0.0.0"}, {"public_origin": SITE}])
def test_no_caller_can_open_the_dashboards_without_a_login(reach):
    with pytest.raises(WrongCallError, match="need a file of users"):
        Access(**reach)


def test_every_answer_carries_the_security_headers(client):
    for path in ("/login", "/", "/assets/mark.svg", "/nowhere"):
        headers = client.get(path, buffered=True).headers
        assert re.search(r"script-src 'self'( 'sha256-[^']+')*;", headers["Content-Security-Policy"])
        assert (headers["X-Frame-Options"], headers["X-Content-Type-Options"]) == ("DENY", "nosniff")


def test_a_large_request_is_refused(client):
    assert sign_in(client, password="x" * 40_000).status_code == 413
    sign_in(client)
    assert client.post(CALLBACK, json={"output": "x" * LARGEST_REQUEST}).status_code == 413
