"""A preview stores nothing, and says what storing would do."""

import pytest

from railtwin.domain.events.clocks import ClockCorrected
from railtwin.domain.events.layouts import LayoutAdded
from railtwin.infra.journal import Journal
from railtwin.infra.journal.writer import record, retract
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.changes import changes_between, changes_if
from tests.dashboards import inquiry


@pytest.fixture
def journal(store, tmp_path):
    """A train passes S-1 at ON, on an authority that is in a second file."""
    with Journal.open(store) as opened:
        inquiry.store(opened, inquiry.logger_record(0), tmp_path / "logger.jsonl")
        inquiry.store(opened, inquiry.late_authority(), tmp_path / "forms.jsonl")
        yield opened


def previewed_then_stored(journal, *decisions, retracting=()):
    before, head = Casebook(journal).findings(), journal.head()
    preview = changes_if(journal, *decisions, retracting=retracting)
    assert (journal.head(), Casebook(journal).findings()) == (head, before)
    record(journal, *decisions)
    for number in retracting:
        retract(journal, number, "The wrong file")
    assert preview == changes_between(before, Casebook(journal).findings())
    return preview


def spads(findings):
    return [it.subject for it in findings if it.rule == "spad"]


def test_retractions_and_layouts(journal):
    assert spads(previewed_then_stored(journal, retracting=[2]).raised) == ["S-1"]
    bare = LayoutAdded(
        layout=bundled_layouts()["BRTG"].changed(code="UDPR", sections=(), gates=(), routes=())
    )
    assert spads(changes_if(journal, bare, stations=["UDPR"]).withdrawn) == ["S-1"]
    assert spads(previewed_then_stored(journal, retracting=[1]).withdrawn) == ["S-1"]


def test_clock_corrections(journal):
    late_form = ClockCorrected(source="UDPR-FORMS", fast=-3600, reason="An hour slow")
    assert spads(previewed_then_stored(journal, late_form).raised) == ["S-1"]
    moved = previewed_then_stored(journal, ClockCorrected(source="UDPR-DL", fast=2, reason="Checked"))
    assert [old.at - new.at for old, new in moved.altered if old.rule == "spad"] == [2000]
    assert spads(moved.withdrawn + moved.raised) == []
