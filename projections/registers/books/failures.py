"""The signal failure register: each failure that a rule found, until its restoration."""

from collections import defaultdict
from collections.abc import Iterator

from railtwin.domain.books import Clause
from railtwin.domain.findings import Record
from railtwin.domain.moments import LATEST, spoken
from railtwin.domain.rules import all_rules
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.registers.archive import MARGIN, Archive
from railtwin.projections.registers.reconciling import Check, Outcome
from railtwin.projections.registers.register import Register, Row


def _rows(archive: Archive) -> Iterator[Row]:
    book, reviews = archive.book, Reviews(archive.book.timeline)
    since = archive.start - MARGIN
    restorations: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for record in book.records("restored", archive.code, since):
        restorations[record.data["rule"], record.subject].append(record)
    # Latest first, as a restoration that follows the next failure is not this one's.
    failed_again: dict[tuple[str, str], int] = {}
    for finding in reversed(book.findings(archive.code, since)):
        if not finding.is_failure or finding.station != archive.code:
            continue
        key = (finding.rule, finding.subject)
        limit, failed_again[key] = failed_again.get(key, LATEST), finding.at
        restored = next((archive.mark(it) for it in restorations[key] if finding.at <= it.at <= limit), None)
        cells = (
            finding.subject,
            all_rules()[finding.rule].title,
            archive.time(restored),
            spoken(restored.at - finding.at) if restored else None,
            finding.train,
            reviews.verdict(finding),
        )
        outcome = Outcome(Check.NOT_CHECKED, finding.message)
        yield Row(finding.at, cells, outcome, finding.evidence, restored.at if restored else finding.at)


REGISTERS = (
    Register(
        "signal-failures",
        "Signal failures",
        Clause("swr-451", "Appendix B 18"),
        ("Equipment", "Failure", "Restored", "Duration", "Train", "Review"),
        _rows,
        aliases=("failures", "s&t failures"),
        order=70,
        is_reconciled=False,
    ),
)
