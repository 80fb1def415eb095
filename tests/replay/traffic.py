"""Small movements at Udaipura, for the tests of time travel."""

from tests.story import Story

DOWN_MAIN = ["C1T", "1/2T", "16T", "202T", "212T", "02AT", "02BT"]
SECTION = "UDPR-BRRI"


def quiet_station():
    story = Story("UDPR")
    story.tell("block", section=SECTION, state="line_closed").tell(
        "axle_counter", section=SECTION, state="clear"
    )
    return story.show("S-20", "R", station="BRRI").at_rest()


def numbers_exchanged(story, train="12189", numbers=("40", "23")):
    common = {"purpose": "line_clear", "section": SECTION, "train": train}
    story.tell("private_number", giver="BRRI", receiver="UDPR", number=numbers[0], **common).wait(5)
    return story.tell("private_number", giver="UDPR", receiver="BRRI", number=numbers[1], **common).wait(5)


def train_sent_from_birari(story):
    story.press("BELL", "TGT", station="BRRI", section=SECTION).wait(10).show("S-20", "G", station="BRRI")
    story.wait(40).show("S-20", "R", station="BRRI").wait(1)
    return story.tell("axle_count", station="BRRI", section=SECTION, direction="in", axles=96).wait(600)


def home_signal_passed_at_danger(story):
    story.occupy("C1T").run(*DOWN_MAIN[:3])
    return story.tell("axle_count", section=SECTION, direction="out", axles=96).run(*DOWN_MAIN[2:])


def a_spad():
    return home_signal_passed_at_danger(train_sent_from_birari(numbers_exchanged(quiet_station())))
