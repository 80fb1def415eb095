"""A layout that renames or removes equipment may come into force at any moment of any working."""

from functools import cache
from random import Random

import pytest
from pydantic import ValidationError

from railtwin.domain.events.layouts import LayoutAdded
from railtwin.domain.findings import Finding
from railtwin.domain.layout.directory import Directory
from railtwin.domain.layout.station import Layout
from railtwin.domain.moments import DAY, SECOND, Mark, to_datetime, to_millis
from railtwin.domain.remodelling import carried_over, mentions, only_in
from railtwin.domain.timeline import TimelineEntry
from railtwin.domain.twin import Twin
from railtwin.infra.journal.writer import record
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.replay.derived.audit import audit_derived
from railtwin.replay.derived.parts import all_parts
from railtwin.simulator.simulation import Simulation
from tests.live.division import Division
from tests.replay import traffic

DIRECTORY = Directory(bundled_layouts())
KINDS = (
    "tracks",
    "lines",
    "points",
    "signals",
    "routes",
    "crank_handles",
    "slots",
    "sections",
    "gates",
    "keys",
)
SEEDS = 3


def renamed(value, names):
    if isinstance(value, dict):
        return {renamed(key, names): renamed(item, names) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [renamed(item, names) for item in value]
    return f"{value}X" if isinstance(value, str) and value in names else value


def removed(value, names):
    """A signal's routes go with it."""
    if isinstance(value, dict):
        return {
            key: removed(item, names)
            for key, item in value.items()
            if not is_of(key, names) | is_of(item, names)
        }
    if isinstance(value, list | tuple):
        return [removed(item, names) for item in value if not is_of(item, names)]
    return value


def is_of(value, names):
    if isinstance(value, dict):
        keys = ("name", "signal", "route", "up_side", "down_side", "section")
        return any(is_of(value.get(key), names) for key in keys)
    return isinstance(value, str) and value in names


def names_in(layout, kind):
    return [it.name for it in getattr(layout.key_locking if kind == "keys" else layout, kind, ())]


def remodelled(layout, kind, chance):
    """The new layout, and the names that the record gives anew from then on."""
    while True:
        every = names_in(layout, kind)
        names = set(chance.sample(every, chance.choice([1, chance.randint(1, len(every)), len(every)])))
        change = chance.choice([renamed, removed])
        routes = {it.name for it in layout.routes if change is removed and it.signal in names}
        try:
            new = Layout.model_validate(change(layout.model_dump(), names | routes))
        except ValidationError:
            continue
        return new, names if change is renamed and chance.random() < 0.7 else set()


@cache
def workings(code, seed, faulty):
    simulation, chance = Simulation(DIRECTORY.layout(code), seed), Random(seed)
    faults = chance.choices(sorted(simulation.faults), k=3)
    return [it for fault in faults for it in (simulation.inject(fault) if faulty else simulation.lawful())]


def findings_across(events, moment, old, new, names):
    neighbours = {code: DIRECTORY.layout(code) for code in old.neighbours}
    twin, output = Twin(old, all_parts(), neighbours), []
    for number, event in enumerate(events):
        mark = Mark(to_millis(event.at), f"e{number}", event.source)
        if number == moment:
            twin.advance(mark.at - 1)
            snapshot, output = carried_over(twin, all_parts(), new), twin.output
            twin = Twin(new, all_parts(), neighbours, snapshot)
            twin.view()
        if number >= moment:
            event = type(event).model_validate(renamed(event.model_dump(), names))
        twin.apply(TimelineEntry(mark, event))
    twin.advance(twin.now + DAY)
    twin.view()
    twin.close()
    return [it for it in (*output, *twin.output) if isinstance(it, Finding)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_part_fails(kind, seed):
    chance = Random(f"{kind} {seed}")
    old = chance.choice([it for it in map(DIRECTORY.layout, DIRECTORY.codes) if names_in(it, kind)])
    events = sorted(workings(old.code, seed, seed % 2), key=lambda it: it.at)
    usual = {it.rule for it in findings_across(events, 1, old, old, set())}

    for moment in chance.sample(range(len(events) // 3, len(events)), 3):
        new, names = remodelled(old, kind, chance)
        accusing = [
            it
            for it in findings_across(events, moment, old, new, names)
            if it.judged and it.rule not in usual
        ]
        # Those that name the new equipment are checked against the registers when they are read.
        assert not names or all(mentions(it.message, only_in(new, old)) for it in accusing)


def book_of(journal, story, names, at):
    """The equipment has its new names from this moment, in the layout and in the record."""
    layout = Layout.model_validate(renamed(story.layout.model_dump(), names))
    record(journal, LayoutAdded(layout=layout, valid_from=to_datetime(at), file="new.toml"))
    story.entries = [
        it._replace(event=type(it.event).model_validate(renamed(it.event.model_dump(), names)))
        if it.mark.at >= at
        else it
        for it in story.entries
    ]
    Division(journal).happen(story)
    assert audit_derived(journal)
    return Casebook(journal)


@pytest.mark.parametrize("name", ["S-17", traffic.SECTION])
def test_a_spad_is_found_just_after_other_equipment_is_renamed(recording, name):
    story = traffic.train_sent_from_birari(traffic.numbers_exchanged(traffic.quiet_station()))
    at = story.now - SECOND
    book = book_of(recording.journal, traffic.home_signal_passed_at_danger(story), {name}, at)

    assert [it.subject for it in book.findings("UDPR", rule="spad")] == ["S-1"]


def test_a_passing_that_a_new_layout_cuts_short_is_not_judged(recording):
    story = traffic.quiet_station().wait(60).occupy("C1T").wait(20).occupy("1/2T")
    at = story.now + SECOND
    book = book_of(recording.journal, story.wait(60).clear("C1T"), {"S-1"}, at)

    assert not book.findings("UDPR", rule="spad")
    [cut_short] = book.not_judged("UDPR", rule="spad")
    assert "The layout changed" in cut_short.message


def test_a_private_number_under_the_old_name_of_a_section_accuses_nobody(recording):
    story = traffic.numbers_exchanged(traffic.quiet_station().wait(3600))
    at = story.now
    story.tell("block", section=traffic.SECTION, state="line_closed").wait(5)
    story.tell("block", section=traffic.SECTION, state="line_clear").wait(3600).occupy("C1T")
    book = book_of(recording.journal, story, {traffic.SECTION}, at)

    assert not book.findings("UDPR", rule="line_clear_without_private_number")
    assert any("its old names" in it.message for it in book.not_judged("UDPR"))
