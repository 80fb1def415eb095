"""Signing in and out."""

import logging
import re
from math import ceil

import flask
from dash import html
from dash.development.base_component import Component
from flask import request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

from railtwin.dashboards.access.policy import Access
from railtwin.dashboards.access.sessions import Sessions
from railtwin.dashboards.access.throttle import Throttle
from railtwin.dashboards.templating import render
from railtwin.dashboards.users import User
from railtwin.infra.accounts import LONGEST_NAME, Account, Accounts, name_key

SIGN_IN, SIGN_OUT = "/login", "/logout"
#: An office shares one address.
FREE_TRIES_FOR_A_NAME, FREE_TRIES_FOR_AN_ADDRESS = 5, 20

_LARGEST_FORM = 32_000
#: Browsers read a backslash as a slash and drop tabs, so either could turn a path into another host.
_OWN_PATH = re.compile(r"/(?!/)[^\\\x00-\x1f\x7f]*")
_log = logging.getLogger(__name__)


class Login:
    def __init__(self, access: Access, accounts: Accounts) -> None:
        self._access = access
        self._accounts = accounts
        self._sessions = Sessions(accounts)
        self._names, self._addresses = Throttle(FREE_TRIES_FOR_A_NAME), Throttle(FREE_TRIES_FOR_AN_ADDRESS)
        # With this prefix, no neighbouring host can plant the cookie.
        self._cookie = "__Host-railtwin" if access.is_https else "railtwin"

    def add_routes(self, server: flask.Flask) -> None:
        server.get(SIGN_IN)(self._show_form)
        server.post(SIGN_IN)(self._sign_in)
        server.post(SIGN_OUT)(self._sign_out)

    def by_session(self) -> Account | None:
        return self._sessions.account(self._token())

    def by_basic_header(self) -> Account | None:
        given = request.authorization
        if given is None or given.type != "basic":
            return None
        return self._check(given.username or "", given.password or "")

    def _show_form(self) -> ResponseReturnValue:
        return render("login.html", name="", problem=None)

    def _sign_in(self) -> ResponseReturnValue:
        request.max_content_length = _LARGEST_FORM
        name = request.form.get("name", "")
        try:
            account = self._check(name, request.form.get("password", ""))
        except TooManyRequests as refusal:
            page = render("login.html", name=name, problem=refusal.description)
            return page, 429, {"Retry-After": str(refusal.retry_after)}
        if account is None:
            return render("login.html", name=name, problem="The name or the password is wrong."), 401
        self._sessions.end(self._token())
        wanted = request.args.get("next", "")
        response = flask.redirect(wanted if _OWN_PATH.fullmatch(wanted) else "/", 303)
        token = self._sessions.begin(account)
        response.set_cookie(self._cookie, token, httponly=True, samesite="Lax", secure=self._access.is_https)
        return response

    def _sign_out(self) -> ResponseReturnValue:
        self._sessions.end(self._token())
        response = flask.redirect(SIGN_IN, 303)
        response.delete_cookie(self._cookie, httponly=True, samesite="Lax", secure=self._access.is_https)
        return response

    def _check(self, name: str, password: str) -> Account | None:
        key, address = name_key(name)[:LONGEST_NAME], self._address()
        if wait := ceil(self._addresses.admit(address) or self._names.admit(key)):
            raise TooManyRequests(f"Too many wrong tries. Wait {wait} s.", retry_after=wait)
        account = self._accounts.check(name, password)
        if account is None:
            # The name is left out: people type their password there by mistake.
            _log.warning("A wrong name or password came from %r", address)
            return None
        self._names.excuse(key)
        self._addresses.excuse(address)
        return account

    def _address(self) -> str:
        """A proxy adds the address that it saw to the end of whatever the client claimed."""
        address = request.access_route[-1:] if self._access.public_origin else [request.remote_addr or ""]
        return "".join(address)[:64]

    def _token(self) -> str:
        return request.cookies.get(self._cookie, "")


def signed_in_as(user: User) -> Component | None:
    """For the navigation bar."""
    if user.name is None:
        return None
    who = html.Span(f"{user.name}, {'officer' if user.may_write else 'viewer'}")
    return html.Form([who, html.Button("Sign out")], action=SIGN_OUT, method="POST", className="user")
