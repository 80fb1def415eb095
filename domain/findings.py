"""What observers make of the record: findings, and the plain records that projections are built on."""

import hashlib
import json
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, TypeVar, dataclass_transform

from railtwin.domain.books import is_in_force
from railtwin.domain.moments import Millis

#: The code of a rule that a user wrote begins so, and can thus never be one of railtwin's.
USERS_RULE = "user:"


class Severity(StrEnum):
    CRITICAL = "critical"
    WARNING = "warning"
    INFO = "info"

    @property
    def rank(self) -> int:
        """The worst sorts first."""
        return list(Severity).index(self)


class NeedsRegister(NamedTuple):
    """The finding rests on an entry being absent, which means something only on a day the register covers."""

    #: An observation's `register_name`.
    register: str
    #: Any one of these stations' registers will do.
    stations: tuple[str, ...]
    #: With no register the finding stands, and this is added to it. None: it is then not judged.
    caveat: str | None = None


@dataclass(frozen=True, slots=True)
class Finding:
    rule: str
    severity: Severity
    #: When it happened.
    at: Millis
    station: str
    subject: str
    message: str
    clause: str
    evidence: tuple[str, ...]
    #: When the record showed enough to say so.
    decided_at: Millis
    train: str | None = None
    section: str | None = None
    needs: NeedsRegister | None = None
    #: False where the rule could not be judged; `message` then says why.
    judged: bool = True
    #: The record ends before the time allowed for contrary evidence.
    provisional: bool = False
    #: A failure of equipment, as against something that was done.
    is_failure: bool = False
    #: Its subject stood under a disconnection notice.
    under_notice: bool = False
    #: The id of the event that started it; empty where the mere passing of time did.
    origin: str = ""
    #: It says that a wait of a minute or two was too short.
    is_timed: bool = False

    @property
    def clause_in_force(self) -> bool:
        """False where the clause is of a book that does not bind the station, and is only for comparison."""
        return is_in_force(self.clause)

    @property
    def is_users(self) -> bool:
        return self.rule.startswith(USERS_RULE)

    @property
    def id(self) -> str:
        """The same as its evidence grows, and after a rebuild or a clock correction."""
        identity = (self.rule, self.station, self.subject, self.section, self.origin or self.at)
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]


@dataclass_transform(frozen_default=True)
@dataclass(frozen=True)
class Record:
    """A row for a projection. Each kind is a subclass, and so a frozen dataclass, with a name of its own."""

    at: Millis

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True)(cls)


R = TypeVar("R", bound=Finding | Record)


class CitedRecord(Record):
    subject: str
    #: The id of the event that shows it.
    evidence: str


class StateRecord(CitedRecord):
    state: str


class Restoration(CitedRecord):
    rule: str
