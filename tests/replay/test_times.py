from datetime import UTC

import pytest

from railtwin.replay.times import BadTimeError, parse_time


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("10/03/2026", "2026-03-10"),
        (" 1.3.2026 ", "2026-03-01"),
        ("10-03-2026 6:15", "2026-03-10T06:15"),
        ("10/03/2026, 06:15:02.5+05:30", "2026-03-10T06:15:02.500+05:30"),
    ],
)
def test_a_date_with_its_year_last_is_read_day_first(typed, meant):
    assert parse_time(typed, UTC, end_of_day=True) == parse_time(meant, UTC, end_of_day=True)


@pytest.mark.parametrize("typed", ["03/25/2026", "10/03/26", "10/03-2026", "10/03/2026 6:15 pm"])
def test_no_other_order_is_guessed(typed):
    with pytest.raises(BadTimeError, match="is not a time"):
        parse_time(typed, UTC)
