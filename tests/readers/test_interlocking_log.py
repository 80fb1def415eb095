import pytest

LOG = """\
EI event log
Station: Udaipura
10/Mar/2026 06:00:00.123  Card 3  Equ.:203RWKR_IN  Change:0-->1
10/Mar/2026 06:00:02.000  Link A restored
10/Mar/2026 06:00:05.500 Equ.: 1/2TPR_IN, Change: 1 --> 0
"""
RELAYS = [
    ("2026-03-10T06:00:00.123+05:30", "UDPR-EI", "UDPR", "203RWKR_IN", "up"),
    ("2026-03-10T06:00:05.500+05:30", "UDPR-EI", "UDPR", "1/2TPR_IN", "down"),
]


def test_changes_become_relay_events_and_other_lines_are_counted(reading):
    found = reading(LOG)
    assert found.relays == RELAYS
    assert "lines that record no change are passed over: 2, the first at line 1" in found.remarks


def test_a_log_in_utf16_with_its_newest_line_first_and_no_station(reading):
    backwards = "\r\n".join(reversed(LOG.splitlines()[2:]))
    assert reading(backwards.encode("utf-16"), station="UDPR").relays == RELAYS


@pytest.mark.parametrize(
    "line",
    [
        "10/Mar/2026 06:00:09.000 Equ.:16TPR_IN Change:1-->\n",
        "10/Mar/2026 06:00:09.000 Equ.:16TPR_IN Change:1-->2\n",
        "10/Mrz/2026 06:00:09.000 Equ.:16TPR_IN Change:1-->0\n",
        "10/Mar/2026 06:00:09.000 Equ.:16T 10/Mar/2026 06:00:10.000 Equ.:17TPR_IN Change:1-->0\n",
        "Equ.:16TPR_IN Change:1-->0\n",
        "R_IN Change:1-->0\n",
        "10/Mar/2026 06:0",
    ],
)
def test_a_damaged_change_is_rejected_and_not_passed_over(reading, line):
    assert [number for number, _ in reading(LOG + line).rejected] == [6]
