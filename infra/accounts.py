"""Who may sign in. They are kept in a file of their own, so that no copy of a store carries a password."""

import unicodedata
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from werkzeug.security import check_password_hash, generate_password_hash

from railtwin.domain.errors import BadInputError, RailtwinError, WrongCallError
from railtwin.infra.outputs import write_whole

SHORTEST_PASSWORD, LONGEST_PASSWORD = 12, 1_000
LONGEST_NAME = 100
_METHOD = "scrypt:32768:8:1"
#: No password has this hash. Checking against it takes as long as against a user's.
_NOBODYS_HASH = f"{_METHOD}$nobody$0"

Role = Literal["viewer", "officer"]


class Account(BaseModel):
    model_config = ConfigDict(frozen=True)

    name: str = Field(min_length=1, max_length=LONGEST_NAME)
    role: Role
    password_hash: str = Field(pattern=r"^scrypt:\d+:\d+:\d+\$\w+\$[0-9a-f]+$", repr=False)


class _Contents(BaseModel):
    format: Literal[1] = 1
    users: list[Account]


def name_key(name: str) -> str:
    """Names that differ only in case or spacing are one name."""
    return " ".join(_normal(name).casefold().split())


def _normal(text: str) -> str:
    """Keyboards differ in how they compose a letter with its marks."""
    return unicodedata.normalize("NFKC", text)


class Accounts:
    """The file is read afresh each time, so a change holds at once in a running server."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def all(self) -> list[Account]:
        try:
            return _Contents.model_validate_json(self.path.read_bytes().removeprefix(b"\xef\xbb\xbf")).users
        except FileNotFoundError:
            return []
        except ValidationError as error:
            problem = error.errors()[0]
            cause = ": ".join(filter(None, [".".join(map(str, problem["loc"])), problem["msg"]]))
            raise BadInputError(f"not a file of users ({cause})", str(self.path)) from None

    def named(self, name: str) -> Account | None:
        return next((account for account in self.all() if name_key(account.name) == name_key(name)), None)

    def check(self, name: str, password: str) -> Account | None:
        account = self.named(name)
        is_right = check_password_hash(account.password_hash if account else _NOBODYS_HASH, _normal(password))
        return account if is_right else None

    def put(self, name: str, role: Role, password: str) -> None:
        name = " ".join(name.split())
        # HTTP Basic cannot carry a colon in a name.
        if not 0 < len(name) <= LONGEST_NAME or ":" in name or not name.isprintable():
            raise WrongCallError(f"a name has 1 to {LONGEST_NAME} printable characters, and no colon")
        if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
            raise RailtwinError(f"a password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters")
        account = Account(
            name=name, role=role, password_hash=generate_password_hash(_normal(password), _METHOD)
        )
        self._write([*self._all_but(name), account])

    def remove(self, name: str) -> None:
        if self.named(name) is None:
            raise RailtwinError(f"{self.path} has no user {name!r}; `railtwin user list` shows them")
        self._write(self._all_but(name))

    def _all_but(self, name: str) -> list[Account]:
        return [account for account in self.all() if name_key(account.name) != name_key(name)]

    def _write(self, accounts: list[Account]) -> None:
        contents = _Contents(users=sorted(accounts, key=lambda account: name_key(account.name)))
        self.path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(self.path, contents.model_dump_json(indent=2).encode() + b"\n", mode=0o600)
