"""The ordinary runs that stories about trains begin with."""

from itertools import pairwise

from tests.story import Story

INTO_LINE_2 = ["C1T", "1/2T", "16T", "202T", "212T", "02AT", "02BT", "02CT"]
DOWN_MAIN = [*INTO_LINE_2, "290T", "292T", "294T", "298T", "17T", "18/19T", "C18T"]
UP_MAIN = DOWN_MAIN[::-1]


def quiet_station(station="UDPR"):
    story = Story(station)
    for section in story.layout.sections:
        story.tell("block", section=section.name, state="line_closed")
    return story.at_rest()


def offered(story, section, sender, train):
    """The sender takes line clear for a train, and it enters the section."""
    receiver = story.layout.section[section].other_end(sender).station
    for number, (giver, taker) in enumerate(
        [(sender, receiver), (receiver, sender)], start=len(story.entries)
    ):
        exchange = {"from": giver, "to": taker, "number": str(number), "purpose": "line_clear"}
        story.tell("private_number", section=section, train=train, **exchange).wait(5)
    story.press("BELL", "TGT", station=sender, section=section).wait(30)
    return story.tell("axle_count", station=sender, section=section, direction="in", axles=96)


def at_the_home():
    """Train 12189 has just come up to S-1 at Udaipura, which is at ON."""
    return offered(quiet_station(), "UDPR-BRRI", "BRRI", "12189").wait(600).occupy("C1T")


def signalled(story, tracks, each=10):
    """A train runs over the tracks and stands on the last. Each signal clears for it, and goes back."""
    posts = {(signal.rear, signal.ahead): signal.name for signal in story.layout.signals if signal.is_main}
    story.occupy(tracks[0])
    for behind, ahead in pairwise(tracks):
        signal = posts.get((behind, ahead))
        if signal:
            story.show(signal, "Y")
        story.wait(each / 2).occupy(ahead).wait(0.3)
        if signal:
            story.show(signal, "R")
        story.wait(each / 2 - 0.3).clear(behind)
    return story
