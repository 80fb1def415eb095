"""Raw relays, as the rest of the twin comes to see them."""

from dataclasses import dataclass
from itertools import permutations

import pytest

from railtwin.domain.aggregates.panel import PointChanged, SignalChanged
from railtwin.domain.contacts.wiring import wiring_of
from railtwin.domain.contacts.words import explain
from railtwin.domain.events.block import AxleCounterObserved, BlockObserved
from railtwin.domain.findings import Record
from railtwin.domain.layout.inputs import Input
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import to_millis
from railtwin.domain.parts import Observer, on
from railtwin.infra import readers
from railtwin.infra.readers.base import ReadOptions
from railtwin.infra.stations import bundled_layouts
from tests.story import Story

BARE = Layout(code="NEW")


class Seen(Record):
    subject: str
    value: str


@dataclass
class Witness(Observer):
    @on(SignalChanged, PointChanged)
    def _changed(self, twin, change):
        twin.record(Seen(twin.now, change.name, change.value))

    @on(BlockObserved, AxleCounterObserved, either_end=True)
    def _indicated(self, twin, event):
        twin.record(Seen(twin.now, event.section, event.state))


class Relays(Story):
    def __init__(self, station="UDPR"):
        super().__init__(station, observers=[Witness])

    def then(self, changes, *, apart=0.06, rest=5, **where):
        """`+S1RECR -S1DECR`: one picks up, then the other drops."""
        for change in changes.split():
            self.wait(apart).tell(
                "relay", relay=change[1:], state="up" if change[0] == "+" else "down", **where
            )
        return self.wait(rest)

    def seen(self):
        return [record.value for record in self.records(Seen)]


def mapped(*rows, onto=BARE):
    columns = ("input", "kind", "name", "up_means", "section")
    return onto.changed(inputs=[Input(**dict(zip(columns, row.split(","), strict=False))) for row in rows])


@pytest.mark.parametrize(
    ("relay", "with_layout", "with_none"),
    [
        ("1/2TPR", "track 1/2T clear", None),
        ("02a_tpr", "track 02AT clear", None),
        ("2ATPR", "track 02AT clear", "track 2AT clear"),
        ("3T1TPR", "track 3T1 clear", None),
        ("3T1PR", "track 3T1 clear", None),
        ("211NWKR", "point 211/212 normal", "point 211 normal"),
        ("201RWKR_IN", "point 201/202 reverse", "point 201 reverse"),
        ("S1HECR", "signal S-1 Y", None),
        ("1 RECR", "signal S-1 R", None),
        ("A1_HH_H_ECR", "signal A1 YY", None),
        ("S-17 DECPR_K", "signal S-17 G", None),
        ("S1COECR", "signal CO-1 off", None),
        ("CO1ECR", "signal CO-1 off", None),
        ("CO1HECR", "signal CO-1 off", None),
        ("SH116OFFECR", "signal SH-116 off", None),
        ("S1GNR", "button S-1 pressed", None),
        ("B_UNR", "button B pressed", None),
        ("211WNR", "button 211/212 pressed", "button 211 pressed"),
        ("EWNR", "button EWN pressed", None),
        ("COGGNR", "button COGGN pressed", None),
        ("S1ALSR", "indication S-1:ASR on", None),
        ("S1HHR", "indication S-1:HHR on", None),
        ("S1UECR", "indication S-1:UECR on", None),
        ("CH4LR", "key CH4 in", None),
        ("LC162LXPR", "gate LC-162 closed", None),
        ("BRRI_TGTR", "block UDPR-BRRI line_clear", "indication BRRI:TGTR on"),
        ("UDPR-TKMG VPR", "axle_counter UDPR-TKMG clear", "indication UDPRTKMG:VPR on"),
    ],
)
def test_a_standard_name_needs_no_map_and_no_layout(relay, with_layout, with_none):
    def read(layout):
        return " ".join(wiring_of(layout).relay(relay)[:3])

    assert read(bundled_layouts()["UDPR"]) == with_layout
    assert read(BARE) == (with_none or with_layout)


@pytest.mark.parametrize("relay", ["TPR", "RECR", "FUSE_ALARM", "MAINDR", "S1ECR", "1" * 190 + "HR"])
def test_other_names_are_not_guessed_at(relay):
    assert wiring_of(BARE).relay(relay) is None


def test_the_map_wins_over_a_standard_name():
    story = Relays(mapped("1TPR,track,1T,occupied", "X7,other,FUSE,up")).then("+1_tpr_IN +2TPR +X7")
    assert story.state()["tracks"] == {"1T": "occupied", "2T": "clear"}
    assert story.state()["indications"] == {"FUSE": "on"}
    assert explain(story.entries[0].event, story.layout) == "track 1T occupied"


@pytest.mark.parametrize("changeover", ["-S1RECR +S1DECR", "+S1DECR -S1RECR"])
def test_a_changeover_is_no_blank_signal_and_shows_at_its_instant(changeover):
    story = Relays().then("+S1RECR -S1HECR -S1DECR").then(changeover, rest=0)
    assert story.state()["signals"]["S-1"] == "G"
    assert story.wait(5).seen() == ["R", "G"]


def test_a_changeover_may_straddle_a_second_on_a_logger_of_whole_seconds():
    story = Relays().then("+S1RECR -S1HECR -S1DECR", precision=1)
    assert story.then("-S1RECR +S1DECR", apart=1, precision=1).seen() == ["R", "G"]


def test_yellow_on_the_way_to_or_from_double_yellow_is_no_aspect():
    story = Relays().then("-A1HECR -A1HHECR +A1DECR").then("-A1DECR +A1HECR +A1HHECR")
    story.then("-A1HHECR -A1HECR +A1DECR").then("-A1DECR +A1HECR", rest=0)
    assert story.state()["signals"]["A1"] == "Y"
    assert story.wait(1).seen() == ["G", "YY", "G", "Y"]


@pytest.mark.parametrize(
    ("dump", "state"),
    [
        ("-S1RECR -S1HECR +S1DECR", "G"),
        ("-S1RECR +S1HECR +S1HHECR -S1DECR", "YY"),
        ("-S1RECR -S1HECR -S1DECR", "dark"),
        ("-9NWKR +9RWKR", "reverse"),
    ],
)
def test_a_dump_in_any_order_gives_no_false_change(dump, state):
    for order in permutations(dump.split()):
        assert Relays(BARE).then(" ".join(order)).seen() == [state], order


def test_a_lamp_that_goes_out_leaves_the_signal_dark_from_that_moment():
    story = Relays().then("+S19RECR -S19DECR").then("-S19RECR", rest=15)
    assert story.seen() == ["R", "dark"]


@pytest.mark.parametrize(
    ("layout", "changes", "seen"),
    [
        (BARE, "+S1RECR -S1RECR", ["R", "unknown"]),
        (BARE, "+S1RECR +S1DECR", ["R", "unknown"]),
        (BARE, "+9NWKR -9NWKR", ["normal", "unknown"]),
        (BARE, "+CO1ECR -CO1ECR", ["off", "dark"]),
        (mapped("A,signal,S-1,Y", "B,signal,S-1,G"), "-A +B -B", ["G", "unknown"]),
        (mapped("A,signal,S-1,R", "B,signal,S-1,Y", "C,signal,S-1,G"), "+A -B -A", ["R", "unknown"]),
        (mapped("A,signal,S-1,off"), "-A +A -A", ["R", "off", "R"]),
    ],
)
def test_contacts_that_were_never_seen_are_not_taken_for_down(layout, changes, seen):
    assert Relays(layout).then(changes, apart=3).seen() == seen


def test_a_points_detections_combine():
    story = Relays().then("+211NWKR -211RWKR").then("-211NWKR").then("+211RWKR")
    assert story.then("+211NWKR -211RWKR").then("+211RWKR").seen() == [
        *("normal", "none", "reverse", "normal", "both")
    ]


def test_a_gap_forgets_the_lamps():
    story = Relays().then("+S1RECR -S1HECR -S1DECR").gap(60).then("+S1DECR")
    assert story.seen() == ["R", "unknown", "G"]


def test_a_neighbours_relays_are_read_by_its_own_layout():
    story = Relays().then(
        "+UDPR_VPR -UDPR_VPR +UDPR_PPR +UDPR_TCFR -UDPR_TCFR +1TPR", apart=3, station="BRRI"
    )
    assert story.seen() == ["clear", "occupied", "preparatory", "line_clear"]
    assert "1T" not in story.state()["tracks"]


def test_a_refresh_yields_to_an_update_since_it_began_but_mends_an_older_one():
    story = Story(mapped("04:0,track,OLD,occupied", "05:0,track,NEW,occupied"))
    story.tell("td_bytes", kind="update", address=4, data="01").wait(5)
    story.tell("td_bytes", kind="update", address=5, data="01")
    story.tell("td_bytes", kind="refresh", address=0, data="00000000").wait(1)
    story.tell("td_bytes", kind="refresh_end", address=4, data="0000FF00")
    assert story.state()["tracks"] == {"OLD": "clear", "NEW": "occupied"}
    assert story.state()["td_bytes"]["06"] == "FF"
    assert story.alarms() == []


def test_berths_follow_their_trains():
    story = Story(BARE).tell("berth", action="interpose", train="1A01", to="0001")
    story.tell("berth", action="interpose", train="2B02", to="0009")
    story.tell("berth", action="step", train="1A01", to="0003", **{"from": "0001"})
    story.tell("berth", action="cancel", train="2B02", **{"from": "0009"})
    assert story.state()["berths"] == {"0003": "1A01"}
    assert story.gap(300).state()["berths"] == {}


def test_a_loggers_export_of_a_run_through_reads_as_the_movement_it_was(shared):
    story = Relays()
    for document in readers.read(shared / "cases" / "export-run-through.csv", ReadOptions(story.directory)):
        for row in document.rows:
            story.now = to_millis(row.event.at)
            story.tell("relay", relay=row.event.relay, state=row.event.state)
    aspects = [record.value for record in story.records(Seen) if record.subject in ("S-1", "A1")]
    assert aspects == ["Y", "R", "G", "G", "R", "Y"]
    assert set(story.state()["tracks"]) <= set(story.layout.track)
    assert story.alarms() == []


def test_a_bounce_that_runs_into_the_next_whole_second_shows_nothing():
    counter = Input(input="VPR", kind="axle_counter", name="UDPR-TKMG", up_means="clear")
    story = Story(bundled_layouts()["UDPR"].changed(inputs=[counter]), observers=[Witness])
    for state, then in (("up", 60), ("down", 1), ("up", 0), ("down", 60), ("up", 60), ("down", 0), ("up", 1)):
        story.tell("relay", relay="VPR", state=state).wait(then)
    story.tell("relay", relay="VPR", state="down").wait(9)

    assert [it.value for it in story.records(Seen)] == ["clear", "occupied", "clear", "occupied"]


def test_a_line_closed_lamp_that_never_went_out_does_not_show_between_two_other_states():
    states = ("line_closed", "line_clear", "train_on_line")
    lamps = [Input(input=it, kind="block", name="UDPR-TKMG", up_means=it) for it in states]
    story = Story(bundled_layouts()["UDPR"].changed(inputs=lamps), observers=[Witness])
    for lamp in states:
        story.tell("relay", relay=lamp, state="up" if lamp == "line_closed" else "down")
    story.wait(60).tell("relay", relay="line_clear", state="up").wait(60)
    story.tell("relay", relay="line_clear", state="down").tell(
        "relay", relay="train_on_line", state="up"
    ).wait(9)

    assert [it.value for it in story.records(Seen)] == list(states)
