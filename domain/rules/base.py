"""The shape of a rule."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from railtwin.domain.books import Clause, cite
from railtwin.domain.findings import Finding, NeedsRegister, Restoration, Severity
from railtwin.domain.flaws import INFERRED
from railtwin.domain.moments import Mark, Millis
from railtwin.domain.parts import Observer
from railtwin.domain.twin import Twin

_INFERRED = "It rests on a state that is inferred from an input's first change in the export."


@dataclass
class Rule(Observer):
    """One clause, checked. A subclass's docstring says when it is raised, and goes into the catalogue."""

    code: ClassVar[str]
    severity: ClassVar[Severity]
    title: ClassVar[str]
    clauses: ClassVar[tuple[Clause, ...]]
    #: What the clause requires, in a sentence.
    requires: ClassVar[str]
    #: The kind of equipment that is a finding's subject: signal, track, point, route, section, gate...
    watches: ClassVar[str]
    #: The event types without which it can never be raised.
    inputs: ClassVar[tuple[str, ...]] = ()
    #: A failure of equipment, which trends count, as against something that was done.
    is_failure: ClassVar[bool] = False
    #: Its findings say that a short wait was cut shorter, as a clock that was put back would make it seem.
    is_timed: ClassVar[bool] = False

    def report(
        self,
        twin: Twin,
        subject: str,
        message: str,
        evidence: Iterable[Mark],
        *,
        began: Mark | None = None,
        at: Millis | None = None,
        train: str | None = None,
        section: str | None = None,
        needs: NeedsRegister | None = None,
        judged: bool = True,
        is_timed: bool = False,
    ) -> None:
        """Raise a finding. It takes its id, and its moment unless given `at`, from the event that `began` it.

        By default that is the evidence at the moment `at`, or else the event or timer's evidence in hand.
        It must be the same event however much more of the record is known.
        """
        marks = sorted((mark for mark in evidence if mark.id), key=lambda mark: mark.at)
        began = began or (twin.mark if at is None else _evidence_at(at, marks))
        if any(mark.caveat == INFERRED for mark in marks):
            # Nothing says how long an inferred state had lasted, and one lost row would have made it up.
            is_grave = self.is_failure or self.severity is Severity.CRITICAL
            if judged and is_grave and began.caveat == INFERRED:
                judged, message = False, f"How {subject} stood is only inferred, from its first change."
            else:
                message = f"{message} {_INFERRED}"
        finding = Finding(
            rule=self.code,
            severity=self.severity,
            at=began.at if at is None else at,
            station=twin.station,
            subject=subject,
            message=message,
            clause=cite(self.clauses, twin.layout, twin.layouts.values()),
            evidence=tuple(dict.fromkeys(mark.id for mark in marks)),
            decided_at=twin.now,
            train=train,
            section=section,
            needs=needs,
            judged=judged,
            provisional=twin.closing,
            is_failure=self.is_failure,
            origin=began.id,
            is_timed=is_timed or self.is_timed,
        )
        twin.output.append(finding)

    def cannot_judge(self, twin: Twin, subject: str, why: str, evidence: Iterable[Mark] = ()) -> None:
        self.report(twin, subject, why, [*evidence, twin.mark], judged=False)

    def restored(self, twin: Twin, subject: str) -> None:
        """A failure that this rule reported is over."""
        twin.record(Restoration(twin.now, subject, twin.mark.id, self.code))


def _evidence_at(at: Millis, marks: list[Mark]) -> Mark:
    """The first that was cited of that moment, or else of the latest moment before it."""
    return max((mark for mark in marks if mark.at <= at), key=lambda mark: mark.at, default=Mark(at, "", ""))
