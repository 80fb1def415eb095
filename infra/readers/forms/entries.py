"""Any table of time, source and text."""

from railtwin.infra.readers.forms.base import Column, Form

TIMED_ENTRIES = Form(
    "timed-entries",
    "Timed entries",
    "ENTRIES",
    (
        Column(
            "source",
            "Source|record|clock|स्रोत",
            "The record that it is from. Each has a clock of its own",
            need="heading",
        ),
        Column(
            "text",
            "Text|entry|note|notes|remark|remarks|description|details|particulars|what happened|विवरण",
            "What it says",
            need="value",
        ),
    ),
    "timed_entry",
    "CCTV,The engine passes the end of the platform",
)
