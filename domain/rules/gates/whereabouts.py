"""Where an assured train was when its gate opened. Each answer ends a sentence; None: it may have passed."""

from railtwin.domain.aggregates.block.facts import SectionFact
from railtwin.domain.aggregates.block.state import LINE_CLEAR, Block
from railtwin.domain.aggregates.gates import Assurance
from railtwin.domain.events.yard import PROCEED_ASPECTS
from railtwin.domain.layout.block import Section
from railtwin.domain.layout.gates import Gate
from railtwin.domain.moments import HOUR, MINUTE, SECOND, Mark, Millis, spoken
from railtwin.domain.rules.block.base import block_of
from railtwin.domain.thresholds import Threshold
from railtwin.domain.twin import Twin

TOP_SPEED = Threshold("top_speed_kmph", 130, "The speed that bounds how soon a train can reach a gate")

#: With clocks further apart, an entry that came first may be yet to appear. Fixed: it only adds doubt.
_CLOCKS_AGREE = 10 * SECOND
#: A train that slows at the far end reaches the gate sooner than its average speed says.
_ALLOWING_FOR_BRAKING = 0.8


def surely_short(twin: Twin, assurance: Assurance, opened: Mark) -> str | None:
    """By what is on record at the opening."""
    gate = twin.layout.gate[assurance.gate]
    if assurance.section and assurance.entered:
        sender = block_of(twin, assurance.section).sender or ""
        if assurance.entered.at_most_until(opened) < _soonest(twin, gate, sender):
            return f"could not yet have run the {gate.distance_km.get(sender, 0):g} km to it"
        return None
    for section in twin.layout.sections:
        if where := _placed_by(twin, section, assurance, opened):
            return where
    ways = [
        it for it in twin.layout.sections if it.name in gate.sections and assurance.section in (None, it.name)
    ]
    if ways and not assurance.overtaken and all(_none_came(twin, it, assurance, opened) for it in ways):
        return "had yet to reach it"
    return None


def short_by_its_run(twin: Twin, assurance: Assurance, opened: Mark, arrival: SectionFact) -> str | None:
    """By the time that it took through the section, unless it may have spent that time standing."""
    section, start = arrival.section, assurance.entered or assurance.mark
    run = start.at_least_until(arrival.mark)
    admitted = block_of(twin, section).ends[arrival.station].admitted
    waited_outside = admitted is not None and admitted.at > opened.at
    if waited_outside or run > _running_time(section):
        return None
    share = _share(twin.layout.gate[assurance.gate], section, section.other_end(arrival.station).station)
    if start.at_most_until(opened) < share * run:
        return f"had not reached it, going by its arrival {spoken(arrival.mark.at - opened.at)} later"
    return None


def short_by_running_time(twin: Twin, assurance: Assurance, opened: Mark) -> str | None:
    """For a record that ends with the train still in the section."""
    if not (assurance.section and assurance.entered):
        return None
    section = twin.layout.section[assurance.section]
    block, usual = block_of(twin, section), _running_time(section)
    if not block.sender or _may_have_arrived(block, block.sender) or twin.now - assurance.entered.at > usual:
        return None
    if (
        assurance.entered.at_most_until(opened)
        < _share(twin.layout.gate[assurance.gate], section, block.sender) * usual
    ):
        return f"was still in {section.name}, and short of it at the usual speed"
    return None


def _placed_by(twin: Twin, section: Section, assurance: Assurance, opened: Mark) -> str | None:
    """It waits to enter the gate's section, or is still in the one before."""
    block = block_of(twin, section)
    if section.name not in twin.layout.gate[assurance.gate].sections:
        approaching = block.sender != twin.station and block.holds_axles(twin.now)
        named = block.train is not None and block.train == assurance.train
        return f"was still in {section.name}" if approaching and named else None
    given = block.phase == LINE_CLEAR and assurance.is_for(block.train)
    if given and block.sender and _is_held(twin, section, block.sender, assurance, opened):
        return f"had line clear on {section.name} and had not entered it"
    return None


def _may_have_arrived(block: Block, sender: str) -> bool:
    return block.occupation is None or (block.occupation.received and block.far(sender).signals_normal)


def _none_came(twin: Twin, section: Section, assurance: Assurance, opened: Mark) -> bool:
    block, gate = block_of(twin, section), twin.layout.gate[assurance.gate]
    if block.occupied and assurance.is_for(block.train):
        return False
    return all(
        _is_held(twin, section, sender, assurance, opened)
        or assurance.mark.at_most_until(opened) < _soonest(twin, gate, sender)
        for sender in section.stations
        if section.sends_from(sender)
    )


def _is_held(twin: Twin, section: Section, sender: str, assurance: Assurance, opened: Mark) -> bool:
    """Had the train left this end, the record would show it."""
    block, place = block_of(twin, section), section.end_at(sender)
    end = block.ends[sender]
    if block.doubt(opened) > _CLOCKS_AGREE:
        return False
    aspect = end.signals.get(place.last_stop_signal or "") if place and end.on_record(twin.now) else None
    never_cleared = aspect == "R" and not (assurance.section or assurance.piloted or block.signalled)
    # Unless the line clear that stands is its own, it may have come and gone in a break in the record.
    is_next = block.phase == LINE_CLEAR and block.train is not None and block.train == assurance.train
    given = twin.now if is_next else assurance.mark.at + assurance.mark.span
    if end.watched_from <= given and (never_cleared or aspect in PROCEED_ASPECTS):
        return True
    watched_from = max(block.blind_until, min(it.watched_from for it in block.ends.values()))
    return watched_from <= given and block.shows_entry(sender, twin.now)


def _soonest(twin: Twin, gate: Gate, sender: str) -> float:
    return gate.distance_km.get(sender, 0) / max(TOP_SPEED.value(twin.layout), 1) * HOUR


def _running_time(section: Section) -> Millis:
    return round((section.running_minutes or 0) * MINUTE)


def _share(gate: Gate, section: Section, sender: str) -> float:
    """How much of a run from `sender` is sure to lie before the gate."""
    near, far = (gate.distance_km.get(it) for it in (sender, section.other_end(sender).station))
    return _ALLOWING_FOR_BRAKING * near / (near + far) if near and far is not None else 0
