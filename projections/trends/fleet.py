"""Every station's history at one position of the journal, from which any period's trends are drawn."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

from railtwin.domain.errors import RailtwinError
from railtwin.domain.findings import Finding
from railtwin.projections.casebook import Casebook
from railtwin.projections.findings.citations import linked
from railtwin.projections.findings.reviews import Reviews
from railtwin.projections.trends.early_warning import EarlyWarning, early_warnings
from railtwin.projections.trends.failures import Asset, Failure
from railtwin.projections.trends.follow_ups import FollowUps
from railtwin.projections.trends.history import History
from railtwin.projections.trends.periods import Period
from railtwin.projections.trends.series import Series, series_of


class Watch(NamedTuple):
    """What had been measured of each asset up to some day, and what was getting worse."""

    series: dict[Asset, list[Series]]
    warnings: dict[Asset, list[EarlyWarning]]


class Fleet:
    """What an officer dismissed, and what happened under a disconnection notice, is no failure."""

    def __init__(self, book: Casebook) -> None:
        self.book = book
        self.follow_ups = FollowUps(book)
        self._reviews = Reviews(book)
        self.stations = {
            code: History(book, code, filter(self._stands, book.failures(code)))
            for code in book.timeline.stations
        }
        self._watched: tuple[date, Watch] | None = None

    def period(self, station: str | None = None) -> Period:
        """The whole record."""
        codes = list(self.stations) if station is None else [station]
        periods = [
            period for code in codes if code in self.stations and (period := self.stations[code].period)
        ]
        if not periods:
            raise NothingLoggedError(
                f"no logger's record is in the store{f' for {station}' if station else ''}"
            )
        return Period(min(it.first for it in periods), max(it.last for it in periods))

    def watch(self, last: date) -> Watch:
        """Always of the whole fleet, so that no filter changes what is flagged."""
        if (watched := self._watched) is None or watched[0] != last:
            watched = self._watched = (last, self._watch(last))
        return watched[1]

    def failure(self, finding: str) -> Failure:
        if finding not in self._by_finding:
            failures = (failure for history in self.stations.values() for failure in history.failures)
            if former := linked(self.book, finding, (it for each in failures for it in each.findings)):
                return self._by_finding[former.id]
            raise RailtwinError(
                "There is no such failure. Later evidence, or a review, may have withdrawn it."
            )
        return self._by_finding[finding]

    def _stands(self, finding: Finding) -> bool:
        return not finding.under_notice and self._reviews.verdict(finding) != "dismissed"

    @cached_property
    def _by_finding(self) -> dict[str, Failure]:
        failures = (failure for history in self.stations.values() for failure in history.failures)
        return {finding.id: failure for failure in failures for finding in failure.findings}

    def _watch(self, last: date) -> Watch:
        watch, directory = Watch({}, {}), self.book.timeline.directory
        for code, history in self.stations.items():
            for series in series_of(history, directory.layout(code), last):
                watch.series.setdefault(series.asset, []).append(series)
        for warning in early_warnings(series for own in watch.series.values() for series in own):
            watch.warnings.setdefault(warning.series.asset, []).append(warning)
        return watch


class NothingLoggedError(RailtwinError):
    """Registers alone give no trends."""
