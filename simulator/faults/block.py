"""Faults in block working. Each is given the route of the last stop signal, or of the home signal."""

from railtwin.domain.layout.yard import Route
from railtwin.simulator import traffic
from railtwin.simulator.block import Passage
from railtwin.simulator.faults.base import fault, keep_at_on, sent, setting_of, shift, taken, where
from railtwin.simulator.railway import Railway
from railtwin.simulator.workings import block_backs, cancellable, homes, last_stops
from railtwin.simulator.yard import Yard

from_block = where(homes, Yard.section_from)


def _slide(yard: Yard, route: Route) -> str | None:
    end = yard.section_beyond[route.signal].end_at(yard.layout.code)
    return end.slide if end else None


def _first_train_on_paper(yard: Yard, route: Route) -> bool:
    """Such a counter shows occupied, even after a good reset, until that train has passed."""
    return yard.section_beyond[route.signal].first_train_after_reset == "paper"


def _overlap(yard: Yard, route: Route) -> tuple[str, ...]:
    """At a block hut. Elsewhere a vehicle on the overlap has been counted into the section."""
    end = yard.section_behind[route.signal].end_at(yard.layout.code)
    return end.overlap if end and yard.section_into(route) else ()


def _against(yard: Yard, route: Route) -> Route | None:
    """On a double line, the route that receives trains from the line beside the one that it leads into."""
    back = yard.section_beyond[route.signal].stations[::-1]
    beside = next((it for it in yard.layout.sections if it.line == "double" and it.stations == back), None)
    return next((it for it in homes(yard) if beside and yard.section_from(it) == beside), None)


def _without_line_clear(railway: Railway, route: Route) -> Passage:
    passage, draft = sent(railway, route), railway.draft
    for type in ("private_number", "button", "block"):
        draft.strike(
            draft.find(type, after=passage.asked, before=passage.taken + 4, section=passage.section.name)
        )
    return passage


def _leaves_a_vehicle(railway: Railway, route: Route) -> str:
    """It is counted out a little later, so that the section ends at rest."""
    passage, draft = sent(railway, route), railway.draft
    name = passage.section.name
    draft.find("axle_count", section=name, direction="out")[-1].fields["axles"] -= 4
    draft.add(passage.arrived + 120, "axle_count", passage.receiver, section=name, direction="out", axles=4)
    return name


def _alarm(railway: Railway, route: Route, alarm: str) -> str:
    name = traffic.beyond(railway, route).name
    for state in ("off", "on", "off"):
        railway.draft.add(railway.wait(90), "indication", indication=alarm, state=state, section=name)
    railway.wait(60)
    return name


def _on_a_ticket(railway: Railway, route: Route, form: str) -> None:
    """A train is sent from the far end with no instrument, and arrives."""
    section, train = traffic.beyond(railway, route), railway.train_for((), "engine")
    sender, receiver = section.stations
    railway.draft.add(
        railway.wait(60), "authority", sender, form=form, train=train.number, section=section.name
    )
    railway.block.count(railway.wait(90), section, sender, "in", train.axles)
    railway.block.count(railway.wait(500), section, receiver, "out", train.axles)


@fault(last_stops)
def signal_off_without_line_clear(railway: Railway, route: Route) -> str:
    _without_line_clear(railway, route)
    return route.signal


@fault(last_stops)
def entry_without_line_clear(railway: Railway, route: Route) -> str:
    passage = _without_line_clear(railway, route)
    keep_at_on(railway, setting_of(railway, route))
    return passage.section.name


@fault(last_stops)
def block_closed_axles_remaining(railway: Railway, route: Route) -> str:
    return _leaves_a_vehicle(railway, route)


@fault(last_stops)
def axle_counter_falsely_clear(railway: Railway, route: Route) -> str:
    return _leaves_a_vehicle(railway, route)


@fault(where(cancellable, lambda yard, route: yard.section_beyond[route.signal].line == "single"))
def block_closed_early(railway: Railway, route: Route) -> str:
    traffic.cancel_line_clear(railway, route)
    shift(railway.draft.find("block", after=railway.passages[-1].taken, state="line_closed"), by=-70)
    return railway.passages[-1].section.name


@fault(cancellable)
def cancellation_without_cooperation(railway: Railway, route: Route) -> str:
    traffic.cancel_line_clear(railway, route)
    railway.draft.strike(railway.draft.find("button", button="CANCEL_COOP"))
    return railway.passages[-1].section.name


@fault(cancellable)
def cancellation_with_signal_off(railway: Railway, route: Route) -> str:
    passage, setting = traffic.clear_for_no_train(railway, route)
    railway.panel.put_back(railway.block.cancel(railway.now, passage) - 60, setting)
    return passage.section.name


@fault(last_stops)
def signal_off_shunt_key_out(railway: Railway, route: Route) -> str:
    passage = sent(railway, route)
    railway.block.take_shunt_key(passage.taken + 4, passage.section)
    railway.block.return_shunt_key(setting_of(railway, route).cleared + 8, passage.section)
    return route.signal


@fault(last_stops)
def block_indication_failure(railway: Railway, route: Route) -> str:
    sent(railway, route)
    passage, draft = sent(railway, route), railway.draft
    draft.strike(
        draft.find("block", after=passage.taken, section=passage.section.name, state="train_on_line")
    )
    railway.block.declare(railway.now, passage.section, "normal", "Block panel tested and certified")
    return passage.section.name


@fault(last_stops)
def block_instrument_failure(railway: Railway, route: Route) -> str:
    return _alarm(railway, route, "LINK_FAIL")


@fault(last_stops)
def block_used_before_restoration(railway: Railway, route: Route) -> str:
    _alarm(railway, route, "UFSBI_FAIL")
    section = sent(railway, route).section
    railway.block.declare(railway.now, section, "normal", "Block panel tested and certified")
    return section.name


@fault(last_stops)
def signal_off_while_suspended(railway: Railway, route: Route) -> str:
    section, block = traffic.beyond(railway, route), railway.block
    railway.now = block.declare(railway.now, section, "suspended", "Bell signals indistinct")
    block.suspended.discard(section.name)
    sent(railway, route)
    block.declare(railway.now, section, "normal", "Block panel tested and certified")
    return route.signal


@fault(last_stops)
def working_restored_with_train_in_section(railway: Railway, route: Route) -> str:
    section, block = traffic.beyond(railway, route), railway.block
    railway.now = block.declare(railway.now, section, "total_failure", "No telephone answers")
    _on_a_ticket(railway, route, "T/C 602")
    block.declare(railway.now, section, "normal", "Telephones restored")
    shift(railway.draft.find("working", mode="normal"), by=-240)
    return section.name


@fault(last_stops)
def total_failure_interval(railway: Railway, route: Route) -> str:
    section = traffic.beyond(railway, route)
    railway.now = railway.block.declare(railway.now, section, "total_failure", "No telephone answers")
    for _ in range(2):
        _on_a_ticket(railway, route, "T/C 602")
    railway.block.declare(railway.now, section, "normal", "Telephones restored")
    return section.name


@fault(last_stops)
def second_block_ticket(railway: Railway, route: Route) -> str:
    section = traffic.beyond(railway, route)
    railway.now = railway.block.agree(railway.now, section, railway.layout.code, "block_ticket")
    for _ in range(2):
        ticket = {"form": "T/A 602", "section": section.name, "train": railway.train_for(()).number}
        railway.draft.add(railway.wait(120), "authority", **ticket)
    for note in railway.draft.find("authority", form="T/A 602"):
        railway.draft.add(railway.wait(900), "authority_collected", **note.fields)
    return section.name


@fault(last_stops)
def line_clear_after_incomplete_train(railway: Railway, route: Route) -> str:
    passage = sent(railway, route)
    railway.draft.find("train", passage.receiver, movement="arrived")[-1].fields["complete"] = False
    railway.now = passage.arrived + 120
    return sent(railway, route).section.name


@fault(where(last_stops, _against))
def adjacent_line_not_cautioned(railway: Railway, route: Route) -> str:
    """A train comes in without its last vehicle, and another is sent along the line beside its own."""
    against, draft = _against(railway.yard, route), railway.draft
    assert against
    passed, came = taken(railway, against).passed, railway.passages[0]
    entry = {"train": came.train.number, "movement": "arrived", "section": came.section.name}
    draft.add(passed + 90, "train", complete=False, **entry)
    passage = sent(railway, route)
    draft.add(passage.arrived + 60, "train", complete=True, **entry)
    return passage.section.name


@fault(from_block)
def line_clear_home_signal_dark(railway: Railway, route: Route) -> str:
    railway.draft.show(railway.now, route.signal, "dark")
    railway.begin(railway.now + 60)
    taken(railway, route)
    railway.draft.show(railway.passages[0].taken + 30, route.signal, "R")
    return railway.passages[0].section.name


@fault(where(from_block, _overlap))
def line_clear_overlap_occupied(railway: Railway, route: Route) -> str:
    taken(railway, route)
    passage = railway.passages[0]
    railway.draft.occupy(_overlap(railway.yard, route)[-1], passage.asked, passage.taken + 30)
    return passage.section.name


@fault(where(last_stops, lambda yard, route: yard.section_beyond[route.signal].running_minutes))
def train_overdue(railway: Railway, route: Route) -> str:
    passage = sent(railway, route)
    shift([note for note in railway.draft.notes if note.at > passage.entered + 50], by=1800)
    railway.now += 2400
    return passage.section.name


@fault(last_stops)
def axle_counter_failure(railway: Railway, route: Route) -> str:
    traffic.reset_axle_counter(railway, route)
    return railway.failed.pop()[1]


@fault(where(last_stops, lambda yard, route: not _first_train_on_paper(yard, route)))
def axle_counter_reset_failed(railway: Railway, route: Route) -> str:
    section = traffic.beyond(railway, route)
    railway.block.indicate(railway.now, section, "axle_counter", "failed")
    railway.now = railway.block.reset(railway.wait(240), section) + 300
    railway.draft.strike(railway.draft.find("axle_counter", state="preparatory"))
    traffic.reset_axle_counter(railway, route)
    return section.name


@fault(last_stops)
def reset_with_train_in_section(railway: Railway, route: Route) -> str:
    passage = sent(railway, route)
    for station in passage.section.stations:
        railway.draft.press(passage.entered + 60, "RESET", station=station, section=passage.section.name)
    return passage.section.name


@fault(where(last_stops, _first_train_on_paper))
def first_train_not_piloted(railway: Railway, route: Route) -> str:
    section = traffic.beyond(railway, route)
    railway.block.indicate(railway.now, section, "axle_counter", "failed")
    railway.now = railway.block.reset(railway.wait(240), section)
    railway.block.preparatory.discard(section.name)
    return sent(railway, route).section.name


@fault(last_stops)
def block_panel_opened_without_notice(railway: Railway, route: Route) -> str:
    name = traffic.beyond(railway, route).name
    for kind in ("disconnection", "reconnection"):  # Other work shows that notices are being entered.
        railway.draft.add(railway.wait(300), "notice", kind=kind, equipment="Control telephone")
    for state, lasts in (("out", 60), ("in", 1200), ("out", 60)):
        for key in ("SM_COVER", "MAINTAINER_COVER"):
            railway.draft.add(railway.now, "key", key=key, state=state, section=name)
        railway.wait(lasts)
    return name


@fault(last_stops)
def axle_counter_not_auto_reset(railway: Railway, route: Route) -> str:
    name = traffic.beyond(railway, route).name
    for counter, state in (("BXT1", "clear"), ("BXT2", "clear"), ("BXT1", "failed"), ("BXT1", "clear")):
        railway.draft.add(railway.wait(200), "axle_counter", section=name, counter=counter, state=state)
    return name


@fault(block_backs)
def shunt_in_face_of_train(railway: Railway, route: Route) -> str:
    shunting_into_occupied_section(railway, route)
    railway.draft.find("axle_count", direction="in")[-2].at -= 200
    return route.signal


@fault(block_backs)
def shunting_into_occupied_section(railway: Railway, route: Route) -> str:
    traffic.block_back(railway, route)
    section = traffic.beyond(railway, route)
    far_end = section.other_end(railway.layout.code).station
    goes, returns = railway.draft.find("axle_count", section=section.name)[-2:]
    for at, direction in ((goes.at - 40, "in"), (returns.at - 40, "out")):
        railway.draft.add(at, "axle_count", far_end, section=section.name, direction=direction, axles=6)
    return section.name


@fault(where(last_stops, _slide))
def signal_off_slide_normal(railway: Railway, route: Route) -> str:
    sent(railway, route)
    railway.draft.strike(railway.draft.find("slide", after=railway.passages[0].asked))
    return route.signal


@fault(where(last_stops, _slide))
def slide_pulled_under_collar(railway: Railway, route: Route) -> str:
    slide = _slide(railway.yard, route)
    railway.draft.add(railway.now, "collar", button=slide, state="placed")
    sent(railway, route)
    railway.draft.add(railway.wait(100), "collar", button=slide, state="removed")
    return f"slide {slide}"
