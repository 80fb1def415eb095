"""Every layout and input map that a store was given, and what withdrawing one would do."""

from dataclasses import dataclass
from typing import Any

from railtwin.domain.errors import RailtwinError
from railtwin.domain.events.layouts import InputMapAdded, LayoutAdded, LayoutDecision, LayoutWithdrawn
from railtwin.domain.layout.directory import ALL_TIME, Directory
from railtwin.domain.moments import to_iso, to_millis
from railtwin.infra.journal import Journal
from railtwin.infra.journal.decisions import Recorded
from railtwin.infra.stations import bundled_layouts
from railtwin.projections.layouts.changes import Changes, changes


@dataclass(frozen=True)
class LayoutOnRecord:
    added: Recorded[LayoutDecision]
    withdrawal: Recorded[LayoutWithdrawn] | None
    #: A later one took its place wholly. It comes back if that one is withdrawn.
    is_superseded: bool

    @property
    def number(self) -> int:
        return self.added.position

    @property
    def kind(self) -> str:
        return "layout" if isinstance(self.added.decision, LayoutAdded) else "input map"

    @property
    def is_bundled(self) -> bool:
        return self.kind == "layout" and self.added.decision.file is None

    @property
    def status(self) -> str:
        return "withdrawn" if self.withdrawal else "superseded" if self.is_superseded else "in force"

    def as_json(self, directory: Directory) -> dict[str, Any]:
        it, gone = self.added.decision, self.withdrawal
        zone = directory.layout(it.station).tzinfo
        return {
            "number": self.number,
            "status": self.status,
            "station": it.station,
            "kind": self.kind,
            "file": "(bundled)" if self.is_bundled else it.file,
            "from": it.valid_from and to_iso(to_millis(it.valid_from), zone),
            "received": to_iso(self.added.recorded_at, zone),
            "by": self.added.by,
            "withdrawal": gone
            and {"at": to_iso(gone.recorded_at, zone), "by": gone.by, "reason": gone.decision.reason},
        }


def layout_history(journal: Journal) -> list[LayoutOnRecord]:
    """In the order recorded."""
    withdrawals = {it.decision.number: it for it in journal.decisions(LayoutWithdrawn)}
    added: list[Recorded[LayoutDecision]] = [
        *journal.decisions(LayoutAdded),
        *journal.decisions(InputMapAdded),
    ]
    history, overruled = [], set()
    for recorded in sorted(added, key=lambda it: -it.position):
        it, withdrawal = recorded.decision, withdrawals.get(recorded.position)
        concern = (it.topic, it.station, it.valid_from)
        history.append(LayoutOnRecord(recorded, withdrawal, concern in overruled))
        if not withdrawal and (isinstance(it, LayoutAdded) or it.replaces):
            overruled.add(concern)
    return history[::-1]


def layout_numbered(journal: Journal, number: int | str) -> LayoutOnRecord:
    found = next((it for it in layout_history(journal) if str(it.number) == str(number)), None)
    if found is None:
        raise RailtwinError(f"there is no layout or input map {number}; `railtwin layout history` lists them")
    return found


def without(journal: Journal, gone: LayoutOnRecord) -> Changes:
    """How its station's layout would change if it were withdrawn."""
    it = gone.added.decision
    rest = Directory(
        bundled_layouts(), [each.decision for each in journal.layouts() if each.position != gone.number]
    )
    at = ALL_TIME if it.valid_from is None else to_millis(it.valid_from)
    return changes(journal.directory(), rest, it.station, at)
