"""What the signal engineer writes about a failure."""

from datetime import tzinfo

from railtwin.application.casework import Casework, Matter, again_if_overtaken
from railtwin.application.checks import validated
from railtwin.domain.errors import WrongCallError
from railtwin.domain.moments import MINUTE, Millis, to_datetime
from railtwin.infra.journal import Journal
from railtwin.infra.journal.chain import now
from railtwin.projections.trends.failures import Failure
from railtwin.projections.trends.follow_ups import STEPS
from railtwin.replay.times import When, parse_time


class FailureFollowUp(Matter):
    """Its cause, the action taken and the closing remark. Each may be written again."""

    decisions = tuple(STEPS.values())
    key = "finding"

    def take_step(self, failure: Failure, step: str, text: str, by: str, done: Millis) -> None:
        if step not in STEPS:
            raise WrongCallError(f"a step is one of {', '.join(STEPS)}")
        named = {"finding": failure.id, "station": failure.asset.station, "subject": failure.asset.subject}
        times = {"began": to_datetime(failure.start), "done": to_datetime(done)}
        self.decide(validated(STEPS[step], {**named, **times, "text": text}), by)


@again_if_overtaken
def follow_up(
    journal: Journal, failure: Failure, step: str, text: str, by: str, done: When | None = None
) -> None:
    """An action is taken to have been `done` when the failure ended, unless told otherwise."""
    casework, zone = Casework(journal), journal.directory().layout(failure.asset.station).tzinfo
    matter = casework.load(FailureFollowUp, failure.id)
    matter.take_step(
        failure, step, text, by, failure.end if done is None else _done_at(failure, step, done, zone)
    )
    casework.save(matter)


def _done_at(failure: Failure, step: str, done: When, zone: tzinfo) -> Millis:
    """A time may be given to the minute, and a date alone for the day of the failure."""
    at, latest = parse_time(done, zone), parse_time(done, zone, end_of_day=True)
    if step != "action":
        return at
    if at > now() + MINUTE:
        raise WrongCallError(f"the action cannot have been done at {done}, which is in the future")
    if latest < failure.start - failure.start % MINUTE:
        began = f"{to_datetime(failure.start, zone):%Y-%m-%d %H:%M:%S}"
        raise WrongCallError(
            f"the action cannot have been done at {done}, before the failure began at {began}"
        )
    return max(at, failure.start)
