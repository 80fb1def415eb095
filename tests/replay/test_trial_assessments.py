"""A trial of other clocks leaves the real timeline's assessment where it was."""

from datetime import UTC, datetime

from railtwin.domain.events.raw import RelayObserved
from railtwin.domain.moments import EARLIEST, MINUTE
from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import scratch_journal
from railtwin.replay.derived.assessments import assessment_of
from railtwin.replay.offsets.trial import Shift, Trial
from railtwin.replay.timeline.merged import Timeline


def test_only_a_shifted_source_is_assessed_again():
    at = datetime(2026, 3, 1, tzinfo=UTC)
    row = RelayObserved(at=at, source="AAA-DL", station="AAA", relay="1TPR", state="up")

    def assessed(timeline):
        return assessment_of(timeline, *timeline.sources("AAA"))

    def shifting(source):
        return Trial(journal, journal.head(), "a trial", (Shift(source, EARLIEST, MINUTE),))

    with scratch_journal() as journal:
        ingest_events(journal, [row], "one row")
        real = assessed(Timeline(journal))

        assert assessed(shifting("AAA-DL")) is not real
        assert assessed(shifting("BBB-DL")) is real
        assert assessed(Timeline(journal)) is real
