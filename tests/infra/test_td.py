"""Train describer recordings, in each shape that recorders save."""

import json
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railtwin.domain.aggregates import all_aggregates
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import Mark, to_millis
from railtwin.domain.timeline import TimelineEntry
from railtwin.domain.twin import Twin
from railtwin.infra import readers
from railtwin.infra.readers.base import ReadOptions, Rejected, Row
from railtwin.infra.readers.input_map import read_input_map
from railtwin.infra.readers.td import looks_like_td


def message(kind, **fields):
    return {f"{kind}_MSG": {"time": "1773782645000", "area_id": "ZZ", "msg_type": kind, **fields}}


MESSAGES = [
    message("SF", address="10", data="ff"),
    message("SG", address="0C", data="00001600"),
    message("CA", descr="1Z99", to="0052", **{"from": "0050"}),
    message("CB", descr="    ", **{"from": "0052"}),
    message("CT", report_time="2124"),
]
LINES = "\n".join(map(json.dumps, MESSAGES))


OPTIONS = ReadOptions(Directory({}))


def rows_in(path):
    return [row for document in readers.read(path, OPTIONS) for row in document.rows]


def read(text):
    return readers.read_message(text.encode(), OPTIONS)


def test_each_kind_of_message_is_an_event_of_its_area():
    events = [row.event for row in read(LINES)]
    assert [event.type for event in events] == ["td_bytes", "td_bytes", "berth", "berth", "heartbeat"]
    assert {(event.station, event.source) for event in events} == {("ZZ", "ZZ-TD")}
    assert (events[0].address, events[0].data) == (16, "FF")
    assert events[0].at == datetime.fromisoformat("2026-03-17T21:24:05+00:00")


@pytest.mark.parametrize(
    "saved",
    [
        (json.dumps(MESSAGES) + "\r\n") * 300,
        json.dumps(MESSAGES * 300, indent=2),
        "\ufeff[]" + json.dumps(MESSAGES) * 300,
    ],
    ids=["an array a line", "indented", "joined"],
)
def test_every_saved_shape_reads_alike(saved, tmp_path):
    assert looks_like_td(saved[:200])
    (path := tmp_path / "feed").write_bytes(saved.encode())
    assert [row.event for row in rows_in(path)] == [row.event for row in read(LINES)] * 300


def test_our_own_events_are_not_taken_for_a_recording():
    assert not looks_like_td('{"at": "2026-03-10T06:00:00", "type": "track", "track": "SF_MSG"}')


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ('{"SF_MSG":{"time":"17737', "not valid JSON"),
        (json.dumps(message("SF", address="1G", data="00")), "address '1G'"),
        (json.dumps(message("SF", address="10")), "has no data"),
        (json.dumps(message("CT", time="1773782645")), "milliseconds"),
        (json.dumps(message("CT", area_id="")), "area_id"),
        (json.dumps(message("XX")), "XX_MSG is none of"),
    ],
)
def test_a_bad_message_is_named_by_its_line_and_the_rest_are_read(bad, cause):
    rows = read(f"{LINES}\n{bad}\n{LINES}")
    (rejected,) = [row for row in rows if isinstance(row, Rejected)]
    assert (rejected.number, rejected.raw, rows[-1].number, len(rows)) == (6, bad, 11, 11)
    assert cause in rejected.cause


@given(
    st.sampled_from(MESSAGES),
    st.sampled_from(["time", "area_id", "address", "data", "descr", "to"]),
    st.none() | st.integers() | st.text() | st.lists(st.integers()),
)
def test_a_damaged_field_gives_a_row_or_a_rejection(sound, field, junk):
    ((kind, body),) = sound.items()
    (row,) = read(json.dumps({kind: {**body, field: junk}}))
    assert isinstance(row, Row) or row.cause


def replayed(shared, recording, area):
    """The area's state after each of its messages."""
    layout = Layout(code=area, inputs=read_input_map(shared / "real" / f"{area}.inputs.csv"))
    twin = Twin(layout, all_aggregates())
    events = [row.event for row in rows_in(shared / "real" / recording) if row.event.station == area]
    for number, event in enumerate(sorted(events, key=lambda event: event.at)):
        twin.apply(TimelineEntry(Mark(to_millis(event.at), str(number), event.source), event))
        yield f"{event.at:%Y-%m-%d %H:%M:%S}", twin.view()


def test_derby_agrees_with_an_independent_decoder(shared):
    states = dict(replayed(shared, "td-2026-03-17.jsonl", "DY"))
    key = (shared / "real" / "DY-decoded-independently.log").read_text(encoding="utf-8").splitlines()
    meanings = {"Track": ("clear", "occupied"), "Signal": ("R", "off")}
    assert len(key) == 46
    for line in key:
        *_, day, time, _, _, kind, name, bit = line.split()
        assert states[f"{day} {time}"][f"{kind.lower()}s"][name] == meanings[kind][int(bit)], line


def test_a_stale_refresh_does_not_undo_newer_updates(shared):
    state = dict(replayed(shared, "td-Q1-stale-refresh.json", "Q1"))["2026-10-27 13:15:23"]
    assert [state["td_bytes"][address] for address in ("4A", "55", "58", "69")] == ["00", "D8", "40", "FF"]
    assert (state["signals"]["S363"], state["routes"]["R438AM"]) == ("R", "released")
