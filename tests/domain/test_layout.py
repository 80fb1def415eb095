from datetime import datetime

import pytest
from pydantic import ValidationError

from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.layout.checks import inconsistencies
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import to_millis
from railtwin.infra.stations import bundled_layouts

UDPR = bundled_layouts()["UDPR"]
MARCH = datetime.fromisoformat("2026-03-01T00:00:00+05:30")


def with_route(name, **fields):
    return UDPR.changed(routes=[it.model_dump() | fields if it.name == name else it for it in UDPR.routes])


@pytest.mark.parametrize("code", bundled_layouts())
def test_no_bundled_layout_contradicts_itself(code):
    assert list(inconsistencies(bundled_layouts()[code])) == []


def test_udaipura_has_its_84_routes_and_every_point_in_one_crank_handle_group():
    assert len(UDPR.routes) == 84
    assert [group.name for group in UDPR.crank_handles] == [f"CH{number}" for number in range(1, 12)]
    assert sorted(point for group in UDPR.crank_handles for point in group.points) == sorted(UDPR.point)


@pytest.mark.parametrize(("button", "line"), [("B", "A"), ("A", "B"), ("C", "C"), ("D", "D")])
def test_a_train_through_udaipura_meets_the_tracks_that_its_rules_list(shared, button, line):
    book = (shared / "rulebooks" / "udaipura-swr-451.txt").read_text("utf-8")
    listed = book[book.index("21 TRACK CIRCUITS") :].split(f"({line})")[1].split(":")[1]
    reception = UDPR.route[f"S-18:{button}"]
    met = [
        "C18T",
        *reception.tracks,
        *UDPR.route[f"{reception.exit}:UX"].tracks,
        *UDPR.route["S-2:UZ"].tracks,
    ]
    assert met == listed.replace("&", " ").replace(",", " ").split()[: len(met)]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("S-1:B", "S-18:B"),  # head on
        ("S-1:B", "S-18:A"),  # through the main line's overlap
        ("S-1:A", "S-1:B"),
        ("S-1:B", "S-2:UZ"),
        ("S-1:B", "S-15:DX"),
        ("S-17:DX", "S-15:DX"),
        ("S-1:C", "S-18:D"),
        ("S-1:D", "S-18:E"),  # only by the working rules
        ("CO-1:B", "SH-198:B"),
    ],
)
def test_routes_that_conflict(one, other):
    assert other in UDPR.conflicts[one]
    assert one in UDPR.conflicts[other]


@pytest.mark.parametrize(
    "together",
    [
        ("S-1:B", "S-17:DX", "S-19:DZ"),
        ("S-18:A", "S-14:UX", "S-2:UZ"),
        ("S-1:B", "S-17:RX", "S-13:RZ"),  # by its second overlap
        ("S-1:A", "S-17:DX"),  # with the overlap to the trap
        ("S-1:B", "CO-1:B"),  # the calling-on, after the home has failed
        *(("S-1:A", f"S-18:{button}") for button in "CDE"),
        *(("S-18:A", f"S-1:{button}") for button in "CDE"),
    ],
)
def test_routes_that_may_be_set_together(together):
    assert [route for route in together if UDPR.conflicts[route] & set(together)] == []


def test_only_a_point_known_to_lie_the_other_way_bars_a_joint():
    onward = UDPR.topology.next_tracks
    assert set(onward("202T", "down")) == {"212T", "211T", "201T"}
    assert set(onward("202T", "down", {"201/202": "normal", "211/212": "none"})) == {"212T", "211T"}
    assert onward("202T", "down", {"201/202": "normal", "211/212": "reverse"}) == ("211T",)
    assert onward("289T", "down", {"288/289": "normal"}) == ()
    assert UDPR.topology.direction("211T", "202T") == "up"


def test_a_dangling_reference_is_refused_with_the_nearest_name():
    with pytest.raises(ValidationError, match=r"route S-1:B names track 212TT, .* \(is 212T meant"):
        with_route("S-1:B", tracks=["212TT"])
    with pytest.raises(ValidationError, match="track 1T is listed twice"):
        Layout(code="X", tracks=[{"name": "1T"}, {"name": "1T"}])


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"tracks": ["1/2T", "202T", "212T", "02AT", "02BT", "02CT"]}, "1/2T to 202T, which do not adjoin"),
        (
            {"points": {"201/202": "normal", "211/212": "reverse"}},
            "has 211/212 reverse, but 202T leads to 212T",
        ),
        ({"points": {"201/202": "normal"}}, "passes over 211/212"),
        ({"isolation": {"201/202": "reverse"}}, "its isolation needs it reverse"),
        ({"exit": "S-16"}, "faces the other way"),
        ({"signal": "S-17"}, "the track ahead of S-17 is 290T"),
    ],
)
def test_a_route_that_contradicts_the_yard_is_explained(fields, why):
    found = list(inconsistencies(with_route("S-1:B", **fields)))
    assert {it.name for it in found} == {"S-1:B"}
    assert any(why in it.why for it in found)


def test_a_neighbour_with_no_layout_gets_its_end_of_the_section():
    birari = Directory({"UDPR": UDPR}).layout("BRRI")
    assert birari.sections == (UDPR.section["UDPR-BRRI"],)
    assert [(it.name, it.kind, it.direction) for it in birari.signals] == [
        ("S-20", "advanced_starter", "down"),
        ("HOME", "home", "up"),
    ]


def test_the_neighbour_has_it_only_from_the_day_that_the_layout_holds():
    directory = Directory({}, [LayoutAdded(layout=UDPR, valid_from=MARCH)])
    assert directory.changes("BRRI") == [to_millis(MARCH)]
    assert directory.layout("BRRI", to_millis(MARCH) - 1).sections == ()
    assert directory.layout("BRRI", to_millis(MARCH)).neighbours == ("UDPR",)


def test_the_zone_given_last_holds_and_journalling_a_bundled_layout_does_not_undo_it():
    mapped = InputMapAdded(station="UDPR", inputs=(), zone="Europe/London")
    assert Directory({}, [mapped, LayoutAdded(layout=UDPR)]).layout("UDPR").zone == "Europe/London"
    assert Directory({}, [mapped, LayoutAdded(layout=UDPR, file="a.toml")]).layout("UDPR").zone == UDPR.zone
