"""Checks what a user's rule declares, and makes of it one whose findings say whose they are."""

import inspect
import re
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

from pydantic import TypeAdapter

from railtwin.domain.books import Clause
from railtwin.domain.errors import RailtwinError
from railtwin.domain.findings import USERS_RULE, Finding, Severity
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.timeline import RecordEnded
from railtwin.domain.twin import Twin

_CODE = re.compile(r"[a-z][a-z0-9_]*")


class UnstorableError(Exception):
    """A checkpoint would lose what the rule remembers."""


class UsersRule(Rule):
    #: Its file, or its module, and the SHA-256 of its source.
    origin: ClassVar[str]
    digest: ClassVar[str]

    @classmethod
    def citation(cls) -> str:
        return f"User's own rule, not railtwin's ({cls.origin}, {cls.digest[:12]})"

    def report(self, twin: Twin, *said: Any, **more: Any) -> None:
        super().report(twin, *said, **more)
        if isinstance(raised := twin.output[-1], Finding):
            twin.output[-1] = replace(raised, clause=self.citation())

    @on(RecordEnded)
    def _check_memory(self, twin: Twin, _: RecordEnded) -> None:
        adapter = TypeAdapter(type(self))
        recalled = adapter.validate_json(adapter.dump_json(self))
        declared = {it.name for it in fields(self)}
        if lost := [
            it for it, held in vars(self).items() if it not in declared or getattr(recalled, it) != held
        ]:
            raise UnstorableError(f"declare {', '.join(lost)} as a field of the dataclass, with its type")


def marked(rule: type[Rule], origin: str, digest: str) -> type[UsersRule]:
    if problem := _problem(rule):
        raise RailtwinError(f"{origin}: the rule {rule.__name__} {problem}")
    title = str(getattr(rule, "title", rule.code.replace("_", " ")))
    described = " ".join((vars(rule).get("__doc__") or "").split())
    # A dataclass with no docstring is given its signature for one.
    described = title if not described or described.startswith(f"{rule.__name__}(") else described
    declared = {
        "__doc__": described,
        "__module__": __name__,
        "code": USERS_RULE + rule.code,
        "title": f"User's rule: {title}",
        "severity": Severity(rule.severity),
        "requires": str(getattr(rule, "requires", described)),
        "watches": str(getattr(rule, "watches", "other")),
        "clauses": (Clause("railtwin", "users' rules"),),
        # Trends and the failure register are of railtwin's own rules alone.
        "is_failure": False,
        "origin": origin,
        "digest": digest,
    }
    return dataclass(init=False)(type(rule.__name__, (UsersRule, rule), declared, stored_as=declared["code"]))


def _problem(rule: type[Rule]) -> str | None:
    if not (isinstance(code := getattr(rule, "code", None), str) and _CODE.fullmatch(code)):
        return "needs a `code` of small letters, digits and underscores"
    if getattr(rule, "severity", None) not in list(Severity):
        return f"needs a `severity`: {', '.join(Severity)}"
    if not rule.listens:
        return "listens for nothing: mark a method with `@on`"
    known = {*rule.__dataclass_fields__}
    for name, kind in inspect.get_annotations(rule).items():
        if name not in known and "ClassVar" not in str(kind):
            return f"needs `@dataclass`, or else every station would share its `{name}`"
    return None
