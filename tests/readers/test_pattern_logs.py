"""A log of any shape, read by the patterns of a profile."""

import gzip
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from railtwin.domain.errors import BadInputError
from railtwin.domain.events.profiles import ProfileSaved
from railtwin.infra.readers import limits
from tests.readers.saved import EXPORT, RELAYS, Reading

LINE = r"^(?P<time>\S+) Dig (?:I/P )?(?P<relay>.+) changed from (?P<was>[01]) to (?P<status>[01])"
NAME = r"(?P<station>[A-Z]+)\.(?P<date>\d{4}-\d\d-\d\d)"
FILE = "ABC.2022-04-02.log"
REAL = Path(__file__).parents[2].parent / "shared/real/metrolink/DCF.2022-04-02.log.gz"


def profile(pattern=LINE, name_pattern=NAME):
    return {"profiles": [ProfileSaved(name="tram", columns={}, pattern=pattern, name_pattern=name_pattern)]}


def log(*times, relay="1.0"):
    return "".join(f"{time} Dig I/P {relay} changed from 0 to 1\r\n" for time in times)


def moments(read):
    return [f"{event.at:%d %H:%M:%S}" for event in read.events]


def test_the_line_gives_the_change_and_the_name_the_station_and_date(reading):
    read = reading(gzip.compress(log("06:00:00.120").encode()), FILE + ".gz", **profile())
    assert read.relays == [("2022-04-02T06:00:00.120+05:30", "ABC-DL", "ABC", "1.0", "up")]
    assert read.events[0].was == "down"


def test_a_no_break_space_does_not_hide_a_line(reading):
    saved = log("06:00:00") + log("06:00:01").replace(" Dig", "\xa0Dig")
    assert moments(reading(saved, FILE, **profile())) == ["02 06:00:00", "02 06:00:01"]


def test_a_relays_name_is_text(reading):
    names = ["1.0", "1.1", "1.10", "01", "1.5E+3"]
    text = "".join(log("06:00:00", relay=name) for name in names)
    table = "Time,Relay,Status\n" + "".join(f"10/03/2026 06:00:00,{name},UP\n" for name in names)
    assert [it.relay for it in reading(text, FILE, **profile()).events] == names
    assert [it.relay for it in reading(table, station="ABC").events] == names


@pytest.mark.parametrize("others", [2, 5_000])
def test_other_lines_are_counted_and_passed_over(reading, others):
    read = reading("05:00:00.000 Tram 3024 at loop 8\n" * others + "\n" + log("06:00:00"), FILE, **profile())
    assert [row.number for row in read.rows] == [others + 2]
    assert f"passed over: {others:,}, the first at line 1" in read.remarks


def test_a_line_that_matches_and_cannot_be_read_is_rejected(reading):
    read = reading(log("06:00:00", "06:61:00"), FILE, **profile())
    assert read.rejected == [(2, "'06:61:00' is not a time of day")]


@pytest.mark.parametrize(
    ("times", "days"),
    [
        (["23:59:59", "23:59:59", "00:00:01", "00:05:00", "23:59:59"], [1, 1, 2, 2, 2]),
        (["23:59:59", "00:00:00", "23:59:59", "00:00:01"], [1, 2, 1, 2]),
        (["23:59:58", "23:59:59"], [2, 2]),
        (["01:00:00", "22:00:00", "23:59:59", "00:00:01"], [2, 2, 2, 3]),
        (["06:00:00", "06:20:00", "06:19:00", "06:21:00"], [2, 2, 2, 2]),
        (["09:00:00", "08:00:00", "07:00:00", "00:00:01", "23:59:59"], [2, 2, 2, 2, 1]),
    ],
)
def test_lines_keep_to_their_own_side_of_midnight(reading, times, days):
    read = reading(log(*times), FILE, **profile())
    by_line = sorted(zip(read.rows, moments(read), strict=True), key=lambda it: it[0].number)
    assert [it for _, it in by_line] == [f"{day:02} {time}" for day, time in zip(days, times, strict=True)]


def test_a_time_that_steps_back_keeps_its_place(reading):
    times = ["06:00:00", "06:20:00", "06:19:00", "06:21:00"]
    assert moments(reading(log(*times), FILE, **profile())) == [f"02 {time}" for time in times]


def test_a_loose_pattern_leaves_known_formats_alone(reading):
    assert reading(EXPORT, **profile(r"(?P<time>\S+) (?P<relay>\S+) (?P<status>\S+)", None)).relays == RELAYS


def test_a_renamed_file_is_refused_with_the_cause(reading):
    with pytest.raises(BadInputError, match="its lines fit the profile tram, but its name does not"):
        reading(log("06:00:00"), "copy.log", **profile())


@pytest.mark.parametrize(("length", "lines"), [(60, 1), (17, 20_000)], ids=["on one line", "on every line"])
def test_a_pattern_that_runs_away_is_stopped_on_any_thread(reading, monkeypatch, length, lines):
    monkeypatch.setattr(limits, "PATTERN_SECONDS", 0.05)
    monkeypatch.setattr(limits, "PATTERN_SECONDS_A_LINE", 0.000_01)
    slow = profile(r"^(?P<time>(a|aa)+)(?P<relay>\1)(?P<status>[01])$")
    with ThreadPoolExecutor() as pool, pytest.raises(BadInputError, match="profile tram runs away"):
        pool.submit(reading, ("a" * length + "!\n") * lines, FILE, **slow).result()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--pattern", "(?P<time>"], "not a regular expression"),
        (["--pattern", r"(?P<time>\S+) (?P<relay>\S+)"], "a group named status"),
        (["--pattern", LINE + "(?P<colour>.)"], "no column is called 'colour'"),
        (["--name-pattern", NAME], "--pattern"),
        (["--pattern", LINE, "--column", "time=Stamp"], "--pattern"),
    ],
)
def test_patterns_that_make_no_sense_are_a_wrong_call(cli, flags, cause):
    result = cli("profile", "add", "tram", *flags)
    assert result.code == 2
    assert cause in " ".join(result.err.replace("│", " ").split())


def test_the_earlier_state_is_stored_and_is_no_part_of_an_id(cli, tmp_path):
    (tmp_path / "with.csv").write_text("Time,Relay,Old state,New state\n10/03/2026 06:00:00,1TPR,UP,DN\n")
    (tmp_path / "without.csv").write_text("Time,Relay,Status\n10/03/2026 06:00:00,1TPR,DN\n")
    assert cli("ingest", "with.csv", "--station", "UDPR").code == 0
    assert cli("ingest", "without.csv", "--station", "UDPR", "--json").json[0]["duplicate"] == 1
    assert [(it["was"], it["state"]) for it in cli("events", "--json").json] == [("up", "down")]
    assert cli("verify").code == 0


@pytest.mark.skipif(not REAL.exists(), reason="the real logs are not here")
def test_a_real_day_is_read_whole():
    read = Reading(REAL, zone="Europe/London", **profile())
    assert len(read.events) == 34_606
    assert moments(read)[1:3] == ["01 23:59:59", "02 00:00:00"]
