"""Takes evidence into the journal: files whole or not at all, and a feed batch by batch."""

from railtwin.infra.ingest.documents import ingest_events, ingest_files, ingest_rows
from railtwin.infra.ingest.feed import (
    Delivery,
    FeedResult,
    Unreadable,
    ingest_deliveries,
    ingest_messages,
    record_break,
)
from railtwin.infra.ingest.options import IngestOptions, WhatWasRead
from railtwin.infra.ingest.summary import Summary

__all__ = [
    "Delivery",
    "FeedResult",
    "IngestOptions",
    "Summary",
    "Unreadable",
    "WhatWasRead",
    "ingest_deliveries",
    "ingest_events",
    "ingest_files",
    "ingest_messages",
    "ingest_rows",
    "record_break",
]
