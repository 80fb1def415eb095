"""Stands before every route, whoever adds it. Whatever is not named here needs a login."""

from functools import cache
from urllib.parse import urlencode

import flask
from dash import Dash
from flask import request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import Forbidden, MisdirectedRequest

from railtwin.dashboards.access.login import SIGN_IN, SIGN_OUT, Login
from railtwin.dashboards.access.policy import LARGEST_REQUEST, Access
from railtwin.dashboards.users import STRANGER, User, require_writer

_SIGN_IN_ASSETS = ("css/tokens.css", "css/shell.css", "css/components.css", "css/access.css", "mark.svg")
#: `/healthz` tells a stranger only whether the store answers.
PUBLIC = frozenset({SIGN_IN, SIGN_OUT, "/healthz", *(f"/assets/{name}" for name in _SIGN_IN_ASSETS)})

#: A monitor cannot fill in a form, and so may send its password with each request.
_MONITORED = ("/healthz", "/metrics")
#: Dash posts in order to read, too. A callback that writes calls `require_writer` itself.
_CALLBACKS = "/_dash-update-component"
_READING = ("GET", "HEAD", "OPTIONS")
_SIGNS_OF_A_PROXY = ("Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def protect(app: Dash, access: Access) -> None:
    """Call it before any route is added, so that nothing runs ahead of it."""
    server = app.server
    server.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
    server.before_request(lambda: _check_provenance(access))
    if access.accounts is not None:
        login = Login(access, access.accounts)
        login.add_routes(server)
        server.before_request(lambda: _check_user(login))
    # The pages have yet to add their scripts.
    policy = cache(lambda: _content_policy(app))
    server.after_request(lambda response: _with_headers(response, access, policy()))


def _check_provenance(access: Access) -> None:
    if not access.answers_to(request.host):
        raise MisdirectedRequest(
            "This server does not go by that name. Behind a proxy, give it --public-url."
        )
    if access.accounts is None and any(name in request.headers for name in _SIGNS_OF_A_PROXY):
        raise Forbidden("Through a proxy the dashboards need a login. Start them with --public-url.")
    origin, site = request.headers.get("Origin"), request.headers.get("Sec-Fetch-Site")
    if origin is None:
        is_foreign = request.method not in _READING and site in ("cross-site", "same-site")
    else:
        is_foreign = not access.is_own_origin(origin, request.host)
    if is_foreign:
        raise Forbidden("The request came from another site. Behind a proxy, give the server --public-url.")


def _check_user(login: Login) -> ResponseReturnValue | None:
    flask.g.user = STRANGER
    account = login.by_session() or (login.by_basic_header() if request.path in _MONITORED else None)
    if account is not None:
        flask.g.user = User(account.name, may_write=account.role == "officer")
    if request.path in PUBLIC:
        return None
    if account is None:
        return _ask_to_sign_in()
    if request.method not in _READING and request.path != _CALLBACKS:
        require_writer()
    return None


def _ask_to_sign_in() -> ResponseReturnValue:
    if request.path in _MONITORED:
        return "Sign in first.\n", 401, {"WWW-Authenticate": 'Basic realm="railtwin", charset="UTF-8"'}
    if request.method == "GET" and "text/html" in request.accept_mimetypes.values():
        query = request.query_string.decode(errors="replace")
        return flask.redirect(f"{SIGN_IN}?{urlencode({'next': f'{request.path}?{query}'.rstrip('?')})}", 303)
    return {"error": "You are not signed in. Reload the page to sign in."}, 401


def _content_policy(app: Dash) -> str:
    """Dash and plotly write styles into the page, but need no script that is not ours."""
    return (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())};"
        " style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:;"
        " object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )


def _with_headers(response: flask.Response, access: Access, content_policy: str) -> flask.Response:
    headers = _HEADERS | {"Content-Security-Policy": content_policy}
    if access.is_https:
        headers["Strict-Transport-Security"] = "max-age=31536000"
    for name, value in headers.items():
        response.headers.setdefault(name, value)
    return response
