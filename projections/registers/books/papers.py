"""The forms that were issued, just as they were entered. The rules judge what was done under them."""

from collections.abc import Iterator

from railtwin.domain.books import Clause
from railtwin.domain.events.station_registers import NoticeGiven
from railtwin.domain.events.train_registers import AuthorityIssued
from railtwin.projections.registers.archive import Archive
from railtwin.projections.registers.register import Register, Row


def _authorities(archive: Archive) -> Iterator[Row]:
    for mark, it in archive.written(AuthorityIssued):
        yield Row(mark.at, (it.form, it.train, it.signal, it.section or it.gate), evidence=(mark.id,))


def _notices(archive: Archive) -> Iterator[Row]:
    for mark, it in archive.written(NoticeGiven):
        yield Row(mark.at, (it.kind, it.equipment, it.number), evidence=(mark.id,))


REGISTERS = (
    Register(
        "authorities",
        "Written authorities",
        Clause("swr-03", "Appendix B 10.0"),
        ("Form", "Train", "Signal", "Section or gate"),
        _authorities,
        aliases=("authority",),
        is_reconciled=False,
    ),
    Register(
        "notices",
        "Disconnection notices",
        Clause("swr-03", "Appendix B 9.0"),
        ("Notice", "Equipment", "Memo"),
        _notices,
        aliases=("disconnections", "memos"),
        is_reconciled=False,
    ),
)
