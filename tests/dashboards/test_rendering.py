"""The yard as it is lit, with no browser: what a printed report would carry."""

from xml.etree import ElementTree

from railtwin.dashboards.display import indications
from railtwin.dashboards.panel import panel_display, render_panel
from railtwin.dashboards.yard.svg import render_yard
from railtwin.domain.layout.station import Layout
from tests.story import Story


def lights(story, track):
    yard = ElementTree.fromstring(render_yard(story.layout, story.state()))
    group = yard.find(f"{{*}}g[@data-item='track:{track}']")
    return [light.get("data-state") for light in group.findall("{*}g")]


def test_a_route_lights_its_own_way_and_its_overlap():
    story = Story().at_rest().tell("route", route="S-1:B", state="set")
    assert set(lights(story, "02BT")) == {"route"}
    assert set(lights(story, "202T")) == {"route", ""}, "the legs to the loops stay dark"
    assert "overlap" in lights(story, "290T")
    assert set(lights(story, "01BT")) == {""}


def test_occupation_follows_the_points_and_takes_every_leg_that_it_may_be_on():
    story = Story().at_rest().occupy("202T")
    straight = lights(story, "202T")
    diverging = lights(story.detect("211/212", "reverse"), "202T")
    in_doubt = lights(story.detect("211/212", "none"), "202T")
    assert straight != diverging
    assert in_doubt == [one or other for one, other in zip(straight, diverging, strict=True)]


def test_what_was_never_seen_is_drawn_unknown():
    story = Story().clear("1/2T")
    yard = ElementTree.fromstring(render_yard(story.layout, story.state()))
    states = {group.get("data-item"): group.get("data-state") for group in yard.findall("{*}g")}
    assert (states["track:1/2T"], states["track:16T"], states["signal:S-1"]) == (
        "clear",
        "unknown",
        "unknown",
    )


def test_names_in_a_layout_stay_text():
    name = '"><script>x</script>'
    layout = Layout(
        code="X",
        name=name,
        tracks=[{"name": name}, {"name": "B"}],
        links=[{"up_side": name, "down_side": "B"}],
    )
    assert "<script" not in render_panel(layout)
    assert name in [text.text for text in ElementTree.fromstring(render_yard(layout)).findall("{*}text")]


def test_a_key_locked_station_shows_where_each_key_is():
    story = Story("XMOD")
    assert indications(story.state())["key:HOME"] == "unknown"
    story.tell("key", key="HOME", state="out", holder="pointsman")
    assert panel_display(story.layout, story.state())["key:HOME"] == "in hand, with pointsman"
