"""Who is making the request in hand."""

from dataclasses import dataclass

from werkzeug.exceptions import Forbidden


@dataclass(frozen=True)
class User:
    #: None where there is no login: they then sign what they write with a name of their choice.
    name: str | None
    may_write: bool


def current_user() -> User:
    """Whoever can reach the loopback address is the owner of the store."""
    return User(name=None, may_write=True)


def require_writer() -> User:
    user = current_user()
    if not user.may_write:
        raise Forbidden("Only an officer may add to the record.")
    return user
