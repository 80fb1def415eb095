"""A twin passes over the relays of its neighbour's own yard, and is none the worse for it."""

from railtwin import Store
from railtwin.domain.moments import LATEST
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts
from railtwin.replay.derived.parts import all_parts
from railtwin.replay.derived.run import Run
from railtwin.replay.timeline.merged import Timeline
from railtwin.replay.timeline.neighbour_filter import Hearing
from railtwin.simulator.writing import Writer


def replayed(journal, code):
    run = Run(Timeline(journal), code, all_parts())
    entries = list(run.entries())
    run.run_to(LATEST - 1)
    return len(entries), run.twin.take_output(), run.twin.snapshot()["parts"]["BlockSections"]


def test_the_relays_passed_over_change_nothing(tmp_path, monkeypatch):
    writer = Writer(bundled_layouts()["UDPR"], 2, 0.2, faults=True)
    written = writer.export(tmp_path / "export", ["restart", "lost-rows"])
    with Store(tmp_path / "store.db") as store:
        for code, input_map in written.layouts:
            store.add_layout(input_map, station=code)
        store.ingest(written.evidence)

    with Journal.open(tmp_path / "store.db") as journal:
        some, output, sections = replayed(journal, "BRRI")
        monkeypatch.setattr(Hearing, "wants_relay", lambda *_: True)
        every, *unfiltered = replayed(journal, "BRRI")

    assert output and [output, sections] == unfiltered
    assert some < every / 2
