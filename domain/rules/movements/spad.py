"""Passing a signal at danger."""

from railtwin.domain.aggregates.trains.passing import Doubt, Passing, SignalPassedAtOn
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
#: A signal put back this lately is worth a remark: the loco pilot may have seen it off.
_LATELY: Millis = 2 * MINUTE

_WHY_NOT_JUDGED = {
    Doubt.ASPECT_UNKNOWN: "the record does not show the signal's aspect as the train came up to it",
    Doubt.SUBSIDIARY_UNKNOWN: "the calling-on or shunt signal below it may have been off",
    Doubt.JUST_PUT_BACK: "the signal had only just gone back to ON, too late to be sure that it was seen",
    Doubt.DARK_BUT_CLEARED: "the signal had been cleared, though the record shows no lamp lit",
    Doubt.ALREADY_PAST: "the train may have been past the signal before the record began",
    Doubt.HUT_CLOSED: "the hut was closed for single-line working, and other stations gave the authorities",
    Doubt.TRACK_MAY_HAVE_FAILED: "no movement followed at once, and a failed track would look the same",
}


class Spad(Rule):
    """A train passes a stop signal at ON, with no calling-on or shunt aspect and no written authority.

    A stop signal with no light counts as at ON. A shunt signal on its own post holds only shunting moves.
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

    @on(SignalPassedAtOn)
    def check(self, twin: Twin, fact: SignalPassedAtOn) -> None:
        passing = fact.passing
        if passing.authority:
            return
        register = NeedsRegister(AuthorityIssued.register_name, (twin.station,), _UNCHECKED)
        self.report(
            twin,
            passing.signal,
            _in_doubt(twin, passing, passing.doubt) if passing.doubt else _as_shown(twin, passing),
            passing.evidence,
            at=passing.mark.at,
            train=passing.number,
            section=_section_entered(twin, passing),
            needs=None if passing.doubt else register,
            judged=passing.doubt is None,
        )


def _as_shown(twin: Twin, passing: Passing) -> str:
    showing = "showed no light, which counts as ON" if passing.aspect == "dark" else "was at ON"
    when = f"{'at' if passing.is_exact else 'by'} {twin.clock(passing.mark.at)}"
    tracks = f"from {passing.behind} onto {passing.ahead}" if passing.behind else f"onto {passing.ahead}"
    sentences = [
        f"{named(passing.number)} passed {passing.signal} {when}, {tracks}, while the signal {showing}.",
        "No calling-on or shunt aspect and no written authority for it is on record.",
    ]
    if passing.put_back and (since := passing.mark.at - passing.put_back.at) <= _LATELY:
        sentences.append(f"The signal had been off until {spoken(since)} before.")
    if passing.proved is None:
        sentences.append(
            f"Only {passing.ahead} shows it: no further movement followed, "
            "so a failure of that track should be ruled out."
        )
    return " ".join(sentences)


def _in_doubt(twin: Twin, passing: Passing, doubt: Doubt) -> str:
    seen = f"{passing.ahead}, beyond {passing.signal}, showed occupied at {twin.clock(passing.mark.at)}"
    return f"{seen}, but {_WHY_NOT_JUDGED[doubt]}."


def _section_entered(twin: Twin, passing: Passing) -> str | None:
    return landmarks_of(twin.layout).leads_into.get(passing.signal)
