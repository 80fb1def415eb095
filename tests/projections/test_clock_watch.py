from railtwin.projections.clock_watch import ClocksCompared, ClockWatch
from tests.story import Story


def test_trains_counted_in_at_opposite_ends_show_nothing_of_the_clocks():
    story = Story(observers=[ClockWatch])
    for _ in range(3):
        for station in ("BRRI", "UDPR"):
            where = {"station": station, "source": f"{station}-AXLE", "section": "BRRI-UDPR"}
            story.tell("axle_count", direction="in", axles=48, **where).wait(
                600 if station == "BRRI" else 1500
            )

    assert story.records(ClocksCompared) == []
