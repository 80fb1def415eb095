"""Bundled layouts that have been corrected since a store took its copy."""

from railtwin.domain.events.layouts import LayoutAdded
from railtwin.infra.journal import Journal
from railtwin.infra.stations import bundled_layouts


def update_bundled(journal: Journal, by: str | None = None) -> list[str]:
    """Journals each corrected layout after the copy that it replaces. Returns their stations."""
    codes = journal.directory().outdated
    if codes:
        with journal.writing() as writer:
            for code in codes:
                writer.record(LayoutAdded(layout=bundled_layouts()[code]), by)
    return codes
