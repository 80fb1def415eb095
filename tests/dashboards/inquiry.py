"""One morning at Udaipura: trains run through lawfully, and then one passes the home signal at ON."""

from railtwin.domain.moments import SECOND, to_iso
from railtwin.infra.ingest import ingest_files
from tests.story import START, Story

MAIN_LINE = ["C1T", "1/2T", "16T", "202T", "212T", "02AT", "02BT", "02CT"]
ONWARD = ["290T", "292T", "294T", "298T", "17T", "18/19T", "C18T"]
#: Markup, so that every page shows whether it keeps a name as text.
TRAIN = "<b>12189"
SPAD_AT = START + 7200 * SECOND


def logger_record(lawful_runs=16):
    story = Story().at_rest()
    for _ in range(lawful_runs):
        story.occupy("C1T").tell("authority", form="T/369(3b)", signal="S-1")
        story.tell("authority", form="T/369(3b)", signal="S-17").tell(
            "authority", form="T/369(3b)", signal="S-19"
        )
        story.run(*MAIN_LINE, *ONWARD).wait(10).clear("C18T").wait(240)
    story.now = SPAD_AT - 600 * SECOND
    for station in ("UDPR", "BRRI"):
        story.tell("block", station=station, section="UDPR-BRRI", state="line_closed")
        story.tell("axle_counter", station=station, section="UDPR-BRRI", state="clear")
        story.tell("key", station=station, section="UDPR-BRRI", key="SM", state="in")
    for giver, receiver, number in (("BRRI", "UDPR", "07"), ("UDPR", "BRRI", "52")):
        story.wait(5).tell(
            "private_number",
            giver=giver,
            receiver=receiver,
            number=number,
            purpose="line_clear",
            train=TRAIN,
            section="UDPR-BRRI",
        )
    story.wait(10).press("BELL", "TGT", station="BRRI", section="UDPR-BRRI")
    story.wait(30).show("S-20", "G", station="BRRI")
    story.wait(30).tell("axle_count", station="BRRI", section="UDPR-BRRI", direction="in", axles=96)
    story.wait(1).show("S-20", "R", station="BRRI")
    story.now = SPAD_AT - 20 * SECOND
    story.occupy("C1T").wait(20).occupy("1/2T").wait(8).occupy("16T").wait(4).clear("C1T")
    return story.wait(200).tell("heartbeat", station="TKMG").tell("power", supply="AT", state="on")


def store(journal, story, path):
    """As a file, so that each event has a row to be traced to."""
    events = (entry.event.model_copy(update={"simulated": True}) for entry in story.entries)
    path.write_text("".join(f"{it.model_dump_json(exclude_none=True)}\n" for it in events), encoding="utf-8")
    ingest_files(journal, [path])


def late_authority():
    story = Story()
    story.now = SPAD_AT - 60 * SECOND
    return story.tell("authority", source="UDPR-FORMS", form="T/369(3b)", signal="S-1")


def link(at=SPAD_AT, station="UDPR"):
    return f"/replay?station={station}&at={to_iso(at)}"
