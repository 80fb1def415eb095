import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railtwin.domain.errors import BadInputError, RailtwinError
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.layout.station import Layout
from railtwin.infra.ingest import IngestOptions, ingest_events, ingest_files, ingest_rows
from railtwin.infra.journal import Journal, scratch_journal
from railtwin.infra.journal.writer import record, retract
from railtwin.infra.readers.base import Document, ReadOptions, Row
from tests.journal.evidence import START, replayed, seconds, track, tracks, write


def interrupt_while_storing(done, total):
    if done > total * 0.7:
        raise KeyboardInterrupt


def test_the_same_file_again_adds_nothing(journal, tmp_path):
    file = write(tmp_path / "a.jsonl", *tracks(0, 9))
    once, twice = ingest_files(journal, [file, file])
    fingerprint = journal.fingerprint()
    [again] = ingest_files(journal, [file])

    assert [(it.ingest, it.new, it.duplicate) for it in (once, twice, again)] == [
        (1, 10, 0),
        (1, 0, 10),
        (1, 0, 10),
    ]
    assert journal.fingerprint() == fingerprint


@pytest.mark.parametrize("remembered", [2, 100])
def test_a_row_that_repeats_an_earlier_one_is_stored_as_if_it_stood_alone(tmp_path, monkeypatch, remembered):
    monkeypatch.setattr("railtwin.infra.readers.limits.SAYINGS", remembered)
    times = ["00Z", "01.5+00:00", "02.123456-00:30", "03:120-03:00", "04-03:00"]
    rows = [
        f"{station},{relay},UP,2026-03-10 06:0{minute}:{time}"
        for minute, (station, relay) in enumerate(
            [("Udaipura", "1TPR"), ("UDPR", "2TPR"), ("BRRI", "1TPR")] * 2
        )
        for time in times
    ]

    def stored(name, *parts):
        files = [tmp_path / f"{name}-{number}.csv" for number in range(len(parts))]
        for file, part in zip(files, parts, strict=True):
            file.write_text("\n".join(["Station,Relay,Status,Time", *part, ""]))
        with scratch_journal() as journal:
            ingest_files(journal, files)
            return [(it.id, it.body) for stream in journal.streams() for it in journal.read(stream)]

    together = stored("together", rows)
    assert len(together) == len(rows)
    assert together == stored("alone", *([row] for row in rows))


def test_overlapping_events_stay_until_every_ingest_of_them_is_retracted(journal, small_batches):
    ingest_events(journal, tracks(0, 9), "first")
    overlap = ingest_events(journal, tracks(6, 12), "second")
    assert (overlap.new, overlap.duplicate) == (3, 4)

    retract(journal, 1, "mistaken")
    assert seconds(journal) == list(range(6, 13))
    retract(journal, 2, "mistaken too")
    assert journal.streams() == []
    assert ingest_events(journal, tracks(0, 9), "first, after all").new == 10
    assert seconds(journal) == list(range(10))
    journal.verify()


def test_only_a_stored_ingest_can_be_retracted_and_only_once(local):
    ingest_events(local, tracks(0, 1), "a")
    retract(local, 1, "mistaken")
    with pytest.raises(RailtwinError, match="already retracted"):
        retract(local, 1, "again")
    with pytest.raises(RailtwinError, match="no ingest 2"):
        retract(local, 2, "unknown")


def test_an_interrupted_ingest_counts_for_nothing_and_running_it_again_finishes(journal, small_batches):
    with pytest.raises(KeyboardInterrupt):
        ingest_events(journal, tracks(0, 19), "a", IngestOptions(progress=interrupt_while_storing))
    [cut_short] = journal.ingests()
    assert (cut_short.status, cut_short.new, replayed(journal)) == ("unfinished", 12, [])
    journal.verify()

    assert ingest_events(journal, tracks(0, 19), "a").new == 20
    assert seconds(journal) == list(range(20))


def test_writers_at_once_keep_the_chain_whole_and_double_nothing(store, small_batches):
    def ingest(first):
        with Journal.open(store) as own:
            ingest_events(own, tracks(first, first + 39), f"from {first}")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(ingest, [0, 0, 20, 40]))

    with Journal.open(store) as journal:
        assert seconds(journal) == list(range(80))
        assert [it.status for it in journal.ingests()].count("stored") == 3
        codes = [it.decision.layout.code for it in journal.decisions(LayoutAdded)]
        assert sorted(codes) == ["BRRI", "TKMG", "UDPR"]
        journal.verify()


@pytest.mark.parametrize("between", [[], [track(5), track(9)]], ids=["adjacent", "apart"])
def test_identical_rows_of_one_timestamp_all_stay(local, small_batches, between):
    bobbing = [track(1, state) for state in ("occupied", "clear", "occupied", "clear", "occupied")]
    ingest_events(local, [*bobbing[:2], *between, *bobbing[2:]], "a")

    stored = replayed(local)[:5]
    assert [it.event() for it in stored] == bobbing
    assert [(it.rank, it.repeat) for it in stored] == [(0, 0), (1, 0), (2, 1), (3, 1), (4, 2)]
    assert ingest_events(local, bobbing, "b").new == 0


def test_a_repeat_that_the_sender_gave_is_kept(local):
    rows = [Row(1, "", track(0), repeat=3), Row(2, "", track(0), repeat=3)]
    summary = ingest_rows(local, Document("a", "events", iter(rows)))

    assert (summary.new, summary.duplicate, [it.repeat for it in replayed(local)]) == (1, 1, [3])
    local.verify()


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["store", "store", "cut short", "retract"]),
            st.lists(st.integers(0, 7), max_size=9),
        ),
        max_size=6,
    )
)
def test_what_is_replayed_is_always_what_the_standing_files_hold(steps):
    standing, history = {}, []
    with pytest.MonkeyPatch.context() as patch, scratch_journal() as journal:
        patch.setattr("railtwin.infra.ingest.documents.BATCH_ROWS", 3)
        for action, times in steps:
            events = [track(time, station="SOMEWHERE") for time in times]
            if action == "store" and times:
                standing[ingest_events(journal, events, "a").ingest] = times
            elif action == "retract" and standing:
                number = sorted(standing)[len(times) % len(standing)]
                retract(journal, number, "mistaken")
                del standing[number]
            elif action == "cut short" and times and times not in standing.values():
                with pytest.raises(KeyboardInterrupt):
                    ingest_events(journal, events, "a", IngestOptions(progress=interrupt_while_storing))
            most = {time: max((it.count(time) for it in standing.values()), default=0) for time in range(8)}
            history.append((journal.head(), [time for time, count in most.items() for _ in range(count)]))
        assert [(upto, seconds(journal, upto)) for upto, _ in history] == history
        journal.verify()


def test_a_bad_line_in_any_file_stores_none_of_them(local, tmp_path):
    good, bad = (
        write(tmp_path / "a.jsonl", *tracks(0, 3)),
        write(tmp_path / "b.jsonl", track(4), '{"type": "track"}'),
    )
    with pytest.raises(BadInputError, match=r"b\.jsonl, line 2"):
        ingest_files(local, [good, bad])
    assert local.head() == 0


def test_a_time_that_no_clock_could_show_is_a_bad_row(local):
    with pytest.raises(BadInputError, match="line 1: the year 9026"):
        ingest_events(local, [track(0).model_copy(update={"at": START.replace(year=9026)})], "a")


def test_each_file_of_a_folder_has_its_own_hash(local, tmp_path):
    (folder := tmp_path / "logs").mkdir()
    files = [write(folder / f"{day}.jsonl", track(day)) for day in (1, 2)]
    ingest_files(local, [folder])

    assert [it.sha256 for it in local.ingests()] == [
        hashlib.sha256(it.read_bytes()).hexdigest() for it in files
    ]


def test_an_alias_is_stored_as_the_stations_code(local):
    ingest_events(local, [track(0, station="udaipura", source="UDPR-DL")], "a")
    assert [it.event() for it in replayed(local)] == [track(0)]


def test_a_later_layout_does_not_double_an_unknown_stations_events(local):
    ingest_events(local, tracks(0, 3, station="NAYAGAON"), "before")
    record(local, LayoutAdded(layout=Layout(code="NYG", name="Nayagaon")))
    summary = ingest_events(local, tracks(0, 5, station="NYG"), "after")

    assert (summary.new, summary.duplicate, summary.stations) == (2, 4, ["NYG"])


def test_an_unknown_station_takes_the_zone_that_it_is_told(local, tmp_path):
    file = write(tmp_path / "a.jsonl", track(0, station="FARAWAY"), track(0))
    for zone in ("Europe/Paris", "Europe/London"):
        [summary] = ingest_files(local, [file], reading=ReadOptions(local.directory(), zone=zone))
        assert [local.directory().layout(code).zone for code in ("FARAWAY", "UDPR")] == [zone, "Asia/Kolkata"]
        retract(local, summary.ingest, "the wrong zone")


def test_unknown_names_are_stored_and_reported_with_the_nearest(local):
    summary = ingest_events(local, [track(0, name="202TT"), track(1), track(2, station="UDPRR")], "a")

    assert (summary.new, summary.not_understood) == (3, 1)
    assert summary.warnings == [
        "no layout has the station UDPRR; the nearest is UDPR",
        "UDPR has no track 202TT; the nearest is 202T",
    ]


@pytest.mark.parametrize(
    ("serials", "gaps"),
    [
        ([1, 2, 5, 6], 1),
        ([65_534, 65_535, 0, 1], 0),
        ([65_534, 1], 1),
        ([7, 9, 8, 10], 0),
        ([40_000, 1, 2], 0),
    ],
    ids=["missing", "wrap", "missing at the wrap", "late", "restart"],
)
def test_the_summary_counts_gaps_in_serial_numbers(local, serials, gaps):
    events = [track(second, seq=seq) for second, seq in enumerate(serials)]
    summary = ingest_events(local, events, "a", IngestOptions(dry_run=True))
    assert summary.gaps == len(summary.first_gaps) == gaps


def test_simulated_and_real_evidence_of_a_station_mix_only_when_allowed(local):
    ingest_events(local, tracks(0, 1), "real")
    simulated = tracks(2, 3, simulated=True, source="SIM")
    with pytest.raises(BadInputError, match="--mix-simulated"):
        ingest_events(local, simulated, "simulated", IngestOptions(skip_bad=True))

    ingest_events(local, tracks(2, 3, station="BRTG", simulated=True), "elsewhere")
    ingest_events(local, simulated, "simulated", IngestOptions(mix_simulated=True))
    assert [(it.source, it.simulated) for it in local.streams()] == [
        ("BRTG-DL", True),
        ("SIM", True),
        ("UDPR-DL", False),
    ]
