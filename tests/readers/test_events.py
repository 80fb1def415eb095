"""Events in JSON, from files and from Kafka messages."""

import json

import pytest

from railtwin.domain.errors import BadInputError
from railtwin.domain.events import observation_types
from railtwin.infra.readers import read_message
from railtwin.infra.readers.base import Rejected
from tests.readers.saved import options


def event(at, kind, **fields):
    return {"at": f"2026-03-10T{at}+05:30", "source": "UDPR-DL", "station": "UDPR", "type": kind, **fields}


NUMBER = {"from": "BRRI", "to": "UDPR", "number": "07", "purpose": "line_clear", "train": "12189"}
EVENTS = [
    event("06:00:00.250", "track", track="1/2T", state="occupied", seq=1),
    event("06:00:00.250", "track", track="1/2T", state="clear", seq=2),
    event("06:00:05.000", "signal", signal="S-1", aspect="YY"),
    event("06:01:00.000", "private_number", **NUMBER),
    event("06:02:00.000", "authority", form="T/806", signal="S-1"),
]
CLEAN = [observation_types()[it["type"]].model_validate(it) for it in EVENTS]


def lines(events=EVENTS, **style):
    return "".join(json.dumps(it, **style) + "\n" for it in events)


def each(change):
    return lines(dict(change(key, value) for key, value in it.items()) for it in EVENTS)


SAVED = {
    "clean": lines(),
    "byte-order mark": lines().encode("utf-8-sig"),
    "UTF-16": lines().replace("\n", "\r\n").encode("utf-16"),
    "files joined": (lines(EVENTS[:2]).encode("utf-8-sig") + lines(EVENTS[2:]).encode("utf-8-sig")),
    "blank lines and comments": "# From the logger\n\n" + lines().replace("\n", "\n  \n") + "// end",
    "an array": json.dumps(EVENTS),
    "an indented array": json.dumps(EVENTS, indent=2),
    "indented objects": lines(indent=2),
    "commas between lines": lines().replace("}\n", "},\n"),
    "padded keys": each(lambda key, value: (f" {key} ", value)),
    "upper-case keys": each(lambda key, value: (key.upper(), value)),
    "one optional key in another case": lines().replace('"signal": "S-1"}', '"Signal": "S-1"}'),
    "padded values": each(lambda key, value: (key, f" {value} ")),
    "values in another case": each(
        lambda key, value: (key, value.swapcase() if key in ("type", "state", "aspect", "purpose") else value)
    ),
    "blank fields": lines({"train": "", "seq": None} | it for it in EVENTS),
    "extra keys": lines(it | {"id": "a1", "tags": ["x"]} for it in EVENTS),
    "station by name": lines().replace('"station": "UDPR"', '"station": "Udaipura_RRI"'),
    "no offset": lines().replace("+05:30", ""),
    "one time with no offset": lines().replace("05.000+05:30", "05"),
    "day-first dates": lines().replace("2026-03-10T", "10/03/2026 ").replace("+05:30", ""),
    "Hindi digits": lines().replace('"07"', '"०७"').replace("2026", "२०२६"),
    "newest first": lines(reversed(EVENTS)),
}


@pytest.mark.parametrize("form", SAVED)
def test_gives_the_events_of_the_clean_file(reading, form):
    assert reading(SAVED[form]).events == CLEAN


def test_a_time_with_no_offset_far_down_a_file_is_still_read(reading):
    found = reading(lines(EVENTS[:1] * 1_200) + SAVED["no offset"])
    assert found.events == CLEAN[:1] * 1_200 + CLEAN


def test_keys_that_are_not_read_are_named(reading):
    assert "'id', 'tags'" in reading(SAVED["extra keys"]).remarks


def test_the_user_supplies_a_missing_station_and_source(reading):
    bare = lines(
        {key: value for key, value in it.items() if key not in ("station", "source")} for it in EVENTS
    )
    assert reading(bare, station="udaipura", source="UDPR-DL").events == CLEAN
    assert reading(bare, station="UDPR").rejected[0] == (1, "names no source; give one with --source")


def test_an_event_of_an_array_has_the_number_of_its_own_line(reading):
    assert [row.number for row in reading(SAVED["an indented array"]).rows][:2] == [2, 11]


BROKEN = {
    '{"at": "2026-03-10T06:00': "is not valid JSON",
    "so much for the day": "is not a JSON object",
    json.dumps(EVENTS[0] | {"type": "trak"}): "'trak' is not an event type; did you mean 'track'?",
    json.dumps(EVENTS[0] | {"state": "wet"}): "state should be 'occupied' or 'clear'; it is 'wet'",
    json.dumps(EVENTS[0] | {"track": " "}): "a track event needs 'track'",
    json.dumps(EVENTS[0] | {"at": "yesterday"}): "the time 'yesterday' cannot be read",
    json.dumps(EVENTS[0] | {"at": "2026-03-10"}): "'2026-03-10'",
    json.dumps(EVENTS[0] | {"at": 20260310}): "is not ISO 8601 text",
    json.dumps(EVENTS[0] | {"at": "0026-03-10T06:00:00Z"}): "is not a date between",
    json.dumps(EVENTS[0] | {"station": ["UDPR"]}): "station should be text",
    json.dumps(EVENTS[0] | {"Track": "2T"}): "'track' is given twice",
    json.dumps(EVENTS[0] | {"track": "1\x00T"}): "NUL",
    json.dumps(EVENTS[0] | {"track": "\ud800"}): "track",
    json.dumps(EVENTS[0] | {"repeat": -1}): "repeat should be a whole number",
}


@pytest.mark.parametrize("line", BROKEN)
def test_a_broken_line_is_rejected_with_its_number_and_cause_and_spoils_no_other(reading, line):
    found = reading(lines(EVENTS[:2]) + line + "\n" + lines(EVENTS[2:]))
    ((number, cause),) = found.rejected
    assert number == 3
    assert BROKEN[line] in cause
    assert [row.event for row in found.rows] == CLEAN


def test_an_array_cut_short_between_two_events_is_noticed(reading):
    assert reading(json.dumps(EVENTS)[:-1]).rejected == [
        (1, "the JSON array is not closed: the text is cut short")
    ]


def test_a_zone_that_does_not_exist_is_named(reading):
    with pytest.raises(BadInputError, match="'Asia/Delhi' is not a time zone"):
        reading(SAVED["no offset"], zone="Asia/Delhi")


@pytest.mark.parametrize("form", ["clean", "an array", "an indented array", "no offset"])
def test_a_message_may_hold_a_batch(form):
    assert [row.event for row in read_message(SAVED[form].encode(), options())] == CLEAN


def test_a_message_carries_its_number_among_identical_rows():
    (row,) = read_message(json.dumps(EVENTS[0] | {"repeat": 2}).encode(), options())
    assert (row.event, row.repeat) == (CLEAN[0], 2)


def test_a_message_may_be_from_a_train_describer():
    (row,) = read_message(b'[{"CT_MSG": {"time": "1773782645000", "area_id": "DY"}}]', options())
    assert (row.event.type, row.event.source) == ("heartbeat", "DY-TD")


@pytest.mark.parametrize("message", [b"\xff\xfe", b"hello", b"# hello", b"[" * 100_000, b'{"type": "track"}'])
def test_a_bad_message_is_rejected_and_raises_nothing(message):
    assert [type(row) for row in read_message(message, options())] == [Rejected]
