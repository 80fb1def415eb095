"""Who is signed in. It is kept in memory, so there is no key to guard, and a restart signs everyone out."""

import secrets
from collections.abc import Callable
from threading import Lock
from time import time
from typing import NamedTuple

from railtwin.infra.accounts import Account, Accounts

#: A shift, in seconds.
LIFETIME = 12 * 3_600
_MOST_EACH = 20


class _Session(NamedTuple):
    account: Account
    ends: float


class Sessions:
    def __init__(self, accounts: Accounts, clock: Callable[[], float] = time) -> None:
        self._accounts = accounts
        self._clock = clock
        self._open: dict[str, _Session] = {}
        self._lock = Lock()

    def begin(self, account: Account) -> str:
        token, now = secrets.token_urlsafe(32), self._clock()
        with self._lock:
            self._open = {key: session for key, session in self._open.items() if session.ends > now}
            own = [key for key, session in self._open.items() if session.account == account]
            if len(own) >= _MOST_EACH:
                del self._open[own[0]]
            self._open[token] = _Session(account, now + LIFETIME)
        return token

    def account(self, token: str) -> Account | None:
        """A session ends when its user is removed, or given a new password or role."""
        session = self._open.get(token)
        if session is None or session.ends <= self._clock():
            return None
        return session.account if session.account in self._accounts.all() else None

    def end(self, token: str) -> None:
        with self._lock:
            self._open.pop(token, None)
