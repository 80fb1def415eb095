from datetime import UTC

from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.events.yard import SignalObserved
from railtwin.domain.layout.station import Layout
from railtwin.infra.ingest import ingest_events, ingest_files
from railtwin.infra.journal import Journal, Stream
from railtwin.infra.journal.writer import record, retract
from tests.journal.evidence import START, T0, replayed, seconds, track, tracks, write


def test_events_come_back_as_they_went_in_whatever_the_order_of_files(journal):
    ingest_events(journal, tracks(100, 299), "later")
    ingest_events(journal, tracks(0, 99), "earlier")
    [stream] = journal.streams()

    assert [stored.event() for stored in journal.read(stream)] == tracks(0, 299)
    assert list(journal.read(stream, reverse=True)) == replayed(journal)[::-1]
    for reverse in (False, True):
        found = journal.read(stream, T0 + 98_000, T0 + 101_000, reverse=reverse)
        assert sorted(stored.at - T0 for stored in found) == [98_000, 99_000, 100_000, 101_000]


def test_one_timestamp_keeps_its_files_order_across_pages(journal):
    events = [track(0, name=f"{number * 37 % 200}T") for number in range(200)]
    ingest_events(journal, events, "burst")
    [stream] = journal.streams()

    assert [stored.event() for stored in journal.read(stream)] == events
    assert [stored.event() for stored in journal.read(stream, reverse=True)] == events[::-1]


def test_a_position_shows_the_store_as_it_stood(journal, monkeypatch):
    clock = [5_000]
    monkeypatch.setattr("railtwin.infra.journal.chain.now", lambda: clock[0])
    signal = SignalObserved(at=START, source="UDPR-DL", station="UDPR", signal="S-1", aspect="G")
    ingest_events(journal, tracks(1, 2), "first")
    clock[0] = 6_000
    ingest_events(journal, [signal], "second")
    clock[0] = 7_000
    retract(journal, 1, "the wrong day")
    moments = [journal.position_at(time) for time in (4_999, 5_000, 6_500, 7_000)]

    assert [seconds(journal, upto) for upto in moments] == [[], [1, 2], [0, 1, 2], [0]]
    types = [{kind for stream in journal.streams(upto) for kind in stream.types} for upto in moments]
    assert types == [set(), {"track"}, {"track", "signal"}, {"signal"}]
    assert [it.status for it in journal.ingests(moments[1])] == ["stored"]
    assert [it.status for it in journal.ingests()] == ["retracted", "stored"]


def test_times_of_receipt_never_go_back(local, monkeypatch):
    for time in (9_000, 1_000):
        monkeypatch.setattr("railtwin.infra.journal.chain.now", lambda time=time: time)
        [recorded] = record(local, LayoutAdded(layout=Layout(code="NEW")))
    assert recorded.recorded_at == 9_000


def test_changes_name_only_the_streams_and_periods_touched(journal):
    ingest_events(journal, tracks(0, 50), "here")
    before = journal.head()
    ingest_events(journal, tracks(7, 9, station="BRRI"), "there")
    between = journal.head()
    retract(journal, 2, "a test file")

    there = (Stream("BRRI", "BRRI-DL", frozenset({"track"})), T0 + 7_000, T0 + 9_000)
    assert journal.changes(before, between) == journal.changes(between, journal.head()) == [there]
    assert journal.changes(before, journal.head()) == []


def test_counts_leave_out_what_is_retracted(journal):
    ingest_events(journal, tracks(0, 14), "kept")
    ingest_events(journal, tracks(10, 29), "mistaken")
    [stream] = journal.streams()
    assert journal.counts(stream, T0, T0 + 60_000, 10_000) == {T0: 10, T0 + 10_000: 10, T0 + 20_000: 10}

    retract(journal, 2, "mistaken")
    assert journal.counts(stream, T0, T0 + 60_000, 10_000) == {T0: 10, T0 + 10_000: 5}


def test_an_id_leads_to_its_raw_row_in_a_file_that_counts(journal, tmp_path, small_batches):
    first, second = write(tmp_path / "a.jsonl", *tracks(0, 6)), write(tmp_path / "b.jsonl", *tracks(5, 9))
    ingest_files(journal, [first, second])
    ids = [stored.id for stored in replayed(journal)]

    found = journal.evidence([ids[6], ids[8], "0" * 32, "no id"])
    assert [(it.file, it.row, it.event) for it in found.values()] == [
        (str(first), 7, track(6)),
        (str(second), 4, track(8)),
    ]
    assert found[ids[6]].raw == first.read_text("utf-8").splitlines()[6]

    retract(journal, 1, "the wrong file")
    found = journal.evidence([ids[0], ids[6]])
    assert [(it.file, it.row, it.counts) for it in found.values()] == [
        (str(first), 1, False),
        (str(second), 2, True),
    ]


def test_an_id_depends_on_the_instant_and_not_on_how_it_is_written(local):
    ingest_events(local, [track(0, seq=7)], "local time")
    summary = ingest_events(local, [track(0, seq=7).model_copy(update={"at": START.astimezone(UTC)})], "UTC")

    assert (summary.new, summary.duplicate) == (0, 1)


def test_decisions_are_seen_by_another_process_in_their_order(journal, store):
    layout = LayoutAdded(layout=Layout(code="NEW", name="नया नगर", zone="Europe/London"))
    with Journal.open(store) as other:
        assert other.directory().resolve("NEW") is None
        [first] = record(journal, layout, by="An Officer")
        [second] = record(journal, InputMapAdded(station="NEW", inputs=()))

        assert other.decisions() == [first, second]
        assert other.decisions(InputMapAdded, upto=first.position) == []
        assert other.directory().resolve("नया नगर") == "NEW"
        assert other.directory(0).resolve("NEW") is None


def test_a_reader_of_derived_tables_sees_one_snapshot(journal):
    database = journal.database
    with database.transaction(write=True) as tx:
        tx.execute(f"CREATE TABLE derived (name TEXT, data {database.blob_type})")
        tx.executemany("INSERT INTO derived VALUES (?, ?)", [("50%?", b"\0")])
    with database.transaction() as reading:
        query = "SELECT name, data FROM derived WHERE name LIKE '5%?' AND name <> ?"
        assert reading.execute(query, [""]) == [("50%?", b"\0")]
        with database.transaction(write=True) as tx:
            tx.execute("DELETE FROM derived")
        assert reading.execute(query, [""]) == [("50%?", b"\0")]
