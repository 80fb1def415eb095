"""Who is making the request in hand."""

from dataclasses import dataclass

import flask
from werkzeug.exceptions import Forbidden


@dataclass(frozen=True)
class User:
    #: None where there is no login: they then sign what they write with a name of their choice.
    name: str | None
    may_write: bool


#: Where there is no login, whoever can reach the loopback address owns the store.
OWNER = User(name=None, may_write=True)
#: Not signed in, on one of the few routes that allow it.
STRANGER = User(name=None, may_write=False)


def current_user() -> User:
    """The guard in `access` has turned away anyone else."""
    user: User = flask.g.get("user", OWNER) if flask.has_request_context() else OWNER
    return user


def require_writer() -> User:
    user = current_user()
    if not user.may_write:
        raise Forbidden("Only an officer may add to the record.")
    return user
