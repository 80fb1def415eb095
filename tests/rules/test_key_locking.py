import pytest

from railtwin.domain.layout.keys import KEY_BOX
from tests.story import Story


class Working(Story):
    """A train at a key-locked station, as its register has it. `omit` leaves steps of the book out."""

    def __init__(self, station, direction="down", line="2", omit=(), minutes=1):
        super().__init__(station)
        self.locking = self.layout.key_locking
        self.direction, self.line, self.omit, self.minutes = direction, line, set(omit), minutes
        self.facing, self.trailing = self.locking.facing(direction), self.locking.trailing(direction)
        self.line_key = self.locking.line_keys[line]
        for key in self.locking.keys:
            self.enter("key", key=key.name, state="in")
        for point in self.layout.points:
            self.enter("point", point=point.name, detected="normal")
        for signal in self.layout.signals:
            self.enter("signal", signal=signal.name, aspect="R")
        self.enter("hand_signal", point=self.facing.points[0]).enter("authority", form="token", train="00001")
        self.wait(3600)

    def enter(self, type, **fields):
        return self.tell(type, source=f"{self.code}-TSR", precision=60, **fields)

    def step(self, name, type, **fields):
        return self if name in self.omit else self.enter(type, **fields).wait(60 * self.minutes)

    def carry(self, name, key, lock=None):
        if name not in self.omit:
            self.enter("key", key=key, state="out", holder="pointsman")
        return self.step(name, "key", key=key, state="in", lock=lock)

    def set_points(self, name, end, line):
        for point, lie in end.lies[line].items():
            self.step(name, "point", point=point, detected=lie)
        return self

    def lower(self, name, signal):
        return self.step(name, "signal", signal=signal, aspect="off")

    def prepare(self):
        self.set_points("facing points", self.facing, self.line).carry(
            "line key", self.line_key, self.facing.points_lock
        )
        self.carry("points key", self.facing.points_key, self.facing.post_lock)
        if self.locking.system == "standard_1_special":
            self.carry("home key", self.locking.home_key, self.facing.post_lock)
        self.set_points("trailing points", self.trailing, self.line)
        self.step("facing green", "hand_signal", point=self.facing.points[0])
        self.step("trailing green", "hand_signal", point=self.trailing.points[0])
        return self.lower("home", self.facing.homes[self.line]).lower("outer", self.facing.outer)

    def report(self, movement):
        return self.step(
            movement, "train", train="54321", movement=movement, direction=self.direction, line=self.line
        )

    def put_back(self):
        for signal in self.layout.signals:
            self.enter("signal", signal=signal.name, aspect="R")
        for key in self.locking.keys:
            if key.name != self.line_key or "key back" not in self.omit:
                self.enter("key", key=key.name, state="in")
        return self.set_points("facing points back", self.facing, "1")

    def stop_and_go(self):
        self.prepare().wait(300).report("arrived").put_back().wait(2400)
        self.step("green to leave", "hand_signal", point=self.trailing.points[0])
        self.step("token", "authority", form="token", train="54321").report("departed")
        return self.set_points("trailing points back", self.trailing, "1").wait(3600)

    def run_through(self):
        through = self.facing.run_through
        self.carry("line key ahead", self.line_key, self.trailing.points_lock)
        self.carry("trailing key", self.trailing.points_key, KEY_BOX).carry(
            "going to", through.going_to_key, KEY_BOX
        )
        self.step("warner key out", "key", key=through.warner_key, state="out", holder="pointsman").prepare()
        self.step("warner key", "key", key=through.warner_key, state="in", lock=through.lever_lock)
        self.carry("coming from", through.coming_from_key, through.lever_lock).lower("warner", through.warner)
        self.step("token", "authority", form="token", train="54321")
        return self.report("passed").put_back().wait(3600)


def rules(story):
    return {rule for rule, _ in story.alarms()}


@pytest.mark.parametrize("minutes", [0, 1])
@pytest.mark.parametrize("direction", ["down", "up"])
@pytest.mark.parametrize(("station", "line"), [("XRUD", "1"), ("XRUD", "2"), ("XMOD", "3"), ("XSTD", "2")])
def test_a_stopping_train_worked_by_the_book_is_lawful(station, line, direction, minutes):
    story = Working(station, direction, line, minutes=minutes).stop_and_go()

    assert (story.alarms(), story.not_judged()) == ([], [])


@pytest.mark.parametrize("direction", ["down", "up"])
def test_a_run_through_worked_by_the_book_is_lawful(direction):
    story = Working("XSTD", direction, "1").run_through()

    assert (story.alarms(), story.not_judged()) == ([], [])


@pytest.mark.parametrize("direction", ["down", "up"])
@pytest.mark.parametrize(
    ("omitted", "expected"),
    [
        ("line key", {"home_off_without_line_key", "arrival_without_line_key"}),
        ("points key", {"home_off_points_not_locked"}),
        ("home key", {"home_off_without_home_key"}),
        ("facing points", {"points_against_line_key"}),
        ("trailing points", {"points_against_line_key", "dispatch_points_wrong"}),
        ("facing green", {"home_off_without_hand_signals"}),
        ("trailing green", {"home_off_without_hand_signals"}),
        ("home", {"outer_off_before_home"}),
        ("key back", {"key_not_returned"}),
        ("green to leave", {"dispatch_without_hand_signal"}),
        ("token", {"dispatch_without_authority"}),
        ("facing points back", {"points_not_put_back"}),
        ("trailing points back", {"points_not_put_back"}),
    ],
)
def test_each_step_left_out_of_a_stop_is_found(omitted, expected, direction):
    assert rules(Working("XSTD", direction, omit=[omitted]).stop_and_go()) == expected


@pytest.mark.parametrize(
    ("omitted", "expected"),
    [
        ("trailing key", "warner_key_freed_early"),
        ("going to", "warner_key_freed_early"),
        ("warner key", "warner_off_without_keys"),
        ("coming from", "warner_off_without_keys"),
        ("outer", "warner_off_out_of_turn"),
    ],
)
def test_each_step_left_out_of_a_run_through_is_found(omitted, expected):
    assert rules(Working("XSTD", line="1", omit=[omitted]).run_through()) == {expected}


def test_the_home_signals_key_comes_back_with_the_line_key():
    story = Working("XSTD").prepare().report("arrived").enter("key", key="LINE 2", state="in").wait(2400)

    assert story.subjects("key_not_returned") == [story.locking.home_key]


def test_a_caution_order_is_no_authority_to_proceed():
    story = Working("XRUD", line="1").enter("authority", form="T/409", train="54321").report("departed")

    assert "dispatch_without_authority" in rules(story)


def test_the_main_arm_for_a_loop_key_is_found():
    story = Working("XSTD", omit=["home", "outer"]).prepare().lower("wrong arm", "DN HOME")

    assert story.alarms() == [("home_off_without_line_key", "DN HOME")]


def test_the_home_key_in_the_siding_lock_is_found():
    story = Working("XMOD").carry("siding", "HOME", "Siding").prepare()

    assert story.alarms() == [("home_off_without_home_key", "DN HOME")]


@pytest.mark.parametrize(("seconds", "expected"), [(30, set()), (60, {"home_off_points_not_locked"})])
def test_a_key_entered_after_the_signal_accuses_only_from_the_next_minute(seconds, expected):
    story = Working("XRUD", omit=["points key", "home", "outer"]).prepare()

    story.enter("signal", signal="DN HOME", aspect="off").wait(seconds).carry(
        "late", "DN POINTS", "DN HOME POST"
    )

    assert rules(story) == expected


def test_a_register_of_issues_and_returns_alone_accuses_nobody():
    story = Story("XRUD").tell("key", key="LINE 2", state="in").tell("key", key="DN POINTS", state="in")
    story.show("DN HOME", "R").wait(600)

    story.tell("key", key="LINE 2", state="out", holder="pointsman").wait(300).show("DN HOME", "off").wait(
        600
    )

    assert story.alarms() == []
    assert "home_off_points_not_locked" in {found.rule for found in story.not_judged()}
    assert story.state()["key_locking"]["keys"]["LINE 2"] == {"place": "in hand", "holder": "pointsman"}


def test_a_finding_names_the_points_that_lay_wrong():
    story = Working("XRUD", omit=["trailing points"]).stop_and_go()
    [(point, lie)] = story.trailing.lies["2"].items()

    for rule in ("points_against_line_key", "dispatch_points_wrong"):
        assert story.findings(rule)[0].message.endswith(f"points {point} were not {lie}.")
