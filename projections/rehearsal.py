"""The quality of a record that is not stored yet, found by replaying it in a store that is thrown away."""

from collections.abc import Callable, Sequence
from typing import Any

from railtwin.domain.events.base import Decision
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded
from railtwin.domain.events.profiles import ProfileSaved
from railtwin.infra.journal import Journal, scratch_journal
from railtwin.projections.casebook import Casebook
from railtwin.projections.quality_report import reports

#: With more rows than this, a preview would take about as long as storing them.
MOST_ROWS = 100_000


def rehearse(
    journal: Journal, proposed: Sequence[Decision], ingest: Callable[[Journal], object]
) -> list[dict[str, Any]]:
    """The files are read by the store's layouts and profiles, but apart from its evidence."""
    standing = [it.decision for it in journal.decisions(LayoutAdded, InputMapAdded, ProfileSaved)]
    with scratch_journal() as scratch:
        with scratch.writing() as writer:
            for decision in (*standing, *proposed):
                writer.record(decision)
        ingest(scratch)
        return list(reports(Casebook(scratch)))
