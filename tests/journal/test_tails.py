from hypothesis import given, settings
from hypothesis import strategies as st

from railtwin.infra.ingest import ingest_events
from railtwin.infra.journal import Journal, scratch_journal, tails
from railtwin.infra.journal.writer import retract
from tests.journal.evidence import T0, track

second = st.integers(0, 12)
files = st.lists(st.tuples(st.lists(second, min_size=1, max_size=9), st.booleans()), min_size=1, max_size=5)


@settings(max_examples=25)
@given(files, second, second)
def test_a_journal_that_keeps_tails_reads_what_any_other_does(monkeypatch, files, first, last):
    monkeypatch.setattr(tails, "_KEPT", 3)
    monkeypatch.setattr(tails, "_MOST_NEW", 5)
    periods = [(None, None), (T0 + first * 1_000, None), (T0 + first * 1_000, T0 + last * 1_000)]
    with scratch_journal() as plain, Journal.open(plain.location) as follower:
        follower.keep_tails()
        positions = []
        for number, (seconds, retracted) in enumerate(files, 1):
            ingest_events(plain, [track(it, name=f"{number}T") for it in seconds], f"file {number}")
            positions.append(plain.head())
            if retracted:
                retract(plain, number, "a mistake")
            [stream] = plain.streams(positions[0])
            for upto in (None, *positions):
                for period in periods:
                    for reverse in (False, True):
                        ours, theirs = (
                            list(it.read(stream, *period, upto=upto, reverse=reverse, expected=2))
                            for it in (follower, plain)
                        )
                        assert ours == theirs


def test_the_newest_events_are_read_without_asking_the_database(journal, monkeypatch):
    ingest_events(journal, [track(second) for second in range(200)], "a file")
    journal.keep_tails()
    [stream], head = journal.streams(), journal.head()
    next(journal.read(stream, upto=head, reverse=True))
    monkeypatch.setattr(journal.database, "query", None)

    assert len(list(journal.read(stream, T0 + 150_000, upto=head))) == 50
