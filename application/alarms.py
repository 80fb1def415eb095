"""What a person on watch does about an alarm."""

from collections.abc import Collection

from railtwin.application.casework import Casework, Matter, again_if_overtaken
from railtwin.application.reviews import in_full
from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.alarms import AlarmAcknowledged
from railtwin.domain.findings import Finding
from railtwin.projections.live.watch import Watch


class Alarm(Matter):
    decisions = (AlarmAcknowledged,)
    key = "finding"

    def acknowledge(self, finding: Finding, by: str) -> None:
        """The first to acknowledge it is the one on record."""
        if not self.history:
            self.decide(AlarmAcknowledged.model_validate(in_full(finding)), by)


@again_if_overtaken
def acknowledge(watch: Watch, ids: Collection[str], by: str) -> None:
    shown = {it.id: it for it in watch.outlook().alarms if it.id in ids}
    if not shown:
        raise RailtwinError("That alarm no longer stands: later evidence has changed it.")
    casework = Casework(watch.journal)
    # The outlook also knows what was acknowledged under a finding's former id.
    unseen = [(casework.load(Alarm, it.finding.id), it) for it in shown.values() if not it.acknowledged]
    for alarm, it in unseen:
        alarm.acknowledge(it.finding, by)
    casework.save(*(alarm for alarm, _ in unseen))
    watch.look_again()
