from railtwin.domain.layout.station import Layout
from tests.story import Story


def story():
    return Story(Layout(code="XX")).clear("1T").wait(5)


def test_missing_serial_numbers_are_a_finding_and_leave_the_state_unknown():
    told = story().gap(30, missing=3).clear("2T")

    [found] = told.findings("sequence_gap")
    assert (found.subject, found.evidence) == ("XX-DL", ("e0", "e2"))
    assert found.message.startswith("3 serial numbers are missing from XX-DL between 06:00:00 and 06:00:35")
    assert told.state()["tracks"] == {"1T": "unknown", "2T": "clear"}
    assert told.subjects("source_silent") == []


def test_silence_is_no_missing_serial_number():
    told = story().gap(600, missing=None).clear("2T")

    assert told.subjects("source_silent") == ["XX-DL"]
    assert told.subjects("sequence_gap") == []
