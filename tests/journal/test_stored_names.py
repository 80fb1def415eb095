"""Bundles hold the names of parts, their fields and their timers. No change to the Python may lose one."""

import inspect
import json
import re
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from zipfile import ZipFile

import pytest

from railtwin.domain.discovery import declared_in
from railtwin.domain.parts import Aggregate, Part, on_timer
from railtwin.domain.timers import Timer
from railtwin.domain.twin import Twin, salvaged
from railtwin.infra.stations import bundled_layouts

HERE = Path(__file__).parent
#: Simulated, and sealed by the first release while a train stood at a calling-on signal.
UNDER_WAY = HERE / "format-1-under-way.zip"
#: Sealed by it too, a second after a signal went back in front of a train.
PUT_BACK = HERE / "format-1-put-back.zip"
PARTS = [*declared_in("railtwin.domain", Part), *declared_in("railtwin.projections", Part)]
#: Bases are never stored.
PARTS = [part for part in PARTS if "code" in vars(part) or not part.__subclasses__()]


def timer_names(part):
    return [it.stored_as for _, it in inspect.getmembers(part, inspect.isfunction) if "stored_as" in vars(it)]


def openings(bundle):
    with ZipFile(bundle) as archive:
        listed = json.loads(archive.read("opening.json"))
    return [it["opening"] for it in listed]


def test_every_name_that_was_ever_stored_is_still_read():
    """Add a new name to the list. To change a field's name or type, go on reading the old one."""
    held = {
        f"{part.stored_as}.{name}"
        for part in PARTS
        for name in (*(it.name for it in fields(part)), *timer_names(part))
    }
    assert sorted(held) == (HERE / "stored_names.txt").read_text().split()


def test_no_part_or_timer_is_stored_under_its_python_name():
    assert len({part.stored_as for part in PARTS}) == len(PARTS)
    source_of = cache(inspect.getsource)
    for part in PARTS:
        source = "".join(source_of(it) for it in part.__mro__ if it not in (Part, object))
        called = re.findall(r"\.(?:start_timer|settle)\(\s*self\.(\w+),", source)
        assert all("stored_as" in vars(getattr(part, name)) for name in called), part
        if called or fields(part):
            assert f'stored_as="{part.stored_as}"' in source_of(part), part


def test_renaming_a_class_and_its_method_changes_nothing_stored():
    @dataclass
    class Bell(Aggregate, stored_as="bell"):
        beats: int = 1

        @on_timer("beat")
        def beat(self, twin: Twin, timer: Timer):
            self.beats += 1

    @dataclass
    class Gong(Aggregate, stored_as="bell"):
        beats: int = 1

        @on_timer("beat")
        def strike(self, twin: Twin, timer: Timer):
            self.beats += 1

    layout = bundled_layouts()["UDPR"]
    before, after = Twin(layout, [Bell]), Twin(layout, [Gong])
    before[Bell].beats = after[Gong].beats = 4
    before.start_timer(before[Bell].beat, "1T", 10)
    after.start_timer(after[Gong].strike, "1T", 10)
    assert before.snapshot() == after.snapshot()

    restored = Twin(layout, [Gong], snapshot=salvaged(before.snapshot(), [Gong]))
    restored.advance(10)
    assert restored[Gong].beats == 5


@pytest.mark.parametrize("bundle", [HERE / "format-1.zip", UNDER_WAY, PUT_BACK], ids=lambda it: it.stem)
def test_a_released_opening_loses_no_part_and_no_timer(bundle):
    for opening in openings(bundle):
        kept = salvaged(opening, PARTS)
        assert kept["parts"].keys() >= opening["parts"].keys()
        assert len(kept["timers"]) == len(opening["timers"])


def test_a_finding_that_rests_on_a_released_opening_is_raised_again(cli):
    parts = openings(UNDER_WAY)[0]["parts"]
    # Since then Passings has lost a field, Trains has gained some, and a train's has changed its type.
    assert "put_back" in parts["Passings"]
    assert "leaving" not in parts["Trains"]
    assert parts["Trains"]["present"]

    assert cli("ingest", UNDER_WAY).code == 0

    [finding] = cli("findings", "--station", "UDPR", "--json").json
    assert (finding["rule"], finding["subject"]) == ("calling_on_early", "CO-18")
    assert cli("findings", "--id", "cd1f8e784466dc22", "--json").json == [finding]


def test_a_signal_put_back_just_before_a_released_opening_makes_no_spad(cli):
    assert "PutBacks" not in openings(PUT_BACK)[0]["parts"]
    assert cli("ingest", PUT_BACK).code == 0

    [finding] = cli("findings", "--station", "UDPR", "--json").json
    assert finding["rule"] == "signal_put_back_in_face"
    assert "S-1 had been off until 06:12:43, 3 s before" in finding["message"]
