"""What an ingest says of a station's wiring."""

from railtwin.domain.contacts.survey import Survey
from railtwin.domain.moments import to_millis
from tests.story import Story


def surveyed(story):
    survey = Survey(story.directory)
    for _, event in story.entries:
        survey.add(event, to_millis(event.at))
    return survey


def relay(story, name, state):
    return story.tell("relay", relay=name, state=state)


def test_it_lists_what_it_does_not_know_and_drafts_a_map_that_no_spreadsheet_will_run():
    story = Story()
    for name in ("16TPR", "=1+1", "FUSE", "02DTPR", "CH4LR"):
        relay(story, name, "up")
    (station,) = surveyed(story).stations()
    assert station.not_understood == ["=1+1", "FUSE"]
    assert list(station.not_in_layout) == ["02DTPR"]
    assert station.unverified == ["CH4LR"]
    assert station.draft_map() == "input,kind,name,up_means\n'=1+1,other,'=1+1,up\nFUSE,other,FUSE,up\n"


def test_a_track_that_is_only_briefly_clear_looks_inverted_and_one_that_never_moves_is_named():
    story = relay(Story(), "202TPR", "up")
    for _ in range(4):
        relay(relay(story, "16TPR", "down"), "17TPR", "up").wait(1200)
        relay(relay(story, "16TPR", "up"), "17TPR", "down").wait(30)
    assert surveyed(story).remarks() == [
        "UDPR: inputs that look inverted, being seldom at rest: 1 (16TPR)",
        "UDPR: inputs that never move: 1 (202TPR)",
    ]


def test_unmapped_areas_are_counted_in_one_line():
    story = Story()
    for area in ("AA", "BB"):
        story.tell("td_bytes", station=area, kind="update", address=0x4A, data="01")
    assert surveyed(story).remarks() == [
        "Train describer areas with no input map, whose 16 bits are kept: 2 (AA, BB)"
    ]
