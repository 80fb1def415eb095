import pytest

from railtwin.domain.moments import SECOND, to_iso
from railtwin.projections.casebook import Casebook
from tests.story import START


def row(second, seq=None, station="XX", source="XX-DL", **fields):
    fields = fields or {"type": "track", "track": f"{second}T", "state": "clear"}
    return {"at": to_iso(START + second * SECOND), "source": source, "station": station, "seq": seq, **fields}


def missing(recording):
    return [found.message.split()[0] for found in Casebook(recording.journal).findings(rule="sequence_gap")]


@pytest.mark.parametrize(
    ("serials", "expected"),
    [
        ([1, 2, 3], []),
        ([1, 2, 5], ["2"]),
        ([65534, 65535, 0, 1], []),
        ([65534, 65535, 1, 2], []),
        ([65535, 65536, 65537], []),
        ([65533, 2], ["4"]),
        ([65533, 0], ["2"]),
        ([500, 501, 1, 2], []),
        ([5, 7, 6, 8], []),
        ([65534, 0, 65535, 1], []),
        ([5, 8, 6, 9], ["1", "1"]),
        ([7, 7, 8], []),
        ([50000, 20000], ["35,535"]),
    ],
)
def test_which_serial_numbers_are_missing(recording, serials, expected):
    assert missing(recording.add([row(second, seq) for second, seq in enumerate(serials)])) == expected


def test_a_gap_is_among_the_flaws_of_the_period_that_it_touches(recording):
    book = Casebook(recording.add([row(0, 1), row(10, 2), row(20, 5), row(30, 6)]).journal)
    [source] = book.quality("XX", START + 15 * SECOND, START + 16 * SECOND)
    assert [day.events for day in source.days] == [4]
    assert [(flaw.kind, flaw.source, flaw.at, flaw.until) for flaw in source.flaws] == [
        ("sequence_gap", "XX-DL", START + 10 * SECOND, START + 20 * SECOND)
    ]
    assert book.quality("XX", START + 21 * SECOND)[0].flaws == []


def test_serial_numbers_order_one_timestamp_across_the_wrap(recording):
    states = {0: "clear", 65535: "occupied"}
    recording.add([row(0, seq, type="track", track="1T", state=state) for seq, state in states.items()])

    assert recording.store.state("XX")["tracks"] == {"1T": "clear"}


def test_the_state_is_unknown_from_the_gap_on_and_known_again_once_it_is_filled(recording):
    recording.add([row(0, 1), row(10, 2), row(100, 4)])
    inside = to_iso(START + 20 * SECOND)
    assert recording.store.state("XX", to_iso(START + 10 * SECOND))["tracks"] == {
        "0T": "clear",
        "10T": "clear",
    }
    assert recording.store.state("XX", inside)["tracks"] == {"0T": "unknown", "10T": "unknown"}

    recording.add([row(50, 3)])

    assert missing(recording) == []
    assert recording.store.state("XX", inside)["tracks"] == {"0T": "clear", "10T": "clear"}


def test_one_logger_may_number_two_stations_together(recording):
    recording.add([row(0, 1), row(2, 3), row(4, 5)])
    assert missing(recording) == ["1", "1"]

    recording.add([row(1, 2, station="YY")])

    assert missing(recording) == ["1"]


def test_silence_is_a_gap_only_for_a_source_with_heartbeats(recording):
    recording.add([row(0), row(3600)])
    assert Casebook(recording.journal).findings() == []

    recording.add([row(30, type="heartbeat")])

    assert [found.rule for found in Casebook(recording.journal).findings()] == ["source_silent"]
    assert recording.store.state("XX", to_iso(START + 900 * SECOND))["tracks"] == {"0T": "clear"}
    assert recording.store.state("XX", to_iso(START + 930 * SECOND))["tracks"] == {"0T": "unknown"}
