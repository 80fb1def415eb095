"""Takes evidence into the journal: files whole or not at all, and a feed batch by batch."""

from railtwin.infra.ingest.documents import IngestOptions, ingest_events, ingest_files, ingest_rows
from railtwin.infra.ingest.feed import FeedResult, Unreadable, ingest_messages, record_break
from railtwin.infra.ingest.summary import Summary

__all__ = [
    "FeedResult",
    "IngestOptions",
    "Summary",
    "Unreadable",
    "ingest_events",
    "ingest_files",
    "ingest_messages",
    "ingest_rows",
    "record_break",
]
