"""The ways in which a source's record shows that it cannot be trusted."""

from enum import StrEnum

from railtwin.domain.moments import DAY, Millis


class FlawKind(StrEnum):
    """Each is the code of its finding, but for the time between exports, which has none."""

    SERIALS_MISSING = "sequence_gap"
    SILENT = "source_silent"
    LOST_IN_FEED = "feed_lost_messages"
    BETWEEN_EXPORTS = "between_exports"
    RESTARTED = "logger_restarted"
    SUPPLY_DIP = "supply_dip"
    ROWS_LOST = "rows_lost"
    CLOCK_STEPPED = "clock_stepped"
    INPUT_STUCK = "input_stuck"

    @property
    def reason(self) -> str:
        """It reads on from "because"."""
        return _REASONS[self]


_REASONS = {
    FlawKind.SERIALS_MISSING: "serial numbers are missing from the record",
    FlawKind.SILENT: "the source fell silent",
    FlawKind.LOST_IN_FEED: "the feed lost messages",
    FlawKind.BETWEEN_EXPORTS: "no export covers that time",
    FlawKind.RESTARTED: "the logger restarted",
    FlawKind.SUPPLY_DIP: "the relays' supply dipped",
    FlawKind.ROWS_LOST: "rows are missing from the record",
    FlawKind.CLOCK_STEPPED: "the logger's clock stepped",
    FlawKind.INPUT_STUCK: "the input was stuck",
}

#: A source is taken to lose rows this close to a loss that shows. Fixed, since it only adds doubt.
LOSES_ROWS_FOR: Millis = DAY

#: The caveat of a state that no row gave, but that an input's first change shows it to have had.
INFERRED = "inferred"
