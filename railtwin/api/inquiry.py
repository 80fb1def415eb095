"""An inquiry, as a Python program sees it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from railtwin.application import inquiries
from railtwin.domain.events.inquiries import USUAL_TOLERANCE, ExhibitKind, OpinionKind
from railtwin.infra.journal import Journal
from railtwin.infra.outputs import write_whole
from railtwin.projections.casebook import Casebook
from railtwin.projections.inquiries.dossier import dossier_named
from railtwin.projections.inquiries.listing import answer_as_json, in_full
from railtwin.replay.times import When


class Inquiry:
    """Each method is the `railtwin inquiry` command of its name, given by the officer `by`."""

    def __init__(self, journal: Journal, reference: str, by: str) -> None:
        self.reference = dossier_named(journal, reference).reference
        self._journal, self._by = journal, by

    def read(self) -> dict[str, Any]:
        """As `railtwin inquiry show --json`: each claim is answered from the record as it now stands."""
        return in_full(Casebook(self._journal), dossier_named(self._journal, self.reference))

    def entries(self, file: str | os.PathLike[str]) -> None:
        inquiries.add_entries(self._journal, self.reference, file, self._by)

    def claim(
        self,
        equipment: str,
        state: str,
        *,
        made_by: str,
        at: When | None = None,
        tolerance: float = USUAL_TOLERANCE,
        became: bool = False,
        before: tuple[str, str] | None = None,
        words: str = "",
    ) -> dict[str, Any]:
        """Gives its answer."""
        answer = inquiries.add_claim(
            self._journal,
            self.reference,
            equipment,
            state,
            made_by=made_by,
            by=self._by,
            words=words,
            at=at,
            tolerance=tolerance,
            became=became,
            before=before,
        )
        return answer_as_json(Casebook(self._journal), answer)

    def exhibit(
        self,
        kind: ExhibitKind,
        caption: str,
        *,
        at: When | None = None,
        until: When | None = None,
        station: str | None = None,
        items: Sequence[str] = (),
        train: str | None = None,
    ) -> str:
        """Gives its label."""
        rows = [items] if isinstance(items, str) else items
        return inquiries.add_exhibit(
            self._journal,
            self.reference,
            kind,
            caption,
            by=self._by,
            at=at,
            until=until,
            station=station,
            items=rows,
            train=train,
        )

    def write(self, kind: OpinionKind, text: str) -> str:
        """Gives its label."""
        return inquiries.write_opinion(self._journal, self.reference, kind, text, self._by)

    def withdraw(self, label: str, reason: str) -> None:
        inquiries.withdraw(self._journal, self.reference, label, reason, self._by)

    def close(self) -> None:
        inquiries.close(self._journal, self.reference, self._by)

    def report(self, out: str | os.PathLike[str]) -> None:
        """Its suffix gives the format: html, docx, xlsx or csv."""
        from railtwin.dashboards.report import Proceedings, writer_of

        write, dossier = writer_of(Path(out)), dossier_named(self._journal, self.reference)
        write_whole(Path(out), write(Proceedings(Casebook(self._journal), dossier)))

    def seal(self, out: str | os.PathLike[str], *, sign: str | os.PathLike[str] | None = None) -> str:
        """Gives the bundle's fingerprint."""
        key = Path(sign) if sign else None
        return inquiries.seal(self._journal, self.reference, Path(out), self._by, key).fingerprint
