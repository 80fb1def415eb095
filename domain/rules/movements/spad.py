"""Passing a signal at danger, and a signal that went to danger too late for the train."""

from railtwin.domain.aggregates.trains.automatic import prescribed_stop
from railtwin.domain.aggregates.trains.outcomes import Outcome
from railtwin.domain.aggregates.trains.passing import Passing, SignalPassed, Unseen
from railtwin.domain.aggregates.trains.put_backs import Cause, Why
from railtwin.domain.aggregates.trains.train import named
from railtwin.domain.aggregates.trains.ways import landmarks_of
from railtwin.domain.books import Clause
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.domain.findings import NeedsRegister, Severity
from railtwin.domain.moments import MINUTE, Millis, spoken
from railtwin.domain.parts import on
from railtwin.domain.rules.base import Rule
from railtwin.domain.twin import Twin

_UNCHECKED = "No train signal register covers this day, so written authority was not checked."
#: A signal put back this lately is worth a remark, which decides nothing.
_LATELY: Millis = 5 * MINUTE

_CAUSES = {
    Cause.BUTTON: "It was put back by button: {} was pressed.",
    Cause.SUPPLY: "It went back as the {} supply was interrupted.",
    Cause.POINTS: "It went back as points {} lost their detection.",
    Cause.GATE: "It went back as gate {} was opened.",
    Cause.TRACK: "It went back as track {} dropped.",
}


class Spad(Rule):
    """A train passes a stop signal at ON, with no calling-on or shunt aspect and no written authority.

    A stop signal with no light counts as at ON. A shunt signal on its own post holds only shunting moves.
    An automatic signal may be passed after the prescribed stop.
    """

    code = "spad"
    severity = Severity.CRITICAL
    title = "Signal passed at danger"
    clauses = (
        Clause("swr-451", "6.8(a) and (b)"),
        Clause("swr-03", "Appendix B, 10.0"),
        Clause("sem", "passing a signal at danger"),
    )
    requires = (
        "A train passes a stop signal at ON only on a calling-on or shunt aspect, "
        "or on a written authority for that signal."
    )
    watches = "signal"
    inputs = ("track", "signal")

    @on(SignalPassed)
    def check(self, twin: Twin, fact: SignalPassed) -> None:
        passing, is_spad = fact.passing, fact.outcome is Outcome.SPAD
        is_covered = passing.is_signalled or (passing.authority and not passing.authority_may_be_later)
        may_be_spad = fact.outcome is Outcome.NOT_JUDGED and not is_covered
        if not (is_spad or may_be_spad):
            return
        register = NeedsRegister(AuthorityIssued.register_name, (twin.station,), _UNCHECKED)
        self.report(
            twin,
            passing.signal,
            _as_shown(twin, passing) if is_spad else f"{_seen(twin, passing)}, but {passing.why(fact.row)}.",
            passing.evidence,
            began=passing.mark,
            train=passing.number,
            section=landmarks_of(twin.layout).leads_into.get(passing.signal),
            needs=register if is_spad else None,
            judged=is_spad,
            is_timed=_had_to_stop(twin, passing),
        )


class SignalPutBackInFace(Rule):
    """A signal goes back to ON within 60 s before a train passes it, too late for the train to stop.

    The finding says how long before, and why: a button, a track, points, a gate or the supply. The loco
    pilot gets no `spad`.
    """

    code = "signal_put_back_in_face"
    severity = Severity.CRITICAL
    title = "Signal put back in the face of a train"
    clauses = (Clause("railtwin", "replacement of signals"),)
    requires = "A signal that is off for an approaching train stays off, except to avert an accident."
    watches = "signal"
    inputs = ("track", "signal")

    @on(SignalPassed)
    def check(self, twin: Twin, fact: SignalPassed) -> None:
        passing, went_back = fact.passing, fact.passing.put_back
        if fact.outcome is not Outcome.PUT_BACK or went_back is None:
            return
        before = f"{'' if passing.is_exact else 'at most '}{spoken(passing.mark.at - went_back.mark.at)}"
        message = (
            f"{_passed(twin, passing)}. {went_back.signal} had been off until "
            f"{twin.clock(went_back.mark.at)}, {before} before. {_in_words(went_back.why)}"
        )
        cause = [went_back.why.mark] if went_back.why else []
        self.report(
            twin,
            went_back.signal,
            message + _if_unproved(passing),
            [went_back.cleared, *cause, went_back.mark, *passing.evidence],
            began=passing.mark,
            train=passing.number,
            section=landmarks_of(twin.layout).leads_into.get(passing.signal),
        )


def _had_to_stop(twin: Twin, passing: Passing) -> bool:
    """At an automatic signal at ON, which may be passed after the prescribed stop."""
    return twin.layout.signal[passing.signal].kind == "automatic" and passing.held_from is not None


def _passed(twin: Twin, passing: Passing) -> str:
    when = f"{'at' if passing.is_exact else 'by'} {twin.clock(passing.mark.at)}"
    tracks = f"from {passing.behind} onto {passing.ahead}" if passing.behind else f"onto {passing.ahead}"
    return f"{named(passing.number)} passed {passing.signal} {when}, {tracks}"


def _as_shown(twin: Twin, passing: Passing) -> str:
    showing = "showed no light, which counts as ON" if passing.aspect == "dark" else "was at ON"
    sentences = [f"{_passed(twin, passing)}, while the signal {showing}."]
    if passing.held_from and _had_to_stop(twin, passing):
        stop, _ = prescribed_stop(twin.layout, passing.mark.at)
        sentences.append(
            f"It had been in rear of the signal at ON for {spoken(passing.mark.at - passing.held_from.at)}, "
            f"too short for the prescribed stop of {spoken(stop)}."
        )
    sentences.append("No calling-on or shunt aspect and no written authority for it is on record.")
    went_back = passing.put_back
    if went_back and went_back.is_seen and (since := passing.mark.at - went_back.mark.at) <= _LATELY:
        sentences.append(f"{went_back.signal} had been off until {spoken(since)} before.")
    return " ".join(sentences) + _if_unproved(passing)


def _if_unproved(passing: Passing) -> str:
    if passing.proved:
        return ""
    return (
        f" Only {passing.ahead} shows it: no further movement followed, "
        "so a failure of that track should be ruled out."
    )


def _in_words(why: Why | None) -> str:
    return _CAUSES[why.cause].format(why.equipment) if why else "Why it went back is unknown."


def _seen(twin: Twin, passing: Passing) -> str:
    when = twin.clock(passing.mark.at)
    if passing.behind and passing.rear_cleared == passing.mark:
        return f"{passing.behind}, in rear of {passing.signal}, cleared at {when}"
    where = "on a route from" if passing.unseen is Unseen.PLACE else "beyond"
    when = f"{'at' if passing.is_exact else 'by'} {when}"
    return f"{passing.ahead}, {where} {passing.signal}, showed occupied {when}"
